// The drawing of the network, with its queue bars.

class Stage {
  constructor(svg, data) {
    this.data = data;
    svg.setAttribute("viewBox", data.box.join(" "));
    const [links, arrows, cuts, nodes] = [0, 1, 2, 3].map(() => addShape(svg, "g"));
    Object.assign(this, { arrows, cuts });
    for (const curve of data.links) addShape(links, "path", { class: "link", d: curvePath(curve) });
    this.nodes = data.nodes.map((node) => this.addNode(nodes, node));
    for (const label of data.names) addLabel(nodes, label, "name");
    for (const label of data.ends) addLabel(nodes, label, "end");
  }

  addNode(parent, { name, at: [cx, cy], foot: [x, y] }) {
    const { sizes, kinds } = this.data;
    const group = addShape(parent, "g");
    const tip = addShape(group, "title");
    addShape(group, "circle", { class: "node", cx, cy, r: sizes.node });
    addShape(group, "path", { class: "foot", d: `M${x},${y}h${kinds.length * sizes.barWidth}` });
    const bars = kinds.map((kind, k) => {
      const left = x + (k + 0.1) * sizes.barWidth;
      const width = 0.8 * sizes.barWidth;
      return {
        box: addShape(group, "rect", { class: `bar ${kind}`, x: left, width }),
        figure: addShape(group, "text", { x: left + width / 2, "font-size": sizes.figure }),
      };
    });
    return { name, tip, bars, floor: y };
  }

  showQueues(queues, full) {
    const { sizes, kinds } = this.data;
    const brief = new Intl.NumberFormat("en", { notation: "compact" });
    this.nodes.forEach(({ name, tip, bars, floor }, n) => {
      tip.textContent = `${name}: ${kinds.map((kind, k) => `${queues[n][k]} ${kind}`).join(", ")}`;
      bars.forEach(({ box, figure }, k) => {
        const length = queues[n][k];
        const height = sizes.barHeight * Math.min(length / full, 1);
        box.setAttribute("y", floor - height);
        box.setAttribute("height", height);
        figure.setAttribute("y", floor - height - 0.65 * sizes.figure);
        figure.textContent = sizes.figure && length >= full / 200 ? brief.format(length) : "";
      });
    });
  }

  showCuts(places = []) {
    this.cuts.replaceChildren();
    for (const at of places) addLabel(this.cuts, { text: "✗ down", at, size: 11 }, "cut");
  }

  // A preview is a scenario that was not run.
  showMoves(moves, preview = false) {
    this.arrows.replaceChildren();
    this.arrows.classList.toggle("preview", preview);
    for (const move of moves) {
      for (const [kind, curve] of move.legs) {
        addArrow(this.arrows, kind, curve, this.data.sizes.arrow * (kind === "poison" ? 1.4 : 1), move.backwards);
      }
      for (const arc of move.arcs) addShape(this.arrows, "polyline", { class: "arc", points: arc.join(" ") });
    }
  }
}
