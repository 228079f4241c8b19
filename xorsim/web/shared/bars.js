// The row of bars beside a node: the lengths of its queues, or the prices that a move compares.

import { addShape, greatest } from "./dom.js";
import { addLabel } from "./drawing.js";
import { textWidth } from "./labels.js";

/** @import { Point } from "./drawing.js" */
/** @import { Box } from "./labels.js" */
/** @typedef {{kind: string, share: number, text: string, letter?: string}} Bar `share` is of the full height. */
/** @typedef {{node: number, bars: Bar[], caption?: string}} BarRow Prices have a caption, and queues none. */
/** @typedef {{pitch: number, height: number, font: number, hasFigures: boolean, hasLetters: boolean}} BarStyle */

const MOST_IN_A_LINE = 4;

/**
 * The style of queues' bars, which have less detail where nodes are close.
 * @param {number} spacing the usual distance between neighbouring nodes, in ems
 * @param {number} em
 * @returns {BarStyle}
 */
export function queueStyle(spacing, em) {
  const [pitch, height] = spacing > 4.6 ? [1.75, 2] : spacing > 3.2 ? [0.7, 1.5] : [0.36, 1.2];
  return { pitch: pitch * em, height: height * em, font: 0.72 * em, hasFigures: spacing > 4.6, hasLetters: spacing > 3.2 };
}

/** @type {(row: BarRow, em: number) => BarStyle} */
export const priceStyle = ({ bars }, em) => {
  const font = 0.8 * em;
  const widest = greatest(bars.map(({ text }) => textWidth(text, font)));
  const hasFigures = bars.length <= MOST_IN_A_LINE;
  return { pitch: hasFigures ? Math.max(widest + 5, em) : 0.7 * em, height: 1.8 * em, font, hasFigures, hasLetters: false };
};

/** @type {(count: number, style: BarStyle, caption?: string) => Point} */
export const rowSize = (count, { pitch, height, font, hasFigures, hasLetters }, caption = "") => [
  Math.max(count * pitch, textWidth(caption, font)) + (caption ? 6 : 2),
  height + 1.25 * font * [hasFigures, hasLetters, caption].filter(Boolean).length,
];

/**
 * @param {SVGElement} parent
 * @param {BarRow} row
 * @param {BarStyle} style
 * @param {Box} box
 */
export function addBars(parent, { node, bars, caption }, { pitch, height, font, hasFigures, hasLetters }, box) {
  const middle = (box[0] + box[2]) / 2;
  const [left, floor] = [middle - (pitch * bars.length) / 2, box[3] - (hasLetters || caption ? 1.25 * font : 0)];
  const group = addShape(parent, "g", { class: caption ? "bars prices" : "bars", "data-node": node });
  const width = Math.min(0.8 * pitch, 1.3 * font);
  const across = caption ? box[2] - box[0] : pitch * bars.length + 2;
  addShape(group, "rect", { class: "backing", x: middle - across / 2, y: box[1], width: across, height: box[3] - box[1], rx: 3 });
  if (caption) addLabel(group, { text: caption, at: [middle, floor + 0.65 * font], size: font }, "caption");
  addShape(group, "path", { class: "foot", d: `M${left},${floor}h${pitch * bars.length}` });
  bars.forEach(({ kind, share, text, letter }, i) => {
    const [x, tall] = [left + (i + 0.5) * pitch, Math.max(0, Math.min(share, 1)) * height];
    addShape(group, "rect", { class: `bar ${kind}`, x: x - width / 2, y: floor - tall, width, height: tall });
    if (hasFigures && text) addLabel(group, { text, at: [x, floor - tall - 0.65 * font], size: font }, "figure");
    if (hasLetters && letter) addLabel(group, { text: letter, at: [x, floor + 0.7 * font], size: font }, `letter ${kind}`);
  });
}
