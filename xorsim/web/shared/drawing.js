// Points, curves, labels and arrows in SVG.

import { addShape } from "./dom.js";

/** @typedef {[number, number]} Point */
/** @typedef {[Point, Point, Point]} Curve The start, control point and end of a quadratic curve. */
/** @typedef {{text: string, at: Point, size: number}} Label */

/** @type {(point: Point, way: Point, times?: number) => Point} */
export const plus = ([x, y], [dx, dy], times = 1) => [x + times * dx, y + times * dy];

/** @type {(a: Point, b: Point) => number} */
export const distance = (a, b) => Math.hypot(...plus(b, a, -1));

/** @type {(a: Point, b: Point, share: number) => Point} */
export const between = (a, b, share) => plus(a, plus(b, a, -1), share);

/** @type {(from: Point, to: Point) => Point} */
export const direction = (from, to) => plus([0, 0], plus(to, from, -1), 1 / (distance(from, to) || 1));

/** @type {(curve: Curve, t: number) => Point} */
export const pointOn = ([start, control, end], t) => between(between(start, control, t), between(control, end, t), t);

/** @param {Curve} curve */
export const curvePath = ([start, control, end]) => `M${start}Q${control} ${end}`;

/**
 * @param {SVGElement} parent
 * @param {Label} label
 * @param {string} kind
 */
export function addLabel(parent, { text, at: [x, y], size }, kind) {
  text.split("\n").forEach((line, i, lines) => {
    const down = 1.2 * size * (i - (lines.length - 1) / 2);
    addShape(parent, "text", { class: kind, x, y: y + down, "font-size": size }).textContent = line;
  });
}

/**
 * @param {SVGElement} parent
 * @param {string} kind uncoded, overheard, poison or remedy
 * @param {Curve} curve
 * @param {number} width
 * @param {boolean} backwards whether to add chevrons, which show poison that is booked against the arrow
 */
export function addArrow(parent, kind, curve, width, backwards = false) {
  const [start, control, end] = curve;
  const length = distance(start, end) || 1;
  const [headLength, wing] = [6 + 1.5 * width, 2.2 + 0.8 * width];
  const neck = Math.max(1 - headLength / length, 0.05);
  /** @param {number} t */
  const placedAt = (t) => {
    const [dx, dy] = direction(pointOn(curve, t), pointOn(curve, t + 0.01));
    return `translate(${pointOn(curve, t)}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
  };
  const group = addShape(parent, "g", { class: `arrow ${kind}` });
  const shaft = curvePath([start, between(start, control, neck), pointOn(curve, neck + 1 / length)]);
  addShape(group, "path", { class: "shaft", d: shaft, "stroke-width": width });
  addShape(group, "path", { class: "head", d: `M0,${wing}V${-wing}L${headLength},0Z`, transform: placedAt(neck) });
  for (let along = 8; backwards && along < Math.min(neck * length - 3, 2000); along += 11) {
    const d = `M2,${-width / 2}L-1.5,0L2,${width / 2}`;
    addShape(group, "path", { class: "chevron", d, transform: placedAt(along / length) });
  }
  return group;
}
