// What run_data.py tells of a run: samples of its queues, and steps of its scheduler.

/** @typedef {{node: number, kind: string, words: string}} Queue */
/**
 * @typedef {object} Sample
 * @property {number} done the rounds before it
 * @property {number[][]} totals for each node, the data of each of the KINDS
 * @property {number[] | null} [longest] a queue's number, its length, another queue's number, and so on
 */
/**
 * @typedef {object} Move
 * @property {string} kind
 * @property {string} words
 * @property {{queue: number, origin: boolean, share: number, subqueues: number}[]} sides
 * @property {[number, string, boolean][]} bars each bar's node, its kind, and whether the move empties it
 * @property {[number, number, string][]} legs
 * @property {string} [link]
 * @property {boolean} [backwards]
 * @property {number} [node] where a move inside a node is made
 * @property {string} [does] what such a move does
 */
/** @typedef {[number, number, string, number, [string, number, number?][], string[]]} PackedOffer */
/**
 * @typedef {object} PackedStep
 * @property {number} round
 * @property {number} number 0 for the moves inside the nodes, and then 1 for the first choice of scenario
 * @property {number} choices
 * @property {number} span
 * @property {number} made how many of the first offers were made
 * @property {boolean} apart whether the prices of all those can be drawn at once
 * @property {{score: number, terms: [number, number][], apart: boolean}[]} scenarios
 * @property {PackedOffer[]} offers
 */
/** @typedef {{hasPoison: boolean, isNextHop: boolean, isWired: boolean, policy: string, hasLateNews: boolean}} Traits */
/** @typedef {{traits: Traits, samples: Sample[], steps: PackedStep[], moves: Move[], queues: Queue[]}} RunData */
/** @typedef {ReturnType<typeof unpackOffer>} Offer A move, with its weight and prices at one step. */
/** @typedef {ReturnType<typeof unpackStep>} Step */
/** @typedef {Step["scenarios"][number]} TransmitScenario */

export const KINDS = ["uncoded", "poison", "remedy", "overflow"];

/**
 * The columns of KINDS that a run can have.
 * @param {Traits} traits
 */
export const columnsOf = ({ hasPoison }) => (hasPoison ? [0, 1, 2, 3] : [0, 3]);

/** @param {number} column */
export const letterOf = (column) => KINDS[column][0].toUpperCase();

/**
 * A step, with its numbers replaced by the moves and queues that they stand for.
 * @param {RunData} data
 * @param {number} place
 */
export function unpackStep(data, place) {
  const step = data.steps[place];
  const offers = step.offers.map((offer) => unpackOffer(data, offer));
  const scenarios = step.scenarios.map((scenario) => ({
    ...scenario,
    terms: scenario.terms.map(([offer, rate]) => ({ offer: offers[offer], rate })),
  }));
  return { ...step, offers, scenarios };
}

/**
 * @param {RunData} data
 * @param {PackedOffer} packed
 */
function unpackOffer(data, [number, weight, equation, filled, readings, prices]) {
  const move = data.moves[number];
  const sides = move.sides.map((side, i) => {
    const [price, length, priced] = readings[i];
    return { ...side, queue: data.queues[side.queue], price, length, priced };
  });
  const bars = move.bars.map(([node, kind, origin], i) => ({ node, kind, origin, price: prices[i] }));
  return { move, weight, equation, filled, sides, bars };
}

/**
 * Such as "choice 2 of 3".
 * @param {{number: number, choices: number}} step
 */
export const stepName = ({ number, choices }) => (number ? `choice ${number} of ${choices}` : "inside the nodes");
