// The run as the report holds it: samples of the queues throughout, and stretches of steps.

import { whole } from "../shared/dom.js";

/** @import { Network } from "../shared/layout.js" */
/** @import { Mark } from "../shared/line_plot.js" */
/** @import { RunData } from "../shared/run_data.js" */
/**
 * @typedef {object} Replay What player.py adds to a run's data.
 * @property {Network} network
 * @property {number} rounds
 * @property {number[][]} backlog
 * @property {boolean} coding
 * @property {Mark[]} changes
 * @property {{text: string, round: number, step: number, move: number}[]} jumps
 * @property {number} opening
 * @property {{start: number, stop: number | null, ends: number[]}[]} failures
 */
/** @typedef {RunData & Replay} PlayerData */

export class Recording {
  /** @type {{first: number, last: number}[]} */
  stretches = [];

  /** @param {PlayerData} data */
  constructor(data) {
    this.data = data;
    this.last = data.steps.length - 1;
    for (const { round } of data.steps) {
      const latest = this.stretches.at(-1);
      if (latest && round <= latest.last + 1) latest.last = round;
      else this.stretches.push({ first: round, last: round });
    }
  }

  /**
   * The place of the first step of this round or a later one, which is past the last if there is none.
   * @param {number} round
   */
  placeOf(round) {
    const place = this.data.steps.findIndex((step) => step.round >= round);
    return place < 0 ? this.last + 1 : place;
  }

  /** @param {number} time */
  nearestSample(time) {
    return this.data.samples.reduce((a, b) => (Math.abs(b.done - time) < Math.abs(a.done - time) ? b : a));
  }

  /**
   * The kept round nearest to this time, if one is `within` so many rounds.
   * @type {(time: number, within: number) => number | null}
   */
  nearestRound(time, within) {
    const rounds = this.stretches.map(({ first, last }) => Math.max(first, Math.min(Math.ceil(time), last)));
    /** @param {number} round */
    const distance = (round) => Math.max(round - 1 - time, time - round, 0);
    const best = rounds.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    return distance(best) <= within ? best : null;
  }

  /**
   * What the page leaves out just before a step, in words.
   * @param {number} place
   */
  skippedBefore(place) {
    const [before, step] = [this.data.steps[place - 1], this.data.steps[place]];
    if (!before || before.round === step.round) return "";
    const [first, last] = [before.round + 1, step.round - 1].map(whole);
    const rest = before.number > 0 ? before.choices - before.number : 0;
    const parts = rest ? [`the last ${rest} choices of round ${whole(before.round)}`] : [];
    if (step.round > before.round + 1) parts.push(first === last ? `round ${first}` : `rounds ${first}–${last}`);
    return parts.length ? `skipped ${parts.join(" and ")}` : "";
  }
}
