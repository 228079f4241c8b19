"use strict";
// The drawing of the network. Names are users' text, so they only ever go in as text nodes.

class Stage {
  constructor(svg, data) {
    this.data = data;
    svg.setAttribute("viewBox", data.box.join(" "));
    const [links, arrows, cuts, nodes] = [0, 1, 2, 3].map(() => Stage.add(svg, "g"));
    Object.assign(this, { arrows, cuts });
    for (const curve of data.links) Stage.add(links, "path", { class: "link", d: Stage.path(curve) });
    this.nodes = data.nodes.map((node) => this.addNode(nodes, node));
    for (const label of data.names) Stage.addLabel(nodes, label, "name");
    for (const label of data.ends) Stage.addLabel(nodes, label, "end");
  }

  static add(parent, tag, attributes = {}) {
    const element = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return parent.appendChild(element);
  }

  static path([start, control, end]) {
    return `M${start}Q${control} ${end}`;
  }

  static addLabel(parent, { text, at: [x, y], size }, kind) {
    text.split("\n").forEach((line, i, lines) => {
      const down = 1.2 * size * (i - (lines.length - 1) / 2);
      Stage.add(parent, "text", { class: kind, x, y: y + down, "font-size": size }).textContent = line;
    });
  }

  addNode(parent, { name, at: [cx, cy], foot: [x, y] }) {
    const { sizes, kinds } = this.data;
    const group = Stage.add(parent, "g");
    const tip = Stage.add(group, "title");
    Stage.add(group, "circle", { class: "node", cx, cy, r: sizes.node });
    Stage.add(group, "path", { class: "foot", d: `M${x},${y}h${kinds.length * sizes.barWidth}` });
    const bars = kinds.map((kind, k) => {
      const left = x + (k + 0.1) * sizes.barWidth;
      const width = 0.8 * sizes.barWidth;
      return {
        box: Stage.add(group, "rect", { class: `bar ${kind}`, x: left, width }),
        figure: Stage.add(group, "text", { x: left + width / 2, "font-size": sizes.figure }),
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
    for (const at of places) Stage.addLabel(this.cuts, { text: "✗ down", at, size: 11 }, "cut");
  }

  // A preview is a scenario that was not run.
  showMoves(moves, preview = false) {
    this.arrows.replaceChildren();
    this.arrows.classList.toggle("preview", preview);
    for (const move of moves) {
      for (const [kind, curve] of move.legs) this.addArrow(kind, curve, move.backwards);
      for (const arc of move.arcs) Stage.add(this.arrows, "polyline", { class: "arc", points: arc.join(" ") });
    }
  }

  addArrow(kind, curve, backwards) {
    const width = this.data.sizes.arrow * (kind === "poison" ? 1.4 : 1);
    const group = Stage.add(this.arrows, "g", { class: `arrow ${kind}` });
    const shaft = Stage.add(group, "path", { class: "shaft", d: Stage.path(curve), "stroke-width": width });
    const headLength = 6 + 1.5 * width;
    const neck = Math.max(shaft.getTotalLength() - headLength, 1);
    const place = (along) => {
      const [a, b] = [along, along + 1].map((length) => shaft.getPointAtLength(length));
      return `translate(${a.x} ${a.y}) rotate(${(Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI})`;
    };
    const wing = 2.2 + 0.8 * width;
    Stage.add(group, "path", { class: "head", d: `M0,${wing}V${-wing}L${headLength},0Z`, transform: place(neck) });
    for (let along = 8; backwards && along < neck - 3; along += 11) {
      const d = `M2,${-width / 2}L-1.5,0L2,${width / 2}`;
      Stage.add(group, "path", { class: "chevron", d, transform: place(along) });
    }
    const points = [0, 1, 2, 3, 4, 5, 6, 7, 8].map((i) => shaft.getPointAtLength(((neck + 1) * i) / 8));
    shaft.setAttribute("d", `M${points.map(({ x, y }) => `${x},${y}`).join("L")}`);
  }
}
