// A sketch drawn in pixels: its links, arrows for what they carry, and its nodes with their names.

const clipped = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const plus = ([x, y], [dx, dy], times = 1) => [x + times * dx, y + times * dy];

class NetworkView {
  static FEW_NODES = 10;
  static FEW_SESSIONS = 6;
  static FEW_RATES = 7;
  static FEW_ARROWS = 16;

  // With `detailed`, there is room to label arrows, and to name sources and sinks in full.
  constructor(svg, detailed) {
    Object.assign(this, { svg, detailed, sketch: null, content: {} });
    new ResizeObserver(() => this.sketch && this.show(this.sketch, this.content, true)).observe(svg);
  }

  // `content` may have `links`, `arrows`, `coders`, `decoders`, `down` pairs, `piles` from 0 to 1, and a `session`.
  show(sketch, content, refit = false) {
    Object.assign(this, { sketch, content, small: sketch.nodes.length <= NetworkView.FEW_NODES });
    if (refit || !this.scale) this.fit();
    const focused = this.svg.contains(document.activeElement) && document.activeElement.dataset.node;
    this.radius = this.small && this.detailed ? 13 : 9;
    this.points = sketch.nodes.map(({ at: [x, y] }) => plus(this.origin, [x * this.stretch, -y], this.scale));
    this.taken = this.points.map(([x, y]) => [x - this.radius, y - this.radius, x + this.radius, y + this.radius]);
    this.strokes = [];
    this.svg.replaceChildren();
    if (!this.svg.getBoundingClientRect().width) return;
    const [piles, links, arrows, nodes, labels] = [0, 1, 2, 3, 4].map(() => addShape(this.svg, "g"));
    this.labels = labels;
    labels.classList.add("labels");
    content.piles?.forEach((share, n) => {
      const [cx, cy] = this.points[n];
      addShape(piles, "circle", { class: "pile", cx, cy, r: Math.sqrt(this.radius ** 2 + share * (this.small ? 42 : 26) ** 2) });
    });
    this.drawLinks(links);
    const lanes = this.drawArrows(arrows);
    sketch.nodes.forEach((_, n) => this.drawNode(nodes, n));
    sketch.nodes.forEach((_, n) => this.nameNode(n));
    if (this.detailed && lanes.length <= NetworkView.FEW_ARROWS) this.labelArrows(lanes);
    if (focused) nodes.children[focused]?.focus();
  }

  fit() {
    const { width, height } = this.svg.getBoundingClientRect();
    const [left, right, bottom, top] = [0, 1].flatMap((axis) => {
      const values = this.sketch.nodes.map(({ at }) => at[axis]);
      return values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
    });
    const [across, down] = this.small ? (this.detailed ? [200, 130] : [130, 90]) : [80, 56];
    const [wide, high] = [Math.max(width - across, 50) / (right - left), Math.max(height - down, 50) / (top - bottom)];
    // Where distances count they are true, with room to drag a node outwards. Elsewhere a tall network is widened.
    const toScale = distancesCount(this.sketch);
    const scale = Math.min(wide, high * (toScale && this.detailed && this.small ? 0.8 : 1));
    this.stretch = toScale || !Number.isFinite(wide) ? 1 : Math.min(wide / scale, 1.8);
    this.size = [width, height];
    this.scale = Number.isFinite(scale) ? scale : 1;
    this.origin = plus([width / 2, height / 2], [(this.stretch * (left + right)) / 2, -(bottom + top) / 2], -this.scale);
  }

