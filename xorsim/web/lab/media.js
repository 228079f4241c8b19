// The settings that change a whole network: its medium, power, loss and widest XOR. Each can be changed back.

import { median } from "../shared/dom.js";
import { hasOwnLinks, isRadio, leads, listedLinks, nodeNumber, receiversOf } from "./sketch.js";

/** @import { Link, Sketch, Work } from "./sketch.js" */

/**
 * Rounding errors would keep a value from coming back exactly.
 * @param {number} value
 */
const tidy = (value) => Number(value.toPrecision(12));

/** @type {(sketch: Sketch, name: string) => number} */
export const powerAt = ({ medium: { power_dbm: power = 0 } }, name) => (typeof power === "object" ? power[name] : power);

/**
 * Where nodes have powers of their own, this is the greatest.
 * @param {Sketch} sketch
 */
export const powerOf = (sketch) => Math.max(...(sketch.nodes.length ? sketch.nodes : [{ name: "" }]).map(({ name }) => powerAt(sketch, name) ?? 0));

/** @type {(sketch: Sketch, powerFor: (name: string) => number) => void} */
export const setPowers = (sketch, powerFor) => {
  const powers = sketch.nodes.map(({ name }) => /** @type {[string, number]} */ ([name, tidy(powerFor(name))]));
  if (powers.every(([, power]) => power === powers[0][1])) sketch.medium.power_dbm = powers[0]?.[1] ?? powerFor("");
  else sketch.medium.power_dbm = Object.fromEntries(powers);
};

/**
 * The share that the best link loses, and the share that the worst does.
 * @param {Sketch} sketch
 */
export function lossesOf(sketch) {
  const own = listedLinks(sketch).map(({ delivery = 1 }) => delivery);
  const deliveries = (own.length ? own : [1]).map((delivery) => delivery * (sketch.medium.link_delivery ?? 1));
  return [Math.max(...deliveries), Math.min(...deliveries)].map((delivery) => tidy(1 - delivery));
}

/**
 * Gives the best link this loss. The deliveries of the others keep their ratios to its delivery.
 * @type {(sketch: Sketch, loss: number, leastDelivery: number) => void}
 */
export const setLoss = (sketch, loss, leastDelivery) => {
  const links = listedLinks(sketch);
  const best = Math.max(...links.map(({ delivery = 1 }) => delivery));
  for (const link of links) {
    const delivery = Math.max(tidy(((link.delivery ?? 1) * (1 - loss)) / best), leastDelivery);
    link.delivery = delivery < 1 ? delivery : undefined;
  }
  if (isRadio(sketch)) sketch.medium.link_delivery = loss && !links.length ? tidy(1 - loss) : undefined;
};

/**
 * Whether this change of medium needs the links that the radios make.
 * @type {(work: Work, model: string) => boolean}
 */
export const needsRadioLinks = ({ sketch, aside }, model) => isRadio(sketch) && !aside.links && !["shannon", "explicit"].includes(model);

/**
 * The old medium and its links are set aside, and return if it is chosen again.
 * @param {Work} work
 * @param {string} model
 * @param {Link[]} radioLinks
 * @param {number} leastDelivery
 */
export function setMedium({ sketch, aside }, model, radioLinks, leastDelivery) {
  const [old, present, [loss]] = [sketch.medium, isRadio(sketch) ? radioLinks : listedLinks(sketch), lossesOf(sketch)];
  const hadOwnLinks = hasOwnLinks(sketch);
  if (old.model === model) return;
  if (old.model === "shannon" || old.model === "explicit") aside[old.model] = old;
  if (model === "shannon" || model === "explicit") {
    if (hadOwnLinks && !aside.areLinksDerived) aside.links = sketch.links;
    sketch.medium = aside[model] ?? radiosFor(sketch, present);
    sketch.links = [];
    delete aside[model];
    delete aside.areLinksDerived;
  } else {
    sketch.medium = { model };
    if (hadOwnLinks) return;
    sketch.links = aside.links ?? singleLinks(present);
    aside.areLinksDerived = !aside.links;
    delete aside.links;
  }
  if (lossesOf(sketch)[0] !== loss) setLoss(sketch, loss, leastDelivery);
}

/**
 * Radios whose signal is 20 dB over the noise across the median link.
 * @type {(sketch: Sketch, links: Link[]) => Sketch["medium"]}
 */
const radiosFor = (sketch, links) => {
  const lengths = links.flatMap((link) => receiversOf(link).map((to) => {
    const [a, b] = [link.from, to].map((name) => sketch.nodes[nodeNumber(sketch, name)].at);
    return Math.hypot(a[0] - b[0], a[1] - b[1]);
  }));
  const power = Math.min(Math.round(-70 + 40 * Math.log10(Math.max(median(lengths) ?? 100, 1))), 200);
  return { model: "shannon", power_dbm: power, noise_dbm: -90, path_loss_exponent: 4, min_snr_db: 12 };
};

/**
 * One link from each sender to each of its receivers, at the greatest capacity that it has.
 * @param {Link[]} links
 */
function singleLinks(links) {
  /** @type {Map<string, Link>} */
  const found = new Map();
  for (const link of links) {
    for (const to of receiversOf(link)) {
      const key = JSON.stringify([link.from, to]);
      const capacity = Math.max(Number(link.capacity?.toPrecision(3)), found.get(key)?.capacity ?? 0);
      found.set(key, { from: link.from, to, capacity, ...((link.delivery ?? 1) < 1 && { delivery: link.delivery }) });
    }
  }
  return [...found.values()];
}

/**
 * The width is an upper limit. The paper's codes XOR only two sessions, so above that both classes are tried.
 * @type {(work: Work, width: number) => void}
 */
export const setWidth = ({ sketch: { run }, aside }, width) => {
  run.width = width > 2 ? width : undefined;
  if (run.codes === "paper") aside.run = { ...aside.run, codes: "paper" };
  if (run.codes !== "next-hop") run.codes = width > 2 ? "best" : undefined;
};

/**
 * Makes the rest of a sketch agree with a change, so that it stays a valid scenario file.
 * @param {Work} work
 */
export function reconcile({ sketch, aside }) {
  if (!isRadio(sketch)) {
    const links = listedLinks(sketch).filter(({ capacity }) => capacity);
    sketch.failures = sketch.failures.filter(({ from, to }) => links.some((link) => leads(link, from, to)));
  }
  // These settings need the paper's codes, which allow neither losses nor wider XORs.
  const { run } = sketch;
  const isLossy = lossesOf(sketch)[1] > 0;
  if (!isLossy && (run.width ?? 2) === 2) {
    for (const [key, value] of Object.entries(aside.run ?? {})) run[key] ??= value;
    delete aside.run;
    return;
  }
  for (const [key, value] of Object.entries(run)) {
    if (value === "paper" || value === "published" || (key === "radius" && isLossy)) {
      aside.run = { ...aside.run, [key]: value };
      delete run[key];
    }
  }
}
