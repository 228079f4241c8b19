// The drawing of the network, with bars at its nodes: all that waits there, or the prices that moves compare.

class Stage {
  // `onNode` is called with the number of a node that is clicked, and `onMove` with an arrow's offer.
  constructor(svg, data, onNode, onMove) {
    Object.assign(this, { svg, data, onMove });
    svg.setAttribute("viewBox", data.box.join(" "));
    const [links, arrows, cuts, nodes, bars] = [0, 1, 2, 3, 4].map(() => addShape(svg, "g"));
    Object.assign(this, { arrows, cuts, bars });
    for (const curve of data.links) addShape(links, "path", { class: "link", d: curvePath(curve) });
    this.nodes = data.nodes.map((node, n) => this.addNode(nodes, node, () => onNode(n)));
    for (const label of data.names) addLabel(nodes, label, "name");
    for (const label of data.ends) addLabel(nodes, label, "end");
  }

  // How much to enlarge a figure so that it can be read on a network that is drawn small.
  get zoom() {
    const fontSize = parseFloat(getComputedStyle(this.svg).fontSize);
    return Math.max(1, (0.8 * fontSize) / (this.data.sizes.figure * (this.svg.getScreenCTM()?.a || 1)));
  }

  addNode(parent, { name, at: [cx, cy], sourceOf, sinkOf }, select) {
    const r = this.data.sizes.node;
    const group = addShape(parent, "g", { class: "place", tabindex: 0, role: "button" });
    addShape(group, "title").textContent = `Show the queues of ${name}`;
    addShape(group, "circle", { class: "halo", cx, cy, r: r + 7 });
    if (sinkOf.length) addShape(group, "circle", { class: "node sink", cx, cy, r: r + 3 });
    addShape(group, "circle", { class: sourceOf.length ? "node source" : "node", cx, cy, r });
    group.addEventListener("click", select);
    group.addEventListener("keydown", ({ key }) => key === "Enter" && select());
    return group;
  }

  select(node) {
    this.nodes.forEach((group, n) => group.setAttribute("aria-pressed", n === node));
  }

  showTotals(totals) {
    const { kinds, fullBar, small } = this.data;
    const brief = new Intl.NumberFormat("en", { notation: "compact" });
    this.bars.replaceChildren();
    totals.forEach((lengths, node) => {
      const bars = lengths.map((length, k) => ({
        kind: kinds[k],
        height: Math.min(length / fullBar, 1),
        text: small && length >= fullBar / 200 ? brief.format(length) : "",
      }));
      this.addBars(node, bars, this.data.sizes.barWidth, 1);
    });
  }

  showPrices(offers) {
    const { sizes } = this.data;
    const all = offers.flatMap(({ bars }) => bars);
    const top = Math.max(...all.map(({ price }) => Number(price)), Number.MIN_VALUE);
    const zoom = this.zoom;
    this.bars.replaceChildren();
    for (const node of new Set(all.map((bar) => bar.node))) {
      const bars = all.filter((bar) => bar.node === node).map(({ kind, origin, price }) => ({
        kind: `${kind} ${origin ? "origin" : "destination"}`,
        height: Math.max(Number(price), 0) / top,
        text: price,
        isOwed: origin && kind === "poison",
      }));
      const widest = zoom * sizes.figure * (0.6 * Math.max(...bars.map(({ text }) => text.length)) + 0.4);
      const crowded = bars.length > 3 && bars.length * widest > 1.2 * sizes.row;
      const pitch = crowded ? Math.max(sizes.row / bars.length, zoom * sizes.figure) : Math.max(sizes.barWidth, widest);
      this.addBars(node, bars, pitch, zoom, crowded);
    }
  }

  // The figures of `crowded` bars read upwards.
  addBars(node, bars, pitch, zoom, crowded = false) {
    const { sizes, nodes } = this.data;
    const [middle, floor] = nodes[node].foot;
    const [left, size] = [middle - (pitch * bars.length) / 2, zoom * sizes.figure];
    const width = 0.8 * Math.min(pitch, zoom * Math.max(sizes.barWidth, 12));
    const group = addShape(this.bars, "g", { class: "bars", "data-node": node });
    addShape(group, "path", { class: "foot", d: `M${left},${floor}h${pitch * bars.length}` });
    bars.forEach(({ kind, height: share, text }, i) => {
      const [x, height] = [left + (i + 0.5) * pitch, share * sizes.barHeight];
      addShape(group, "rect", { class: `bar ${kind}`, x: x - width / 2, y: floor - height, width, height });
      const y = floor - height - (crowded ? 0.3 * text.length + 0.3 : 0.65) * size;
      if (text) addLabel(group, { text, at: [x, y], size }, "figure");
      if (crowded) group.lastChild.setAttribute("transform", `rotate(-90 ${x} ${y})`);
    });
    if (bars.every(({ isOwed }) => isOwed)) {
      const top = floor - sizes.barHeight * Math.max(...bars.map(({ height }) => height));
      addLabel(group, { text: "XORs owed", at: [middle, top - 1.75 * size], size }, "owed");
    }
  }

  showCuts(done) {
    this.cuts.replaceChildren();
    for (const { start, stop, at } of this.data.failures) {
      if (start > done || (stop !== null && stop <= done)) continue;
      addLabel(this.cuts, { text: "✗ down", at, size: 11 * this.zoom }, "cut");
    }
  }

  // Those of the `offers` that are not `explained` are pale. A `preview` is of moves that were not made.
  showMoves(offers, explained, preview) {
    const { sizes, nodes } = this.data;
    this.arrows.replaceChildren();
    this.arrows.classList.toggle("preview", preview);
    for (const offer of offers) {
      const { move } = offer;
      const group = addShape(this.arrows, "g", { class: explained.includes(offer) ? "move" : "move pale" });
      group.addEventListener("click", () => this.onMove(offer));
      for (const [kind, curve] of move.legs) {
        addArrow(group, kind, curve, sizes.arrow * (kind === "poison" ? 1.4 : 1), move.backwards);
      }
      for (const arc of move.arcs) addShape(group, "polyline", { class: "arc", points: arc.join(" ") });
      if (move.does) {
        const [cx, cy] = nodes[move.node].at;
        addShape(group, "circle", { class: `working ${move.kind}`, cx, cy, r: sizes.node + 5 });
      }
    }
  }
}
