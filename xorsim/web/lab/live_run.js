// The same traffic without coding and with it, as the server runs it and the page has seen it so far.

import { shortNames } from "../shared/labels.js";
import { isCut } from "./sketch.js";

/** @import { Mark } from "../shared/line_plot.js" */
/** @import { RunData, Sample, Traits } from "../shared/run_data.js" */
/** @import { Connection } from "./connection.js" */
/** @import { Sketch } from "./sketch.js" */
/** @typedef {"routing" | "coded"} Side */
/** @typedef {{totals: number[][], offered: number, delivered: number, sent: [number, number, string, number][]}} Progress */
/** @typedef {{round: number, rounds: number, down: string[][]} & Record<Side, Progress>} Stretch What twins.py answers. */

/** @type {Side[]} */
export const SIDES = ["routing", "coded"];

const BEAT_MS = 100;
const MOST_SAMPLES = 600;
const MEMORY = 20; // the stretches over which arrows and rates are averaged

/** @param {Sketch} sketch */
const cutsOf = ({ failures }) => new Set(failures.filter(isCut).map(({ from, to }) => JSON.stringify([from, to].sort())));

/** One pair of runs, from round 0 until it is abandoned. */
export class LiveRun {
  round = 0;
  problem = "";
  /** @type {{run: number, notes: string[], traits: Record<Side, Traits>} | null} */
  started = null;
  /** @type {Stretch[]} */
  recent = [];
  /** @type {Mark[]} */
  marks = [];
  /** @type {(Record<Side, RunData> & {round: number, hasChoices: boolean}) | null} */
  explanation = null;
  /** What the user wants: the rounds for each beat while it plays, the steps still to make, and each queue's length. */
  wanted = { speed: 0, steps: 0, queues: false };

  /** @type {[string, string, boolean][]} */
  #switches = [];
  #abort = new AbortController();
  #isBusy = false;
  #spacing = 1; // the fewest rounds between two samples

  /**
   * @param {Connection} connection
   * @param {Sketch} sketch
   * @param {() => void} changed
   */
  constructor(connection, sketch, changed) {
    this.connection = connection;
    this.sketch = sketch;
    this.changed = changed;
    this.cuts = cutsOf(sketch);
    this.down = sketch.failures.filter(({ start }) => !start).map(({ from, to }) => [from, to]);
    const empty = { done: 0, totals: sketch.nodes.map(() => [0, 0, 0, 0]) };
    /** @type {Record<Side, Sample[]>} */
    this.samples = { routing: [empty], coded: [empty] };
  }

  abandon() {
    this.#abort.abort();
  }

  /**
   * Cuts and mends links to match a later version of the sketch. The queues stay as they are.
   * @param {Sketch} sketch
   */
  follow(sketch) {
    const [before, now] = [this.cuts, (this.cuts = cutsOf(sketch))];
    for (const pair of new Set([...before, ...now])) {
      if (before.has(pair) !== now.has(pair)) this.switchLink(JSON.parse(pair), now.has(pair));
    }
  }

  /** @type {(pair: string[], isDown: boolean) => void} */
  switchLink([a, b], isDown) {
    this.#switches.push([a, b, isDown]);
    this.marks.push({ at: this.round, text: `${shortNames([a, b], 10).join("–")} ${isDown ? "cut" : "mended"}` });
  }

  /** Asks the server until nothing more is wanted. */
  async work() {
    if (this.#isBusy) return;
    this.#isBusy = true;
    for (let task = this.#nextTask(); task; task = this.#nextTask()) {
      const beat = new Promise((resolve) => setTimeout(resolve, this.wanted.speed ? BEAT_MS : 0));
      await task();
      if (!this.#abort.signal.aborted) this.changed();
      await beat;
    }
    this.#isBusy = false;
  }

  #nextTask() {
    const { speed, steps } = this.wanted;
    if (this.problem || this.#abort.signal.aborted || this.connection.state !== "up") return null;
    if (!this.started) return async () => (this.started = await this.#ask("start", { sketch: this.sketch }));
    if (speed || steps || this.#switches.length) return () => this.#advance(steps ? 1 : speed);
    return this.explanation?.round === this.round && this.explanation.hasChoices ? null : () => this.#explain(true);
  }

  /** @param {number} rounds */
  async #advance(rounds) {
    const switches = [...this.#switches];
    /** @type {Stretch | null} */
    const stretch = await this.#ask("advance", { rounds, switches });
    if (!stretch) return;
    const isStep = rounds === 1 && this.wanted.steps > 0;
    this.#switches.splice(0, switches.length);
    [this.round, this.down] = [stretch.round, stretch.down];
    if (!rounds) return;
    this.wanted.steps -= Number(isStep);
    this.recent = [...(isStep || switches.length ? [] : this.recent), stretch].slice(-MEMORY);
    this.#addSample(stretch);
    if (this.wanted.queues || !this.wanted.speed) await this.#explain(!this.wanted.speed);
  }

  /**
   * The latest sample is always kept. The earlier ones stay evenly spaced, however long the run gets.
   * @param {Stretch} stretch
   */
  #addSample(stretch) {
    for (const side of SIDES) {
      const samples = this.samples[side];
      const [before, last] = samples.slice(-2);
      if (last && last.done - before.done < this.#spacing) samples.pop();
      samples.push({ done: stretch.round, totals: stretch[side].totals });
    }
    if (this.samples.coded.length <= MOST_SAMPLES) return;
    this.#spacing = (2 * stretch.round) / MOST_SAMPLES;
    for (const side of SIDES) this.samples[side] = this.samples[side].filter((_, i) => i % 2 === 0);
  }

  /** @param {boolean} hasChoices */
  async #explain(hasChoices) {
    const answer = await this.#ask("explain", { choices: hasChoices });
    if (answer) this.explanation = { ...answer, round: this.round, hasChoices };
  }

  /** @type {(question: string, content: object) => Promise<any>} */
  async #ask(question, content) {
    const answer = await this.connection.ask(question, { run: this.started?.run, ...content }, this.#abort.signal);
    if (answer.problem && !answer.isLost) this.problem = answer.problem;
    return answer.problem ? null : answer;
  }
}
