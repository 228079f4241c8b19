// Changes to a sketch: the network as the page holds it, mostly in the keys of a scenario file.

const receiversOf = (entry) => [entry.to].flat();
const samePair = ([a, b], [c, d]) => (a === c && b === d) || (a === d && b === c);
const middleOf = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

const isRadio = (sketch) => sketch.medium.model === "shannon";
const hasOwnLinks = (sketch) => !isRadio(sketch) && sketch.medium.model !== "explicit";
const distancesCount = (sketch) => isRadio(sketch) && !sketch.medium.gains;

function freeName(taken, prefix) {
  let number = 1;
  while (taken.some(({ name }) => name === prefix + number)) number += 1;
  return prefix + number;
}

function addNode(sketch, at) {
  sketch.nodes.push({ name: freeName(sketch.nodes, "n"), at });
}

function removeNode(sketch, name) {
  sketch.nodes = sketch.nodes.filter((node) => node.name !== name);
  sketch.sessions = sketch.sessions.filter(({ source, sink }) => source !== name && sink !== name);
  removeBetween(sketch, (a, b) => a === name || b === name);
}

// Takes the pairs that `doomed` picks out of every list. A broadcast link keeps its other receivers.
function removeBetween(sketch, doomed) {
  const without = (entries) =>
    entries.flatMap((entry) => {
      const left = receiversOf(entry).filter((to) => !doomed(entry.from, to));
      return left.length ? [{ ...entry, to: left.length > 1 ? left : left[0] }] : [];
    });
  const { medium } = sketch;
  sketch.links = without(sketch.links);
  sketch.failures = without(sketch.failures);
  sketch.cuts = sketch.cuts.filter((pair) => !doomed(...pair));
  if (medium.gains) medium.gains = without(medium.gains);
  if (medium.scenarios) medium.scenarios = medium.scenarios.map(without).filter((links) => links.length);
}

function addLink(sketch, from, to, bothWays) {
  const capacity = middleOf(sketch.links.map((link) => link.capacity)) ?? 1;
  const leads = (a, b) => (link) =>
    (link.from === a && receiversOf(link).includes(b)) || (link.both_ways && link.from === b && receiversOf(link).includes(a));
  for (const [a, b] of [[from, to], ...(bothWays ? [[to, from]] : [])]) {
    if (!sketch.links.some(leads(a, b))) sketch.links.push({ from: a, to: b, capacity });
  }
}

function addSession(sketch, source, sink) {
  const rate = middleOf(sketch.sessions.map((session) => session.rate)) ?? 1;
  sketch.sessions.push({ name: freeName(sketch.sessions, "f"), source, sink, rate });
}

function toggleCut(sketch, pair) {
  const others = sketch.cuts.filter((cut) => !samePair(cut, pair));
  sketch.cuts = others.length < sketch.cuts.length ? others : [...others, pair];
}

// Where nodes have powers of their own, this is the greatest.
function powerOf({ medium: { power_dbm: power } }) {
  return typeof power === "object" ? Math.max(...Object.values(power)) : power;
}

function setPower(sketch, dbm) {
  const { medium } = sketch;
  const rise = dbm - powerOf(sketch);
  if (typeof medium.power_dbm !== "object") medium.power_dbm = dbm;
  else medium.power_dbm = Object.fromEntries(Object.entries(medium.power_dbm).map(([name, own]) => [name, own + rise]));
}

// `links` are the present ones, as the server listed them. Radios get 20 dB over the usual one of those.
function setMedium(sketch, model, links) {
  const { nodes } = sketch;
  if (model === "shannon") {
    const lengths = links.map(([a, b]) => Math.hypot(...[0, 1].map((i) => nodes[a].at[i] - nodes[b].at[i])));
    const power = Math.round(-70 + 40 * Math.log10(Math.max(middleOf(lengths) ?? 100, 1)));
    sketch.medium = { model, power_dbm: power, noise_dbm: -90, path_loss_exponent: 4, min_snr_db: 12 };
    sketch.links = [];
    return;
  }
  if (!hasOwnLinks(sketch)) {
    const rounded = (rate) => Number(rate.toPrecision(3));
    sketch.links = links.map(([a, b, rate]) => ({ from: nodes[a].name, to: nodes[b].name, capacity: rounded(rate) }));
  }
  sketch.medium = { model };
}

// The paper's codes XOR two sessions, so a wider code must leave the class to xorsim.
function setWidth(sketch, width) {
  sketch.run.width = width;
  if (width === 2) return;
  for (const key of ["codes", "radius", "overhearing"]) delete sketch.run[key];
  if (sketch.run.policy === "published") delete sketch.run.policy;
}

// The sketch's past and, after an undo, its future.
class History {
  static DEPTH = 200;

  constructor(sketch) {
    Object.assign(this, { past: [], future: [], present: JSON.stringify(sketch) });
  }

  record(sketch) {
    const text = JSON.stringify(sketch);
    if (text === this.present) return;
    this.past = [...this.past, this.present].slice(-History.DEPTH);
    Object.assign(this, { future: [], present: text });
  }

  undo() {
    return this.move(this.past, this.future);
  }

  redo() {
    return this.move(this.future, this.past);
  }

  move(from, to) {
    if (!from.length) return null;
    to.push(this.present);
    this.present = from.pop();
    return JSON.parse(this.present);
  }
}