  pixelAt({ clientX, clientY }) {
    const { left, top } = this.svg.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  // In metres, to about a pixel, and within the picture.
  placeOf(pixel) {
    const [x, y] = pixel.map((value, i) => (Math.max(12, Math.min(value, this.size[i] - 12)) - this.origin[i]) / this.scale);
    const digits = Math.min(Math.max(Math.ceil(Math.log10(this.scale)), 0), 20);
    return [x / this.stretch, -y].map((metres) => Number(metres.toFixed(digits)));
  }

  // From the rim of one node to that of the other, `offset` to the right. It bows around a node in its way.
  curve(a, b, offset = 0, gap = 0) {
    const [from, to] = [this.points[a], this.points[b]];
    const length = Math.hypot(...plus(to, from, -1)) || 1;
    const along = plus([0, 0], plus(to, from, -1), 1 / length);
    const right = [-along[1], along[0]];
    const blocked = this.points.some((point, n) => {
      const [ahead, aside] = [along, right].map(([x, y]) => x * (point[0] - from[0]) + y * (point[1] - from[1]));
      return n !== a && n !== b && ahead > 0 && ahead < length && Math.abs(aside) < this.radius + 3;
    });
    const inset = Math.min(this.radius + gap, length / 2.5);
    const [start, end] = [plus(from, along, inset), plus(to, along, -inset)].map((point) => plus(point, right, offset));
    const bow = blocked ? (a < b ? 1 : -1) * (3 * this.radius + 0.12 * length) : 0;
    return { curve: [start, plus(plus(start, plus(end, start, -1), 0.5), right, bow), end], right };
  }

  static pointOn([start, control, end], t) {
    return [0, 1].map((i) => (1 - t) ** 2 * start[i] + 2 * t * (1 - t) * control[i] + t ** 2 * end[i]);
  }

  drawLinks(parent) {
    const { links = [], down = [] } = this.content;
    const rates = new Map(links.map(([a, b, rate]) => [`${a} ${b}`, rate]));
    const fastest = Math.max(...rates.values());
    for (const [a, b, rate] of links) {
      const back = rates.get(`${b} ${a}`);
      if (back && b < a) continue;
      const pair = [a, b].map((n) => this.sketch.nodes[n].name);
      const { curve } = this.curve(a, b);
      const group = addShape(parent, "g", { class: "pair", "data-pair": `${a} ${b}` });
      addShape(group, "title").textContent = `${pair.join(back ? " ↔ " : " → ")}: ${figure(rate, 3)} data units a round`;
      addShape(group, "path", { class: "grip", d: curvePath(curve) });
      const width = 0.5 + (1.8 * Math.max(rate, back ?? 0)) / fastest;
      if (back) addShape(group, "path", { class: "link", d: curvePath(curve), "stroke-width": width });
      else addArrow(group, "one-way", curve, width);
      if (down.some((cut) => samePair(cut, pair))) {
        group.classList.add("down");
        addLabel(this.labels, { text: "✗ down", at: NetworkView.pointOn(curve, 0.5), size: 15 }, "cut");
      }
    }
  }

  // The arrows between two nodes run side by side.
  drawArrows(parent) {
    const { arrows = [], fullRate = Math.max(...arrows.map(({ rate }) => rate)), session } = this.content;
    const widest = this.small ? (this.detailed ? 6 : 5) : 4;
    const between = new Map();
    for (const arrow of arrows) {
      const key = [arrow.from, arrow.to].sort().join();
      const width = 1 + widest * Math.min(arrow.rate / fullRate, 1) * (arrow.kind === "overheard" ? 0.5 : 1);
      between.set(key, [...(between.get(key) ?? []), { ...arrow, width }]);
    }
    const space = this.small ? 7 : 3;
    const crowded = arrows.filter(({ kind }) => kind === "overheard").length > 8;
    const lanes = [];
    for (const group of between.values()) {
      let edge = group.reduce((sum, { width }) => sum + width + space, 0) / 2;
      for (const arrow of group) {
        const offset = (edge - (arrow.width + space) / 2) * (arrow.from < arrow.to ? 1 : -1);
        edge -= arrow.width + space;
        const { curve, right } = this.curve(arrow.from, arrow.to, offset, 4);
        const pale = crowded && arrow.kind === "overheard";
        addArrow(parent, arrow.kind, curve, arrow.width).classList.toggle("pale", pale);
        if (pale) continue;
        lanes.push({ ...arrow, curve, outward: plus([0, 0], right, offset < 0 ? -1 : 1) });
        for (let t = 0; t <= 1; t += 1 / 24) this.strokes.push(NetworkView.pointOn(curve, t));
      }
    }
    parent.classList.add("flows");
    if (session) {
      const [a, b] = [session.source, session.sink].map((name) => this.sketch.nodes.findIndex((node) => node.name === name));
      addArrow(parent, "session", this.curve(a, b, 0, 4).curve, 3);
    }
    return lanes;
  }

  drawNode(parent, n) {
    const { coders = [], decoders = [], chosen } = this.content;
    const [cx, cy] = this.points[n];
    const { name } = this.sketch.nodes[n];
    const group = addShape(parent, "g", { "data-node": n, "aria-label": name, ...(this.detailed && { tabindex: 0, role: "button" }) });
    const roles = { codes: coders.includes(n), decodes: decoders.includes(n), chosen: chosen === n };
    addShape(group, "title").textContent = [name, ...this.endsAt(name)].join("\n");
    addShape(group, "circle", { class: "grip", cx, cy, r: this.radius + 7 });
    addShape(group, "circle", { class: ["node", ...Object.keys(roles).filter((role) => roles[role])].join(" "), cx, cy, r: this.radius });
  }

  endsAt(name) {
    return ["source", "sink"].flatMap((end) => {
      const names = this.sketch.sessions.filter((session) => session[end] === name).map((session) => `'${clipped(session.name, 12)}'`);
      return names.length ? [`${end} of ${names.length > 2 ? `${names.length} sessions` : names.join(", ")}`] : [];
    });
  }

  nameNode(n) {
    const { name } = this.sketch.nodes[n];
    const roomy = this.detailed && this.sketch.sessions.length <= NetworkView.FEW_SESSIONS;
    const ends = this.endsAt(name);
    const lines = [[clipped(name, 16), this.small && this.detailed ? 18 : 14, "name"]];
    for (const text of roomy ? ends : this.small ? [ends.map((end) => end.split(" ")[0]).join(", ")] : []) {
      if (text) lines.push([text, this.small && this.detailed ? 14 : 12, "end"]);
    }
    const ways = [[0, 1], [0, -1], [1, 0], [-1, 0], [0.7, 0.7], [-0.7, 0.7], [0.7, -0.7], [-0.7, -0.7]];
    this.place(lines, ways.map((way) => [plus(this.points[n], way, this.radius + 4), way]));
  }

  // Among many arrows the rates are left to the widths, and a broadcast to over two nodes is labelled once.
  labelArrows(lanes) {
    for (const lane of lanes) {
      const alike = lanes.filter(({ from, content }) => from === lane.from && content === lane.content);
      const text = lanes.length > NetworkView.FEW_RATES ? lane.content : `${lane.content}: ${figure(lane.rate, 3)}`;
      if (alike.length < 3 || lane === alike[0]) this.labelArrow(text, lane);
    }
  }

  labelArrow(text, { kind, curve, outward, width }) {
    const spots = [1, -1].flatMap((side) => {
      const way = plus([0, 0], outward, side);
      return [0.5, 0.35, 0.65].map((t) => [plus(NetworkView.pointOn(curve, t), way, width / 2 + 3), way]);
    });
    this.place([[text, this.small ? 15 : 12, `rate ${kind}`]], spots);
  }

  // Writes the lines at the spot, and in the direction from it, where they hide least.
  place(lines, spots) {
    const half = [Math.max(...lines.map(([text, size]) => 0.28 * size * text.length)), lines.reduce((sum, [, size]) => sum + 0.58 * size, 0)];
    const boxes = spots.map(([point, way], rank) => {
      const [x, y] = plus(point, way, Math.abs(way[0]) * half[0] + Math.abs(way[1]) * half[1]);
      const box = [x - half[0], y - half[1], x + half[0], y + half[1]];
      const hits = ([left, top, right = left, bottom = top]) => left < box[2] && right > box[0] && top < box[3] && bottom > box[1];
      const outside = box[0] < 0 || box[1] < 0 || box[2] > this.size[0] || box[3] > this.size[1];
      return { box, cost: 50 * outside + 10 * this.taken.filter(hits).length + this.strokes.filter(hits).length + rank / 100 };
    });
    const { box } = boxes.reduce((best, other) => (other.cost < best.cost ? other : best));
    this.taken.push(box);
    let top = box[1];
    for (const [text, size, kind] of lines) {
      addLabel(this.labels, { text: text.replace(/\s/g, " "), at: [box[0] + half[0], top + 0.58 * size], size }, kind);
      top += 1.16 * size;
    }
  }
}

// The names of the nodes at the ends of the link under an event, if there is one.
function pairAt({ target }, sketch) {
  return target.closest("[data-pair]")?.dataset.pair.split(" ").map((n) => sketch.nodes[n].name);
}
