// A few packets under routing and under coding, side by side. It draws the steps that `exchange_data` gives.

import { addButton, addShape, addSvg, addText, sum } from "./dom.js";
import { addArrow, addLabel, between, curvePath, distance } from "./drawing.js";

/** @import { Curve, Label, Point } from "./drawing.js" */
/** @typedef {{kind: string, text: string, width: number, path: Point[]}} Token */
/**
 * @typedef {object} PanelStep
 * @property {string} sentence
 * @property {number} count
 * @property {boolean} done
 * @property {[string, Curve][]} arrows
 * @property {Point[][]} arcs
 * @property {Label[]} labels
 * @property {Token[]} moving
 * @property {Token[]} resting
 */
/** @typedef {{sentence: string, movingSeconds: number, restingSeconds: number, panels: PanelStep[]}} ExchangeStep */
/**
 * @typedef {object} ExchangeData
 * @property {number[]} box
 * @property {{node: number, link: number, arrow: number, token: number, font: number}} sizes
 * @property {Point[]} nodes
 * @property {Curve[]} links
 * @property {Curve[]} oneWay
 * @property {Label[]} names
 * @property {Label[]} sinks
 * @property {string[][]} sessions
 * @property {string[][]} key
 * @property {string[]} remarks
 * @property {ExchangeStep[]} steps
 */

/**
 * The point at this share of a path's length.
 * @type {(path: Point[], share: number) => Point}
 */
const along = (path, share) => {
  const lengths = path.slice(1).map((point, i) => distance(path[i], point));
  let left = share * sum(lengths);
  for (const [i, length] of lengths.entries()) {
    if (left < length) return between(path[i], path[i + 1], left / length);
    left -= length;
  }
  return path[path.length - 1];
};

class ExchangePanel {
  sizes = { node: 0, link: 0, arrow: 0, token: 0, font: 0 };
  /** @type {{group: SVGElement, path: Point[]}[]} */
  shown = [];

  /**
   * @param {HTMLElement} parent
   * @param {string} side
   * @param {string} title
   */
  constructor(parent, side, title) {
    const heading = addText(parent, "div", "", `exchange-heading ${side}`);
    addText(heading, "strong", title);
    addText(heading, "span", "transmissions:");
    this.count = addText(heading, "b", "", "exchange-count");
    const label = `${title}: the network and its packets`;
    this.svg = addSvg(parent, { class: `network exchange-network ${side}`, role: "img", "aria-label": label });
    this.lines = addShape(this.svg, "g");
    this.arrows = addShape(this.svg, "g");
    this.circles = addShape(this.svg, "g");
    this.labels = addShape(this.svg, "g");
    this.tokens = addShape(this.svg, "g");
  }

  /** @param {ExchangeData} data */
  showNetwork({ box, sizes, nodes, links, oneWay, names, sinks }) {
    const { lines, circles } = this;
    this.sizes = sizes;
    this.svg.setAttribute("viewBox", box.join(" "));
    lines.replaceChildren();
    circles.replaceChildren();
    for (const curve of links) addShape(lines, "path", { class: "link", d: curvePath(curve) });
    for (const curve of oneWay) addArrow(lines, "idle", curve, sizes.link);
    for (const [cx, cy] of nodes) addShape(circles, "circle", { class: "node", cx, cy, r: sizes.node });
    for (const label of names) addLabel(circles, label, "name");
    for (const label of sinks) addLabel(circles, label, "exchange-sink");
  }

  /** @param {PanelStep} step */
  showStep({ count, done, arrows, arcs, labels }) {
    this.count.textContent = String(count);
    this.count.classList.toggle("done", done);
    this.arrows.replaceChildren();
    this.labels.replaceChildren();
    for (const [kind, curve] of arrows) addArrow(this.arrows, kind === "link" ? "idle" : kind, curve, this.sizes.arrow);
    for (const arc of arcs) addShape(this.arrows, "polyline", { class: "arc", points: arc.join(" ") });
    for (const label of labels) addLabel(this.labels, label, "exchange-tally");
  }

  /** @param {Token[]} tokens */
  showTokens(tokens) {
    const { token: height, font } = this.sizes;
    this.tokens.replaceChildren();
    this.shown = tokens.map(({ kind, text, width, path }) => {
      const group = addShape(this.tokens, "g", { class: "exchange-token", "data-kind": kind });
      const rx = kind === "overheard" ? height / 2 : 4;
      addShape(group, "rect", { x: -width / 2, y: -height / 2, width, height, rx });
      addShape(group, "text", { "font-size": font }).textContent = text;
      return { group, path };
    });
    this.moveTokens(0);
  }

