// The picture of a network and of what goes on in it. The report and all of the lab's networks are drawn by it.

import { addBars, priceStyle, rowSize } from "./bars.js";
import { ARROW_KEYS, Camera, followGestures } from "./camera.js";
import { addButton, addShape, addSvg, addText, figure, greatest, sum } from "./dom.js";
import { addArrow, addLabel, curvePath, direction, plus, pointOn } from "./drawing.js";
import { SOLID, Space, boxAt, boxBeside, centreOf, overlap, textWidth } from "./labels.js";
import { Layout, rolesOf } from "./layout.js";

/** @import { BarRow } from "./bars.js" */
/** @import { Drag } from "./camera.js" */
/** @import { Curve, Point } from "./drawing.js" */
/** @import { Box } from "./labels.js" */
/** @import { Network } from "./layout.js" */
/**
 * @typedef {object} Arrow
 * @property {number} from
 * @property {number} to
 * @property {string} kind
 * @property {number} share of the full width
 * @property {string} [text]
 * @property {boolean} [isPale]
 * @property {boolean} [backwards]
 * @property {number} [move] the number of the move that it is part of. One move's arrows are one broadcast.
 */
/**
 * @typedef {object} Activity
 * @property {Arrow[]} [arrows]
 * @property {BarRow[]} [rows]
 * @property {Record<string, number[]>} [roles] for each class of CSS, the nodes that have it
 * @property {number[][]} [down] the ends of links that are down
 * @property {Target} [selected]
 * @property {boolean} [isPreview] whether the arrows are of moves that were not made
 */
/** @typedef {{node?: number, pair?: number[], move?: number}} Target What is under a pointer, or has the focus. */
/**
 * @typedef {object} Listeners
 * @property {(target: Target, pixel: Point | null, event: MouseEvent | KeyboardEvent) => void} pick
 * @property {(target: Target, pixel: Point) => Drag | null} [grab]
 * @property {(target: Target, event: KeyboardEvent) => boolean} [key] says whether it has used the key
 */

const ZOOM_STEP = 1.4;

/** @type {(a: number[], b: number[]) => boolean} */
const samePair = (a, b) => a.includes(b[0]) && a.includes(b[1]);

/** @type {(element: Element | EventTarget | null) => Target} */
export const targetOf = (element) => {
  const found = element instanceof Element ? element.closest(".place, .pair, .move") : null;
  if (!(found instanceof SVGElement)) return {};
  const { node, pair, move } = found.dataset;
  if (pair) return { pair: pair.split(" ").map(Number) };
  return node ? { node: Number(node) } : { move: Number(move) };
};

export class Stage {
  camera = new Camera();
  /** @type {Network} */
  network = { nodes: [], links: [], toScale: false };
  /** @type {Activity} */
  #activity = {};
  /** @type {Layout | null} */
  layout = null;
  #queues = 0;
  #needsFit = true;

