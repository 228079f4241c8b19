// A sketch, which is a scenario file's content as the page holds it, and the changes to its nodes, links and sessions.

import { median } from "../shared/dom.js";

/** @import { Network } from "../shared/layout.js" */
/** @typedef {{from: string, to: string | string[], capacity?: number, gain_db?: number, delivery?: number}} Link */
/** @typedef {{from: string, to: string, start?: number, stop?: number}} Failure */
/** @typedef {{model?: string, size?: number, on_rounds?: number, off_rounds?: number}} Traffic */
/** @typedef {{name: string, source: string, sink: string, rate: number, traffic?: string | Traffic, start?: number, stop?: number}} Session */
/**
 * @typedef {object} Medium The keys that the page changes. Others pass through it.
 * @property {string} model
 * @property {number | Record<string, number>} [power_dbm]
 * @property {number} [noise_dbm]
 * @property {number} [path_loss_exponent]
 * @property {number} [min_snr_db]
 * @property {number} [link_delivery]
 * @property {Link[]} [gains]
 * @property {Link[][]} [scenarios]
 */
/** @typedef {Record<string, string | number | boolean | undefined> & {load?: number, width?: number}} RunSettings */
/**
 * @typedef {object} Sketch
 * @property {string} name
 * @property {string} description
 * @property {{name: string, at: number[]}[]} nodes
 * @property {Link[]} links
 * @property {Medium} medium
 * @property {Session[]} sessions
 * @property {Failure[]} failures
 * @property {RunSettings} run
 */
/**
 * @typedef {object} Aside What the present settings have no use for. It comes back when they change back.
 * @property {Link[]} [links]
 * @property {boolean} [areLinksDerived] whether the sketch's links are unedited copies of those that a medium made
 * @property {Medium} [shannon]
 * @property {Medium} [explicit]
 * @property {RunSettings} [run]
 */
/** @typedef {{id: string, sketch: Sketch, aside: Aside}} Work */

/** @returns {Sketch} */
export const emptySketch = () => ({
  name: "Untitled",
  description: "",
  nodes: [],
  links: [],
  medium: { model: "tdma" },
  sessions: [],
  failures: [],
  run: { load: 0.9 },
});

/** @param {Link} link */
export const receiversOf = (link) => [link.to].flat();

/** @type {(link: Link, from: string, to: string) => boolean} */
export const leads = (link, from, to) => link.from === from && receiversOf(link).includes(to);

/** @type {(link: Link, pair: string[]) => boolean} */
export const joins = (link, [a, b]) => leads(link, a, b) || leads(link, b, a);

/** @param {Sketch} sketch */
export const isRadio = (sketch) => sketch.medium.model === "shannon";

/** @param {Sketch} sketch */
export const hasOwnLinks = (sketch) => !isRadio(sketch) && sketch.medium.model !== "explicit";

/** @param {Sketch} sketch */
export const distancesCount = (sketch) => isRadio(sketch) && !sketch.medium.gains;

/**
 * The entries that say who reaches whom. Radios that go by distance have none.
 * @param {Sketch} sketch
 */
export const listedLinks = ({ links, medium }) => medium.gains ?? medium.scenarios?.flat() ?? links;

/**
 * A cut is a failure that lasts for the whole run.
 * @param {Failure} failure
 */
export const isCut = ({ start, stop }) => !start && !stop;

/** @type {(sketch: Sketch, name: string) => number} */
export const nodeNumber = ({ nodes }, name) => nodes.findIndex((node) => node.name === name);

/**
 * The sketch as a stage draws it.
 * @type {(sketch: Sketch, links: Link[]) => Network}
 */
export const networkOf = (sketch, links) => {
  /** @type {(end: "source" | "sink", name: string) => string[]} */
  const ending = (end, name) => sketch.sessions.filter((session) => session[end] === name).map((session) => session.name);
  const numbers = new Map(sketch.nodes.map(({ name }, n) => [name, n]));
  /** @type {Network["links"]} */
  const rates = links.flatMap((link) => receiversOf(link).map((to) => {
    return /** @type {[number, number, number]} */ ([numbers.get(link.from) ?? -1, numbers.get(to) ?? -1, (link.capacity ?? 1) * (link.delivery ?? 1)]);
  }));
  return {
    nodes: sketch.nodes.map(({ name, at: [x, y] }) => ({ name, at: [x, y], sourceOf: ending("source", name), sinkOf: ending("sink", name) })),
    links: rates.filter(([a, b]) => a >= 0 && b >= 0),
    toScale: distancesCount(sketch),
  };
};

/** @type {(taken: {name: string}[], prefix: string) => string} */
const freeName = (taken, prefix) => {
  let number = 1;
  while (taken.some(({ name }) => name === prefix + number)) number += 1;
  return prefix + number;
};

/** @param {Work} work */
const mediaOf = ({ sketch, aside }) => [sketch.medium, aside.shannon, aside.explicit].filter((medium) => medium !== undefined);

/**
 * Every list of entries that name two nodes, also those that are set aside.
 * @type {(work: Work) => Link[][]}
 */
const listsOf = (work) => [
  work.sketch.links,
  work.sketch.failures,
  work.aside.links ?? [],
  ...mediaOf(work).flatMap(({ gains = [], scenarios = [] }) => [gains, ...scenarios]),
];

