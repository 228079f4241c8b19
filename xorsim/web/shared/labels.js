// Finding room for labels, and shortening names.

import { distance, plus, pointOn } from "./drawing.js";

/** @import { Curve, Point } from "./drawing.js" */
/** @typedef {[number, number, number, number]} Box Left, top, right and bottom. */

// What a label pays for covering a node or other text. A point of a line costs about 1.
export const SOLID = 1000;

const CELL = 48;
const DIAGONAL = Math.SQRT1_2;

/** @type {Point[]} */
export const WAYS = [
  [0, 1], [0, -1], [1, 0], [-1, 0],
  [DIAGONAL, DIAGONAL], [-DIAGONAL, DIAGONAL], [DIAGONAL, -DIAGONAL], [-DIAGONAL, -DIAGONAL],
];

/** @type {(a: Box, b: Box) => boolean} */
export const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

/** @type {(centre: Point, size: Point) => Box} */
export const boxAt = ([x, y], [width, height]) => [x - width / 2, y - height / 2, x + width / 2, y + height / 2];

/** @type {(box: Box) => Point} */
export const centreOf = ([left, top, right, bottom]) => [(left + right) / 2, (top + bottom) / 2];

/**
 * A box of this size that lies `gap` from a point, in the direction `way`.
 * @type {(point: Point, way: Point, gap: number, size: Point) => Box}
 */
export const boxBeside = (point, way, gap, size) => {
  const shift = way.map((part, axis) => (Math.abs(part) > 0.3 ? (Math.sign(part) * size[axis]) / 2 : 0));
  return boxAt(plus(plus(point, way, gap), [shift[0], shift[1]]), size);
};

/** What is already drawn in a picture, as boxes with the cost of covering each. */
export class Space {
  /** @type {Map<number, {box: Box, cost: number}[]>} */
  #cells = new Map();

  /**
   * @param {Point} size
   * @param {Space} [under] a space whose boxes count too
   */
  constructor(size, under) {
    this.size = size;
    this.under = under;
  }

  /** @param {Box} box */
  take(box, cost = SOLID) {
    const entry = { box, cost };
    for (const key of this.#keysOf(box)) this.#cells.set(key, [...(this.#cells.get(key) ?? []), entry]);
  }

  /** @type {(curve: Curve, cost: number) => void} */
  takeCurve(curve, cost) {
    const count = Math.min(Math.ceil(distance(curve[0], curve[2]) / 10), 120);
    for (let i = 0; i <= count; i += 1) this.take(boxAt(pointOn(curve, i / (count || 1)), [4, 4]), cost);
  }

  /** @type {(box: Box) => number} */
  costOf(box) {
    const isOutside = box[0] < 0 || box[1] < 0 || box[2] > this.size[0] || box[3] > this.size[1];
    let total = (this.under?.costOf(box) ?? 0) + (isOutside ? 3 * SOLID : 0);
    for (const entry of new Set(this.#keysOf(box).flatMap((key) => this.#cells.get(key) ?? []))) {
      if (overlap(box, entry.box)) total += entry.cost;
    }
    return total;
  }

  /**
   * The box that covers least. Each pays `step` more than the one before it.
   * @param {Box[]} boxes
   */
  cheapest(boxes, step = 0.05) {
    const priced = boxes.map((box, rank) => ({ box, cost: this.costOf(box) + step * rank }));
    return priced.reduce((best, other) => (other.cost < best.cost ? other : best));
  }

  /**
   * Takes the cheapest of the boxes, unless each would cover something solid.
   * @param {Box[]} boxes
   */
  claim(boxes) {
    const { box, cost } = this.cheapest(boxes);
    if (cost >= SOLID) return null;
    this.take(box);
    return box;
  }

  /** @param {Box} box */
  #keysOf([left, top, right, bottom]) {
    const keys = [];
    const [columns, rows] = [Math.min(right, this.size[0]) / CELL, Math.min(bottom, this.size[1]) / CELL];
    for (let column = Math.max(Math.floor(left / CELL), 0); column <= columns; column += 1) {
      for (let row = Math.max(Math.floor(top / CELL), 0); row <= rows; row += 1) keys.push(1000 * column + row);
    }
    return keys;
  }
}

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
ruler.font = "600 100px system-ui, sans-serif";

/** @type {(text: string, size: number) => number} */
export const textWidth = (text, size) => (ruler.measureText(text).width * size) / 100;

/**
 * Each name on one line of at most `most` characters. Names that begin alike keep the part where they differ.
 * @param {string[]} names
 * @param {number} most
 */
export function shortNames(names, most) {
  const spelt = names.map((name) => [...name.replace(/\s/g, " ")]);
  /** @type {(letters: string[], room: number) => string} */
  const clipped = (letters, room) => (letters.length > room ? `${letters.slice(0, room - 1).join("")}…` : letters.join(""));
  return spelt.map((own) => {
    if (own.length <= most) return own.join("");
    const others = spelt.filter((other) => other !== own);
    const shared = Math.max(0, ...others.map((other) => own.findIndex((letter, i) => letter !== other[i])));
    if (shared < most - 2) return clipped(own, most);
    const from = Math.min(shared - 1, own.length - (most - 5));
    return `${own.slice(0, 4).join("")}…${clipped(own.slice(from), most - 5)}`;
  });
}