  /**
   * @param {HTMLElement} box
   * @param {Listeners} on
   * @param {{label: string, isInLab: boolean}} options in the lab, links can be picked, and the wheel zooms
   */
  constructor(box, on, { label, isInLab }) {
    this.isInLab = isInLab;
    box.classList.add("stage");
    this.svg = addSvg(box, { class: "network", role: "group", tabindex: 0, "aria-label": label });
    const layer = (/** @type {string} */ name) => addShape(this.svg, "g", { class: name });
    // Nodes come before links in the order of the Tab key. Links end at the nodes' rims, so they hide none.
    this.layers = { nodes: layer("nodes"), links: layer("links"), arrows: layer("arrows"), names: layer("labels"), top: layer("labels") };
    this.buttons = addText(box, "div", "", "zoom");
    /** @type {[string, string, string, () => void][]} */
    const controls = [
      ["+", "Zoom in", "+=", () => this.camera.zoomBy(ZOOM_STEP)],
      ["−", "Zoom out", "-", () => this.camera.zoomBy(1 / ZOOM_STEP)],
      ["Fit", "Fit the network to the picture", "0", () => (this.#needsFit = true)],
    ];
    for (const [text, title, , act] of controls) {
      const button = addButton(this.buttons, text, () => {
        act();
        this.#layOut();
      });
      Object.assign(button, { title, ariaLabel: title });
    }
    followGestures(this.svg, this.camera, {
      grab: (element, pixel) => on.grab?.(this.#targetAt(element, pixel), pixel) ?? null,
      tap: (element, pixel, event) => on.pick(this.#targetAt(element, pixel), pixel, event),
      moved: () => this.#layOut(),
    }, isInLab);
    this.svg.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const [target, way] = [targetOf(event.target), ARROW_KEYS[event.key]];
      const control = controls.findIndex(([, , keys]) => keys.includes(event.key));
      if (event.key === "Enter") on.pick(target, null, event);
      else if (control >= 0) this.buttons.querySelectorAll("button")[control].click();
      else if (!on.key?.(target, event)) {
        if (!way || !(isInLab || this.camera.isMoved)) return;
        this.camera.pan(plus([0, 0], way, -40));
        this.#layOut();
      }
      event.preventDefault();
      event.stopPropagation();
    });
    new ResizeObserver(() => this.#layOut()).observe(this.svg);
  }

  /**
   * @param {Network} network
   * @param {Activity} activity
   * @param {{queues?: number, refit?: boolean}} options `queues` is the number of bars that each node may have
   */
  show(network, activity, { queues = 0, refit = false } = {}) {
    const isSame = !refit && queues === this.#queues && (network === this.network || JSON.stringify(network) === JSON.stringify(this.network));
    this.#needsFit ||= refit || queues !== this.#queues || network.toScale !== this.network.toScale;
    [this.network, this.#activity, this.#queues] = [network, activity, queues];
    if (isSame && this.layout) this.#drawActivity(this.layout);
    else this.#layOut();
  }

  /** @param {number} node */
  focusOn(node) {
    /** @type {SVGElement | undefined} */ (this.layers.nodes.children[node])?.focus({ preventScroll: true });
  }

  /**
   * A node wins over the links and arrows that end at it.
   * @type {(element: Element, pixel: Point) => Target}
   */
  #targetAt(element, pixel) {
    const node = this.nodeAt(pixel);
    return node === undefined ? targetOf(element) : { node };
  }

  /** @type {(pixel: Point) => number | undefined} */
  nodeAt([x, y]) {
    const distances = this.layout?.points.map((point) => Math.hypot(point[0] - x, point[1] - y)) ?? [];
    const least = Math.min(...distances);
    return least <= (this.layout?.radius ?? 0) + 7 ? distances.indexOf(least) : undefined;
  }

  #layOut() {
    const { camera, network, svg } = this;
    const { width, height } = svg.getBoundingClientRect();
    this.layout = null;
    if (!width || !height) return;
    const em = parseFloat(getComputedStyle(svg).fontSize);
    const isResized = width !== camera.size[0] || height !== camera.size[1];
    const places = network.nodes.map(({ at }) => at);
    camera.size = [width, height];
    // A network that is being edited holds still, unless a node has left the picture.
    const [isEdited, isOutgrown] = [!this.#queues, !places.every((at) => camera.shows(camera.pixelOf(at)))];
    if (this.#needsFit || (!camera.isMoved && (isResized || !isEdited || isOutgrown))) {
      const [across, down] = places.length > 10 ? [3, 2.4] : isEdited ? [7, network.toScale ? 5 : 4] : [4, Math.min(height / em / 5, 5)];
      camera.fit(places, [across * em, down * em], network.toScale);
      this.#needsFit = false;
    }
    // In the report a finger scrolls the page, until the picture is zoomed.
    svg.style.touchAction = this.isInLab || camera.isMoved ? "none" : "pan-y";
    /** @type {Box} */
    const corner = [width - this.buttons.offsetWidth - 6, 0, width, this.buttons.offsetHeight + 6];
    const layout = (this.layout = new Layout(network, camera, em, corner, this.#queues));
    const focused = svg.contains(document.activeElement) && document.activeElement !== svg && targetOf(document.activeElement);
    this.#drawNodes(layout);
    this.#drawLinks(layout);
    this.#drawActivity(layout);
    if (!focused) return;
    const same = svg.querySelector(focused.pair ? `.pair[data-pair="${focused.pair.join(" ")}"]` : `.place[data-node="${focused.node}"]`);
    (same instanceof SVGElement ? same : svg).focus({ preventScroll: true });
  }

  /** @param {Layout} layout */
  #drawNodes({ points, radius: r, names }) {
    this.layers.nodes.replaceChildren();
    this.layers.nodes.style.setProperty("--ring", `${r / 3}px`);
    this.network.nodes.forEach((node, n) => {
      const [cx, cy] = points[n];
      const group = addShape(this.layers.nodes, "g", { class: "place", "data-node": n, tabindex: 0, role: "button", "aria-label": node.name });
      addShape(group, "title").textContent = [node.name, ...rolesOf(node)].join("\n");
      addShape(group, "circle", { class: "halo", cx, cy, r: r + 7 });
      if (node.sinkOf.length) addShape(group, "circle", { class: "node sink", cx, cy, r: r + 2.5 });
      addShape(group, "circle", { class: node.sourceOf.length ? "node core source" : "node core", cx, cy, r });
    });
    this.layers.names.replaceChildren();
    for (const { lines, box } of names) {
      const group = addShape(this.layers.names, "g");
      let top = box[1];
      for (const { text, size, kind } of lines) {
        addLabel(group, { text, at: [centreOf(box)[0], top + 0.6 * size], size }, kind);
        top += 1.2 * size;
      }
    }
  }

  /** @param {Layout} layout */
  #drawLinks(layout) {
    const { links, nodes } = this.network;
    const rates = new Map(links.map(([a, b, rate]) => [`${a} ${b}`, rate]));
    const fastest = greatest([...rates.values()]) || 1;
    this.layers.links.replaceChildren();
    for (const [pair, rate] of rates) {
      const [a, b] = pair.split(" ").map(Number);
      const back = rates.get(`${b} ${a}`);
      if (back !== undefined && b < a) continue;
      const curve = layout.curve(a, b, 0, 2);
      const group = addShape(this.layers.links, "g", { class: "pair", "data-pair": pair });
      const width = 0.6 + (1.4 * Math.max(rate, back ?? 0)) / fastest;
      if (this.isInLab) {
        const name = `${nodes[a].name} ${back === undefined ? "→" : "↔"} ${nodes[b].name}`;
        for (const [key, value] of Object.entries({ tabindex: "0", role: "button", "aria-label": name })) group.setAttribute(key, value);
        addShape(group, "title").textContent = `${name}: ${figure(rate, 3)} data units a round`;
        addShape(group, "path", { class: "grip", d: curvePath(curve) });
      }
      if (back === undefined) addArrow(group, "one-way", curve, width);
      else addShape(group, "path", { class: "link", d: curvePath(curve), "stroke-width": width });
    }
  }

  /** @param {Layout} layout */
  #drawActivity(layout) {
    const { roles = {}, down = [], rows = [], selected = {}, isPreview = false } = this.#activity;
    const { nodes, links, arrows, names, top } = this.layers;
    [...nodes.children].forEach((group, n) => {
      group.setAttribute("class", ["place", ...Object.keys(roles).filter((role) => roles[role].includes(n))].join(" "));
      group.setAttribute("aria-pressed", String(selected.node === n));
    });
    arrows.replaceChildren();
    top.replaceChildren();
    arrows.classList.toggle("preview", isPreview);

    const hasPrices = rows.some(({ caption }) => caption);
    const space = new Space(this.camera.size, hasPrices ? layout.ground : layout.space);
    for (const group of links.children) {
      const pair = targetOf(group).pair ?? [];
      const isDown = down.some((ends) => samePair(ends, pair));
      group.classList.toggle("down", isDown);
      if (this.isInLab) group.setAttribute("aria-pressed", String(samePair(selected.pair ?? [], pair)));
      if (!isDown) continue;
      const [at, size] = [pointOn(layout.curve(pair[0], pair[1]), 0.5), 0.85 * layout.em];
      const text = layout.spacing > 4 ? "✗ down" : "✗";
      addLabel(top, { text, at, size }, "cut");
      space.take(boxAt(at, [textWidth(text, size), 1.2 * size]));
    }
    const lanes = this.#drawArrows(layout, space);
    for (const { box } of hasPrices ? layout.names : []) space.take(box, SOLID / 4);
    const covered = rows.flatMap((row) => (row.caption ? [this.#drawPrices(layout, space, row)] : []));
    layout.names.forEach(({ box }, i) => names.children[i].classList.toggle("covered", covered.some((other) => overlap(box, other))));
    for (const row of rows) {
      const box = layout.queueBoxes.get(row.node);
      if (box && !row.caption) addBars(top, row, layout.queueStyle, box);
    }
    for (const lane of lanes) this.#labelArrow(layout, space, lane);
  }

  /**
   * The arrows between two nodes run side by side.
   * @param {Layout} layout
   * @param {Space} space
   */
  #drawArrows(layout, space) {
    const { arrows = [] } = this.#activity;
    const [widest, gap] = [layout.em * Math.min(0.18 + layout.spacing / 40, 0.38), Math.min(layout.spacing, 7)];
    /** @param {Arrow} arrow */
    const widthOf = ({ share, kind }) => 1 + widest * Math.min(share, 1) * (kind === "overheard" ? 0.5 : 1);
    /** @type {Map<number | undefined, SVGElement>} */
    const moves = new Map();
    const lanes = arrows.map((arrow) => {
      const { from, to, kind, move } = arrow;
      const beside = arrows.filter((other) => samePair([from, to], [other.from, other.to]));
      const room = beside.map((other) => widthOf(other) + gap);
      const place = beside.indexOf(arrow);
      const offset = (sum(room) / 2 - sum(room.slice(0, place)) - room[place] / 2) * (from < to ? 1 : -1);
      const curve = layout.curve(from, to, offset, 5);
      const group = moves.get(move) ?? addShape(this.layers.arrows, "g", move === undefined ? {} : { class: "move", "data-move": move });
      moves.set(move, group);
      addArrow(group, kind, curve, widthOf(arrow), arrow.backwards).classList.toggle("pale", Boolean(arrow.isPale));
      if (!arrow.isPale) space.takeCurve(curve, 4);
      return { ...arrow, curve, width: widthOf(arrow), outward: plus([0, 0], layout.rightOf(from, to), offset < 0 ? -1 : 1) };
    });
    for (const [move, group] of moves) {
      const legs = lanes.filter((lane) => lane.move === move);
      if (move !== undefined && legs.length > 1) this.#joinLegs(layout, group, legs);
    }
    return lanes;
  }

  /**
   * An arc around the sender marks its arrows as one transmission. It leaves out the widest gap between them.
   * @param {Layout} layout
   * @param {SVGElement} group
   * @param {(Arrow & {curve: Curve})[]} legs
   */
  #joinLegs({ points, radius, em, spacing }, group, legs) {
    const [centre, r] = [points[legs[0].from], radius + em * Math.min(spacing / 8, 0.8)];
    const angles = legs.map(({ curve }) => direction(centre, pointOn(curve, 0.2))).map(([x, y]) => Math.atan2(y, x)).sort((a, b) => a - b);
    const gaps = angles.map((angle, i) => (angles[i + 1] ?? angles[0] + 2 * Math.PI) - angle);
    const last = gaps.indexOf(Math.max(...gaps));
    const [start, end] = [angles[(last + 1) % angles.length], angles[last]].map((angle) => plus(centre, [Math.cos(angle), Math.sin(angle)], r));
    const d = `M${start}A${r},${r} 0 ${gaps[last] < Math.PI ? 1 : 0} 1 ${end}`;
    addShape(group, "path", { class: legs[0].isPale ? "arc pale" : "arc", d });
  }

  /** @type {(layout: Layout, space: Space, row: BarRow) => Box} */
  #drawPrices(layout, space, row) {
    const style = priceStyle(row, layout.em);
    const gaps = [0, 1.5, 3, 5].map((ems) => ems * layout.em);
    const { box } = space.cheapest(layout.boxesAround(row.node, rowSize(row.bars.length, style, row.caption), gaps), 1);
    const [point, centre] = [layout.points[row.node], centreOf(box)];
    if (!this.camera.shows(point)) return [0, 0, 0, 0];
    space.take(box, 5 * SOLID);
    const leader = addShape(this.layers.top, "path", { class: "leader", d: `M${plus(point, direction(point, centre), layout.radius)}L${centre}` });
    this.layers.top.prepend(leader);
    addBars(this.layers.top, row, style, box);
    return box;
  }

  /** @type {(layout: Layout, space: Space, lane: Arrow & {curve: Curve, outward: Point, width: number}) => void} */
  #labelArrow({ em, spacing }, space, { text, kind, curve, outward, width }) {
    if (!text) return;
    const size = em * (spacing > 6 ? 0.92 : 0.75);
    const boxes = [1, -1].flatMap((side) => [0.5, 0.35, 0.65].map((t) => {
      return boxBeside(pointOn(curve, t), plus([0, 0], outward, side), width / 2 + 3, [textWidth(text, size), 1.2 * size]);
    }));
    const box = space.claim(boxes);
    if (box) addLabel(this.layers.top, { text, at: centreOf(box), size }, `rate ${kind}`);
  }
}
