// Lines against time, drawn in pixels so that the labels keep their size.

import { addShape, brief, greatest, sum, whole } from "./dom.js";
import { textWidth } from "./labels.js";
import { KINDS, columnsOf, letterOf } from "./run_data.js";

/** @import { Sample, Traits } from "./run_data.js" */
/** @typedef {{kind: string, name?: string, points: number[][]}} Line `points` are pairs of a round and a value. */
/** @typedef {{at: number, text: string}} Mark */
/** @typedef {{title: string, lines: Line[], marks: Mark[], end: number}} PlotContent */

/**
 * Round numbers from 0 to `end`, about `count` of them.
 * @type {(end: number, count: number) => number[]}
 */
const ticks = (end, count) => {
  const unit = 10 ** Math.floor(Math.log10(end / count));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit >= end / count) ?? 10);
  return Array.from({ length: Math.floor(end / step + 1e-9) + 1 }, (_, i) => i * step);
};

/**
 * A line for each kind of queue that ever holds data, at one node or else at all of them together.
 * @type {(samples: Sample[], traits: Traits, node?: number) => Line[]}
 */
export const linesByKind = (samples, traits, node) => columnsOf(traits).map((k) => ({
  kind: KINDS[k],
  name: `${letterOf(k)} ${KINDS[k]}`,
  points: samples.map(({ done, totals }) => [done, node === undefined ? sum(totals.map((row) => row[k])) : totals[node][k]]),
})).filter(({ kind, points }) => kind !== "overflow" || points.some(([, length]) => length > 0));

export class LinePlot {
  /** @type {PlotContent} */
  #content = { title: "", lines: [], marks: [], end: 1 };
  frame = { left: 0, right: 0, top: 0, floor: 0 };

  /**
   * @param {SVGSVGElement} svg
   * @param {() => void} [onResize]
   */
  constructor(svg, onResize) {
    this.svg = svg;
    svg.classList.add("line-plot");
    new ResizeObserver(() => {
      this.draw(this.#content);
      onResize?.();
    }).observe(svg);
  }

  /** @param {number} round */
  x(round) {
    const { left, right } = this.frame;
    return left + ((right - left) * round) / this.#content.end;
  }

  /** @param {PlotContent} content */
  draw(content) {
    const { title, lines, marks, end } = (this.#content = content);
    const { svg } = this;
    const { width, height } = svg.getBoundingClientRect();
    const em = parseFloat(getComputedStyle(svg).fontSize);
    const { left, right, top, floor } = (this.frame = { left: 4 * em, right: width - em, top: 1.6 * em, floor: height - 1.7 * em });
    const ceiling = (marks.length ? 1.3 : 1.08) * greatest(lines.map(({ points }) => greatest(points.map(([, value]) => value)))) || 1;
    /** @param {number} value */
    const y = (value) => floor - ((floor - top) * value) / ceiling;
    /** @type {(words: string, x: number, y: number, kind: string) => void} */
    const text = (words, x, y, kind) => void (addShape(svg, "text", { x, y, class: kind }).textContent = words);
    svg.replaceChildren();
    if (right <= left || floor <= top) return;
    svg.setAttribute("aria-label", title);
    for (const value of ticks(ceiling, Math.max(2, (floor - top) / (2.4 * em)))) {
      addShape(svg, "path", { class: "grid", d: `M${left},${y(value)}H${right}` });
      text(brief(value), left - 6, y(value), "before");
    }
    for (const round of ticks(end, Math.max(2, width / (9 * em))).filter(Number.isInteger)) {
      const isAtEdge = this.x(round) > width - 2.5 * em;
      text(round ? whole(round) : "round 0", isAtEdge ? width - 2 : this.x(round), floor + em, isAtEdge ? "before" : "");
    }
    let keyStart = width - 2;
    for (const { kind, name } of lines.toReversed()) {
      if (!name) continue;
      const words = textWidth(title + lines.map((line) => `${line.name}___`).join(""), em) < width ? name : name.split(" ")[0];
      text(words, keyStart, 0.7 * em, `before legend ${kind}`);
      keyStart -= textWidth(words, em) + 0.9 * em;
    }
    text(title, 2, 0.7 * em, "after");
    let free = 0;
    for (const { at, text: words } of marks) {
      const [length, x] = [textWidth(words, em) + 8, this.x(at)];
      const fits = x + length < width;
      addShape(svg, "path", { class: "mark", d: `M${x},${top}V${floor}` });
      if (x - (fits ? 0 : length) < free) continue;
      text(words, x + (fits ? 4 : -4), top + 0.6 * em, fits ? "after" : "before");
      free = x + (fits ? length : 0);
    }
    for (const { kind, points } of lines) {
      const corners = points.map(([round, value]) => `${this.x(round).toFixed(1)},${y(value).toFixed(1)}`);
      addShape(svg, "polyline", { class: `line ${kind}`, points: corners.join(" ") });
    }
  }
}