  /** @param {number} share */
  moveTokens(share) {
    for (const { group, path } of this.shown) {
      group.setAttribute("transform", `translate(${along(path, share)})`);
    }
  }
}

export class Exchange {
  /** @type {ExchangeStep[]} */
  steps = [];
  number = 0;
  playing = false;
  frame = 0;
  timer = 0;

  /** @param {HTMLElement} container */
  constructor(container) {
    const root = addText(addText(container, "div", "", "exchange"), "div", "", "exchange-grid");
    this.panels = [new ExchangePanel(root, "routing", "Routing"), new ExchangePanel(root, "coding", "Coding")];
    this.sentences = addText(root, "div", "", "exchange-sentences");
    this.sentences.setAttribute("aria-live", "polite");
    const foot = addText(root, "div", "", "exchange-foot");
    const controls = addText(foot, "div", "", "exchange-controls");
    /** @type {(text: string, act: () => void) => HTMLButtonElement} */
    const button = (text, act) => Object.assign(addButton(controls, text, act), { className: `exchange-${text.toLowerCase()}` });
    this.buttons = {
      play: button("Play", () => (this.playing ? this.pause() : this.play())),
      back: button("Back", () => this.step(-1)),
      step: button("Step", () => this.step(1)),
      restart: button("Restart", () => this.restart()),
    };
    this.buttons.play.classList.add("play");
    this.progress = addText(controls, "span", "", "exchange-progress");
    this.key = addText(foot, "div", "", "exchange-key");
  }

  /**
   * Replaces what is shown, and stops at the start.
   * @param {ExchangeData} data
   */
  show(data) {
    this.steps = data.steps;
    for (const panel of this.panels) panel.showNetwork(data);
    this.key.replaceChildren();
    for (const entries of [data.sessions, data.key]) {
      const row = addText(this.key, "div", "");
      for (const [kind, text, meaning] of entries) {
        const entry = addText(row, "span", "");
        addText(entry, "span", text, "exchange-token").dataset.kind = kind;
        entry.append(meaning);
      }
    }
    if (data.remarks.length) addText(this.key, "div", data.remarks.join(" "), "exchange-remarks");
    this.restart();
  }

  // Go on to the end. From there, start again.
  play() {
    if (this.playing || !this.steps.length) return;
    this.setPlaying(true);
    if (this.isAtEnd) this.goTo(0);
    else if (!this.frame) this.goTo(this.number + 1);
  }

  // Tokens that are on their way still arrive.
  pause() {
    this.setPlaying(false);
    clearTimeout(this.timer);
  }

  /** @param {number} by */
  step(by) {
    this.pause();
    if (this.steps[this.number + by]) this.goTo(this.number + by);
  }

  restart() {
    this.pause();
    this.goTo(0);
  }

  get isAtEnd() {
    return this.number === this.steps.length - 1;
  }

  /** @param {boolean} playing */
  setPlaying(playing) {
    this.playing = playing;
    this.buttons.play.textContent = playing ? "Pause" : "Play";
  }

  /** @param {number} number */
  goTo(number) {
    const step = this.steps[number];
    cancelAnimationFrame(this.frame);
    this.number = number;
    this.progress.textContent = `${number} / ${this.steps.length - 1}`;
    this.sentences.replaceChildren();
    for (const { sentence } of step.sentence ? [step] : step.panels) addText(this.sentences, "p", sentence);
    this.panels.forEach((panel, i) => panel.showStep(step.panels[i]));
    if (!step.movingSeconds || matchMedia("(prefers-reduced-motion: reduce)").matches) {
      this.rest(step, step.movingSeconds + step.restingSeconds);
      return;
    }
    this.panels.forEach((panel, i) => panel.showTokens(step.panels[i].moving));
    const start = performance.now();
    const move = () => {
      const t = (performance.now() - start) / (1000 * step.movingSeconds);
      if (t >= 1) return this.rest(step, step.restingSeconds);
      for (const panel of this.panels) panel.moveTokens(t * t * (3 - 2 * t));
      this.frame = requestAnimationFrame(move);
    };
    move();
  }

  /** @type {(step: ExchangeStep, seconds: number) => void} */
  rest(step, seconds) {
    this.frame = 0;
    this.panels.forEach((panel, i) => panel.showTokens(step.panels[i].resting));
    if (this.isAtEnd) this.pause();
    if (this.playing) this.timer = setTimeout(() => this.goTo(this.number + 1), 1000 * seconds);
  }
}