/** @type {(work: Work, change: (powers: [string, number][]) => [string, number][]) => void} */
const changeOwnPowers = (work, change) => {
  for (const medium of mediaOf(work)) {
    if (typeof medium.power_dbm === "object") medium.power_dbm = Object.fromEntries(change(Object.entries(medium.power_dbm)));
  }
};

/** @type {(work: Work, at: number[]) => void} */
export const addNode = (work, at) => {
  const name = freeName(work.sketch.nodes, "n");
  work.sketch.nodes.push({ name, at });
  changeOwnPowers(work, (powers) => [...powers, [name, median(powers.map(([, power]) => power)) ?? 0]]);
};

/** @type {(work: Work, old: string, name: string) => void} */
export const renameNode = (work, old, name) => {
  /** @param {string} node */
  const renamed = (node) => (node === old ? name : node);
  for (const node of work.sketch.nodes) node.name = renamed(node.name);
  for (const session of work.sketch.sessions) [session.source, session.sink] = [session.source, session.sink].map(renamed);
  for (const entry of listsOf(work).flat()) {
    entry.from = renamed(entry.from);
    entry.to = Array.isArray(entry.to) ? entry.to.map(renamed) : renamed(entry.to);
  }
  changeOwnPowers(work, (powers) => powers.map(([node, power]) => [renamed(node), power]));
};

/** @type {(work: Work, name: string) => void} */
export const removeNode = (work, name) => {
  const { sketch } = work;
  sketch.nodes = sketch.nodes.filter((node) => node.name !== name);
  sketch.sessions = sketch.sessions.filter(({ source, sink }) => source !== name && sink !== name);
  removeFrom(work, listsOf(work), (from, to) => from === name || to === name);
  changeOwnPowers(work, (powers) => powers.filter(([node]) => node !== name));
};

/**
 * Removes the links between two nodes: from the first to the second, and unless `oneWay` back too.
 * @type {(work: Work, pair: string[], oneWay?: boolean) => void}
 */
export const removeLink = (work, [a, b], oneWay = false) => {
  const lists = listsOf({ ...work, aside: {} });
  removeFrom(work, lists, (from, to) => (from === a && to === b) || (!oneWay && from === b && to === a));
  delete work.aside.areLinksDerived;
};

/**
 * A broadcast link keeps its other receivers.
 * @type {(work: Work, lists: Link[][], isDoomed: (from: string, to: string) => boolean) => void}
 */
const removeFrom = (work, lists, isDoomed) => {
  for (const list of lists) {
    const kept = list.flatMap((entry) => {
      const left = receiversOf(entry).filter((to) => !isDoomed(entry.from, to));
      return left.length ? [{ ...entry, to: left.length > 1 ? left : left[0] }] : [];
    });
    list.splice(0, Infinity, ...kept);
  }
  // A file can hold neither an empty table of gains nor an empty list of transmit scenarios.
  for (const medium of mediaOf(work)) {
    if (medium.gains?.length === 0) Object.assign(medium, { gains: undefined, path_loss_exponent: medium.path_loss_exponent ?? 4 });
    medium.scenarios = medium.scenarios?.filter((links) => links.length);
  }
  if (work.aside.explicit?.scenarios?.length === 0) delete work.aside.explicit;
  if (work.sketch.medium.scenarios?.length === 0) work.sketch.medium = { model: "tdma" };
};

/**
 * A new link has the median capacity and delivery of the others.
 * @type {(work: Work, pair: string[], oneWay?: boolean) => void}
 */
export const addLink = ({ sketch: { links }, aside }, [a, b], oneWay = false) => {
  const capacity = median(links.map((link) => link.capacity ?? 1)) || 1;
  const delivery = median(links.map((link) => link.delivery ?? 1)) ?? 1;
  for (const [from, to] of oneWay ? [[a, b]] : [[a, b], [b, a]]) {
    if (!links.some((link) => leads(link, from, to))) links.push({ from, to, capacity, ...(delivery < 1 && { delivery }) });
  }
  delete aside.areLinksDerived;
};

/**
 * All entries from one node to another must state the same delivery, so it spreads through broadcast links.
 * @type {(sketch: Sketch, link: Link, delivery: number) => void}
 */
export const setDelivery = (sketch, link, delivery) => {
  link.delivery = delivery < 1 ? delivery : undefined;
  for (const other of listedLinks(sketch)) {
    const shares = receiversOf(link).some((to) => leads(other, link.from, to));
    if (shares && (other.delivery ?? 1) !== delivery) setDelivery(sketch, other, delivery);
  }
};

/** @type {(sketch: Sketch, source: string, sink: string) => void} */
export const addSession = ({ sessions }, source, sink) => {
  sessions.push({ name: freeName(sessions, "f"), source, sink, rate: median(sessions.map(({ rate }) => rate)) ?? 1 });
};

/** @type {(sketch: Sketch, pair: string[], isDown: boolean) => void} */
export const setCut = (sketch, [a, b], isDown) => {
  sketch.failures = sketch.failures.filter((failure) => !(isCut(failure) && joins(failure, [a, b])));
  if (isDown) sketch.failures.push({ from: a, to: b }, { from: b, to: a });
};
