// A run on a stage: the queues at each node, and the moves of one step with the prices that they compare.

import { brief, greatest } from "./dom.js";
import { KINDS, columnsOf, letterOf } from "./run_data.js";

/** @import { BarRow } from "./bars.js" */
/** @import { Offer, Sample, Step, Traits, TransmitScenario } from "./run_data.js" */
/** @import { Activity } from "./stage.js" */

/** Which of a step's moves the reader is looking at. */
export class Viewpoint {
  /** @type {TransmitScenario | null} */
  runnerUp = null;

  /** @param {Step} step */
  constructor(step, move = 0) {
    this.step = step;
    /** @type {Offer | undefined} */
    this.picked = step.offers[move];
  }

  /**
   * A second pick of a move that was not made goes back to those that were.
   * @param {Offer} offer
   */
  pick(offer) {
    const { offers, made } = this.step;
    this.picked = offer === this.picked && offers.indexOf(offer) >= made ? offers[0] : offer;
  }

  get isPreview() {
    return Boolean(this.runnerUp || (this.picked && this.step.offers.indexOf(this.picked) >= this.step.made));
  }

  /** The moves to draw: those that were made, or else a runner-up's, or the one that the reader picked. */
  get offers() {
    if (this.runnerUp) return this.runnerUp.terms.map(({ offer }) => offer);
    return this.isPreview && this.picked ? [this.picked] : this.step.offers.slice(0, this.step.made);
  }

  /** @returns {Offer | undefined} */
  get focus() {
    return this.offers.find((offer) => offer === this.picked) ?? this.offers[0];
  }

  /** The moves whose prices there is room for. */
  get priced() {
    return (this.runnerUp ?? this.step).apart || !this.focus ? this.offers : [this.focus];
  }

  get inWords() {
    const more = this.offers.length > 1 ? ` (1 of ${this.offers.length} moves at once)` : "";
    return this.focus ? `${this.isPreview ? "Not chosen: " : ""}${this.focus.move.words}${more}.` : "Nothing is sent.";
  }

  /**
   * @param {boolean} withPrices whether the prices take the place of the queues' bars
   * @returns {Activity}
   */
  activity(withPrices) {
    const { offers, priced, isPreview } = this;
    const arrows = offers.flatMap((offer) => offer.move.legs.map(([from, to, kind]) => ({
      from,
      to,
      kind,
      share: kind === "poison" ? 1 : 0.7,
      isPale: withPrices && !priced.includes(offer),
      backwards: offer.move.backwards,
      move: this.step.offers.indexOf(offer),
    })));
    const working = offers.flatMap(({ move }) => move.node ?? []);
    return { arrows, roles: { working }, isPreview, ...(withPrices && priced.length && { rows: priceRows(priced) }) };
  }
}

/** @type {(offers: Offer[]) => BarRow[]} */
const priceRows = (offers) => {
  const all = offers.flatMap(({ bars }) => bars);
  const top = greatest(all.map(({ price }) => Number(price))) || 1;
  return [...new Set(all.map(({ node }) => node))].map((node) => {
    const own = all.filter((bar) => bar.node === node);
    const bars = own.map(({ kind, origin, price }) => ({
      kind: `${kind} ${origin ? "origin" : "destination"}`,
      share: Math.max(Number(price), 0) / top,
      text: price,
    }));
    const isPoison = own.every(({ kind }) => kind === "poison");
    return { node, bars, caption: `${isPoison ? "poison " : ""}price${bars.length > 1 ? "s" : ""}` };
  });
};

/**
 * The length that fills a bar. Overflow may grow without end, so it does not count.
 * @param {Sample[]} samples
 */
export const fullBarOf = (samples) => greatest(samples.map(({ totals }) => greatest(totals.flatMap((row) => row.slice(0, -1)))));

/**
 * How many bars a node has, without that of overflow.
 * @param {Traits} traits
 */
export const barsOf = (traits) => columnsOf(traits).length - 1;

/** @type {(sample: Sample, traits: Traits, fullBar: number) => BarRow[]} */
export const queueRows = ({ totals }, traits, fullBar) => totals.map((lengths, node) => ({
  node,
  bars: columnsOf(traits).filter((k) => KINDS[k] !== "overflow" || lengths[k] > 0).map((k) => ({
    kind: KINDS[k],
    letter: letterOf(k),
    share: lengths[k] / (fullBar || 1),
    text: lengths[k] > fullBar / 200 ? brief(lengths[k]) : "",
  })),
}));
