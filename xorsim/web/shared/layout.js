// Where a network's nodes, links, names and queues lie in a picture, in pixels.

import { queueStyle, rowSize } from "./bars.js";
import { greatest, median } from "./dom.js";
import { between, direction, distance, plus } from "./drawing.js";
import { SOLID, Space, WAYS, boxAt, boxBeside, shortNames, textWidth } from "./labels.js";

/** @import { Camera } from "./camera.js" */
/** @import { Curve, Point } from "./drawing.js" */
/** @import { Box } from "./labels.js" */
/** @typedef {{name: string, at: Point, sourceOf: string[], sinkOf: string[]}} StageNode */
/**
 * @typedef {object} Network
 * @property {StageNode[]} nodes
 * @property {[number, number, number][]} links each sender, receiver and rate
 * @property {boolean} toScale whether distances set the rates
 */
/** @typedef {{node: number, lines: {text: string, size: number, kind: string}[], box: Box}} NameTag */

const MOST_NODES_TO_AVOID = 60;

export class Layout {
  /** @type {NameTag[]} A name that finds no room is left out, until the user zooms in. */
  names = [];
  /** @type {Map<number, Box>} */
  queueBoxes = new Map();

  /**
   * @param {Network} network
   * @param {Camera} camera
   * @param {number} em the size of the page's text
   * @param {Box} corner where the picture's buttons are
   * @param {number} queues how many bars to leave room for at each node. A source gets one more, for overflow.
   */
  constructor(network, camera, em, corner, queues) {
    this.network = network;
    this.em = em;
    this.points = network.nodes.map(({ at }) => camera.pixelOf(at));
    const shown = [...this.points.keys()].filter((n) => camera.shows(this.points[n]));
    this.spacing = (median(shown.map((n) => this.#nearest(n))) ?? Infinity) / em;
    this.radius = em * Math.min(Math.max(this.spacing / 9, 0.3), queues ? 0.62 : 0.8);
    this.queueStyle = queueStyle(this.spacing, em);

    // Nodes and links come first. Prices may later cover the room of queues, and at a pinch the names.
    this.ground = new Space(camera.size);
    this.ground.take(corner);
    for (const n of shown) this.ground.take(boxAt(this.points[n], [2 * this.radius + 4, 2 * this.radius + 4]), 2 * SOLID);
    for (const [a, b] of network.links) this.ground.takeCurve(this.curve(a, b), 0.3);
    this.space = new Space(camera.size, this.ground);
    for (const n of queues ? shown : []) this.#placeQueues(n, queues + Math.sign(network.nodes[n].sourceOf.length));
    const names = shortNames(network.nodes.map(({ name }) => name), this.spacing > 6 ? 18 : 12);
    for (const n of shown) this.#placeName(n, names[n], queues ? "brief" : "full");
  }

  /**
   * From the rim of one node to that of the other. It bows around a node in its way.
   * @param {number} a
   * @param {number} b
   * @param {number} offset to the right of the link
   * @param {number} gap between its ends and the rims
   * @returns {Curve}
   */
  curve(a, b, offset = 0, gap = 0) {
    const [from, to] = [this.points[a], this.points[b]];
    const [length, along, right] = [distance(from, to), direction(from, to), this.rightOf(a, b)];
    const isBlocked = this.points.length <= MOST_NODES_TO_AVOID && this.points.some((point, n) => {
      const [ahead, aside] = [along, right].map(([x, y]) => x * (point[0] - from[0]) + y * (point[1] - from[1]));
      return n !== a && n !== b && ahead > 0 && ahead < length && Math.abs(aside) < this.radius + 3;
    });
    const inset = Math.min(this.radius + gap, length / 2.5);
    const [start, end] = [plus(from, along, inset), plus(to, along, -inset)].map((point) => plus(point, right, offset));
    const bow = isBlocked ? (a < b ? 1 : -1) * (3 * this.radius + 0.12 * length) : 0;
    return [start, plus(between(start, end, 0.5), right, bow), end];
  }

  /** @type {(a: number, b: number) => Point} */
  rightOf(a, b) {
    const [x, y] = direction(this.points[a], this.points[b]);
    return [-y, x];
  }

  /**
   * Boxes of this size all around a node, at each of these distances from its rim.
   * @type {(node: number, size: Point, gaps: number[]) => Box[]}
   */
  boxesAround(node, size, gaps) {
    return gaps.flatMap((gap) => WAYS.map((way) => boxBeside(this.points[node], way, (way[0] && way[1] ? 1.2 : 1) * (this.radius + 3) + gap, size)));
  }

  /** @param {number} node */
  #nearest(node) {
    return this.points.reduce((least, point, n) => (n === node ? least : Math.min(least, distance(point, this.points[node]))), Infinity);
  }

  /** @type {(node: number, count: number) => void} */
  #placeQueues(node, count) {
    const [below, above, ...others] = this.boxesAround(node, rowSize(count, this.queueStyle), [1]);
    const { box } = this.space.cheapest([above, below, ...others], 0.05);
    this.space.take(box);
    this.queueBoxes.set(node, box);
  }

  /** @type {(node: number, name: string, ends: "brief" | "full") => void} */
  #placeName(node, name, ends) {
    const size = this.em * (this.spacing > 6 && ends === "full" ? 1.1 : this.spacing > 3.2 ? 0.9 : 0.75);
    const title = { text: name, size, kind: "name" };
    const roles = ends === "full" && this.spacing > 5 ? rolesOf(this.network.nodes[node]) : [];
    for (const lines of [[title, ...roles.map((text) => ({ text, size: 0.8 * size, kind: "end" }))], [title]]) {
      const width = greatest(lines.map((line) => textWidth(line.text, line.size)));
      const height = lines.reduce((total, line) => total + 1.2 * line.size, 0);
      const box = this.space.claim(this.boxesAround(node, [width + 2, height], [1])) ?? this.space.claim(this.boxesAround(node, [width + 2, height], [0.6 * this.em]));
      if (box) return void this.names.push({ node, lines, box });
    }
  }
}

/**
 * Such as "source of 'east'".
 * @param {StageNode} node
 */
export function rolesOf({ sourceOf, sinkOf }) {
  return Object.entries({ source: sourceOf, sink: sinkOf }).flatMap(([end, sessions]) => {
    const named = sessions.length > 2 ? `${sessions.length} sessions` : shortNames(sessions, 12).map((name) => `'${name}'`).join(", ");
    return sessions.length ? [`${end} of ${named}`] : [];
  });
}
