// The fields of the selected node, link or session, and the list of sessions.

import { byId, figure, selectById, whole } from "../shared/dom.js";
import { Form, numberField } from "./form.js";
import { powerAt, setPowers } from "./media.js";
import {
  addLink, distancesCount, hasOwnLinks, isCut, isRadio, joins, leads, listedLinks, receiversOf, removeLink, renameNode, setCut, setDelivery,
} from "./sketch.js";

/** @import { Editor } from "./editor.js" */
/** @import { Field } from "./form.js" */
/** @import { Lab, Selection } from "./lab.js" */
/** @import { Session, Traffic } from "./sketch.js" */

const FAR = 1e12; // the limit of a scenario file on coordinates and rounds
const TRAFFIC_MODELS = ["constant", "poisson", "bursts"];

export class Inspector {
  form = new Form(byId("inspector"), true);
  list = new Form(byId("sessions"), false);
  #listed = "";

  /**
   * @param {Lab} lab
   * @param {Editor} editor
   */
  constructor(lab, editor) {
    this.lab = lab;
    this.editor = editor;
    selectById("selected").addEventListener("change", () => lab.select(JSON.parse(selectById("selected").value)));
  }

  draw() {
    const { selection, sketch, history } = this.lab;
    const { node, pair, session } = selection;
    let rows = this.#networkRows();
    if (node !== undefined) rows = this.#nodeRows(node);
    else if (pair) rows = this.#linkRows(pair.map((n) => sketch.nodes[n].name));
    else if (session !== undefined) rows = this.#sessionRows(session);
    this.form.show(JSON.stringify([history.present.id, selection]), rows);
    this.list.show(history.present.id, sketch.sessions.map((_, c) => this.#listRow(c)));
    this.#listParts();
  }

  // This menu reaches every part of the network without a pointer.
  #listParts() {
    const { sketch, selection, network } = this.lab;
    const names = sketch.nodes.map(({ name }) => name);
    const pairs = [...network.links, ...(selection.pair ? [selection.pair] : [])].map(([a, b]) => [Math.min(a, b), Math.max(a, b)]);
    /** @type {[Selection, string][]} */
    const parts = [[{}, "The whole network"]];
    names.forEach((name, node) => parts.push([{ node }, `Node ${name}`]));
    pairs.forEach((pair) => parts.push([{ pair }, `Link ${names[pair[0]]} – ${names[pair[1]]}`]));
    sketch.sessions.forEach(({ name }, session) => parts.push([{ session }, `Session '${name}'`]));
    const options = [...new Map(parts.map(([part, text]) => [JSON.stringify(part), text]))];
    if (this.#listed !== (this.#listed = JSON.stringify(options))) selectById("selected").replaceChildren(...options.map(([value, text]) => new Option(text, value)));
    selectById("selected").value = JSON.stringify(selection.pair ? { pair: pairs.at(-1) } : selection);
  }

  /** @returns {Field[][]} */
  #networkRows() {
    const { lab } = this;
    /** @param {string} text */
    const set = (text) => lab.edit(({ sketch }) => (sketch.description = text));
    return [[{ key: "description", label: "Description", type: "lines", value: lab.sketch.description, set }]];
  }

  /** @type {(n: number) => Field[][]} */
  #nodeRows(n) {
    const { lab, editor } = this;
    const { sketch } = lab;
    const { name, at } = sketch.nodes[n];
    const { decibels } = lab.data.limits;
    const metres = { least: -FAR, most: FAR, reason: "A position needs a number of metres." };
    const dbm = { least: -decibels, most: decibels, reason: `A power must be from -${decibels} to ${decibels} dBm.` };
    /** @param {number} dbm */
    const setPower = (dbm) => lab.edit((work) => setPowers(work.sketch, (other) => (other === name ? dbm : powerAt(sketch, other))));
    return [
      [nameField(name, sketch.nodes, "node", (text) => lab.edit((work) => renameNode(work, name, text)))],
      ["x", "y"].map((axis, i) => numberField(axis, `${axis}, m`, at[i], metres, (value) => lab.edit((work) => (work.sketch.nodes[n].at[i] = value)))),
      isRadio(sketch) ? [numberField("power", "Power, dBm", powerAt(sketch, name), dbm, setPower)] : [],
      [
        ...(hasOwnLinks(sketch) ? [{ key: "link", label: "Link to…", press: () => editor.startFrom(n, "link") }] : []),
        { key: "session", label: "Session to…", press: () => editor.startFrom(n, "session") },
        { key: "remove", label: "Remove", press: () => editor.remove({ node: n }) },
      ],
    ];
  }

  /** @type {(pair: string[]) => Field[][]} */
  #linkRows(pair) {
    const { lab, editor } = this;
    const { sketch } = lab;
    const failures = sketch.failures.filter((failure) => joins(failure, pair));
    const isDown = failures.some(isCut);
    const spans = failures.filter((failure) => !isCut(failure)).map(({ start = 0, stop }) => {
      return `It fails in round ${whole(start)}${stop ? `, and returns in round ${whole(stop)}` : ""}.`;
    });
    const fixed = "Positions and powers set these rates. The slider sets the loss of all radio links.";
    const rates = lab.links.filter((link) => joins(link, pair)).map(({ from, to, capacity = 0 }) => `${from} → ${to} has capacity ${figure(capacity, 3)}.`);
    return [
      ...(distancesCount(sketch) ? [[{ key: "note rates", label: [...rates, fixed].join(" ") }]] : []),
      ...[pair, pair.toReversed()].flatMap(([from, to], way) => this.#directionRows(from, to, way)),
      [{ key: "note failures", label: [...new Set(spans)].join(" ") }],
      [
        { key: "cut", label: isDown ? "Mend" : "Cut in the live runs", press: () => lab.edit((work) => setCut(work.sketch, pair, !isDown)) },
        ...(distancesCount(sketch) ? [] : [{ key: "remove", label: "Remove", press: () => editor.remove(lab.selection) }]),
      ],
    ];
  }

  /** @type {(from: string, to: string, way: number) => Field[][]} */
  #directionRows(from, to, way) {
    const { lab } = this;
    const { largest, leastDelivery, decibels } = lab.data.limits;
    const limits = {
      capacity: { least: 0, most: largest, reason: "A capacity must be 0 or more data units a round." },
      gain_db: { least: -decibels, most: decibels, reason: `A gain must be from -${decibels} to ${decibels} dB.` },
      delivery: { least: leastDelivery, most: 1, reason: `A delivery is the chance that a transmission arrives, from ${leastDelivery} to 1.` },
    };
    const rows = listedLinks(lab.sketch).flatMap((link, i) => {
      if (!leads(link, from, to)) return [];
      /** @type {(change: (own: typeof link, sketch: Lab["sketch"]) => void) => void} */
      const edit = (change) => lab.edit(({ sketch, aside }) => {
        change(listedLinks(sketch)[i], sketch);
        delete aside.areLinksDerived;
      });
      const [key, label] = isRadio(lab.sketch) ? /** @type {const} */ (["gain_db", "Gain, dB"]) : /** @type {const} */ (["capacity", "Capacity"]);
      const remove = () => lab.edit((work) => removeLink(work, [from, to], true));
      return [
        [{ key: `heading ${i}`, label: `${from} → ${receiversOf(link).join(" & ")}` }, { key: `remove ${i}`, label: `Remove ${from} → ${to}`, text: "×", press: remove }],
        [
          numberField(`${key} ${i}`, label, link[key], limits[key], (value) => edit((own) => (own[key] = value))),
          numberField(`delivery ${i}`, "Delivery", link.delivery ?? 1, limits.delivery, (value) => edit((own, sketch) => setDelivery(sketch, own, value))),
        ],
      ];
    });
    if (rows.length || !hasOwnLinks(lab.sketch)) return rows;
    return [[{ key: `add ${way}`, label: `Add ${from} → ${to}`, press: () => lab.edit((work) => addLink(work, [from, to], true)) }]];
  }

  /** @type {(c: number) => Field[][]} */
  #sessionRows(c) {
    const { lab, editor } = this;
    const { sessions, nodes } = lab.sketch;
    const { name, traffic: given = {}, start = 0, stop } = sessions[c];
    const traffic = typeof given === "string" ? { model: given } : given;
    const { model = "constant", size = 1, on_rounds: on = 20, off_rounds: off = 20 } = traffic;
    /** @param {Partial<Session>} changes */
    const set = (changes) => lab.edit(({ sketch }) => Object.assign(sketch.sessions[c], changes));
    /** @param {Traffic} changes */
    const setTraffic = (changes) => set({ traffic: { ...traffic, model, ...changes } });
    /** @type {(end: "source" | "sink", other: "source" | "sink", label: string) => Field} */
    const endField = (end, other, label) => ({
      key: end,
      label,
      value: sessions[c][end],
      options: nodes.map((node) => [node.name, node.name]),
      // Choosing the other end turns the session round.
      set: (node) => set({ [end]: node, ...(node === sessions[c][other] && { [other]: sessions[c][end] }) }),
    });
    const batch = { least: lab.data.limits.smallest, most: lab.data.limits.largest, reason: "A batch must have more than 0 data units." };
    const spell = { least: 1, most: FAR, reason: "A spell lasts at least 1 round on average." };
    const starts = { least: 0, most: (stop ?? FAR) - 1, whole: true, reason: "The start must be a whole number of rounds, before the stop." };
    const stops = { least: start + 1, most: FAR, whole: true, optional: true, reason: "The stop must be a whole number after the start, or empty for never." };
    const models = [...new Set([...TRAFFIC_MODELS, model])].map((own) => [own, own]);
    return [
      [nameField(name, sessions, "session", (text) => set({ name: text }))],
      [endField("source", "sink", "Source"), endField("sink", "source", "Sink")],
      [this.#rateField(c, "rate", "Rate"), { key: "traffic", label: "Traffic", value: model, options: models, set: (own) => setTraffic({ model: own }) }],
      model === "poisson" ? [numberField("size", "Data units in a batch", size, batch, (value) => setTraffic({ size: value }))] : [],
      model !== "bursts" ? [] : [
        numberField("on", "Rounds on", on, spell, (value) => setTraffic({ on_rounds: value })),
        numberField("off", "Rounds off", off, spell, (value) => setTraffic({ off_rounds: value })),
      ],
      [
        numberField("start", "Starts in round", start, starts, (value) => set({ start: value || undefined })),
        numberField("stop", "Stops in round", stop, stops, (value) => set({ stop: value || undefined })),
      ],
      [{ key: "remove", label: "Remove", press: () => editor.remove({ session: c }) }],
    ];
  }

  /** @type {(c: number) => Field[]} */
  #listRow(c) {
    const { lab, editor } = this;
    const { name, source, sink } = lab.sketch.sessions[c];
    const text = `${name}: ${source} → ${sink}`;
    return [
      { key: `select ${c}`, label: `Select ${text}`, text, press: () => editor.inspect({ session: c }) },
      this.#rateField(c, `rate ${c}`, `Rate of '${name}'`),
      { key: `remove ${c}`, label: `Remove '${name}'`, text: "×", press: () => editor.remove({ session: c }) },
    ];
  }

  /** @type {(c: number, key: string, label: string) => Field} */
  #rateField(c, key, label) {
    const { lab } = this;
    const { smallest: least, largest: most } = lab.data.limits;
    const reason = `A rate must be above 0, and at most ${most}. To silence a session, remove it.`;
    return numberField(key, label, lab.sketch.sessions[c].rate, { least, most, reason }, (rate) => lab.edit(({ sketch }) => (sketch.sessions[c].rate = rate)));
  }
}

/** @type {(name: string, all: {name: string}[], what: string, set: (name: string) => void) => Field} */
const nameField = (name, all, what, set) => ({
  key: "name",
  label: "Name",
  value: name,
  set: (typed) => {
    const text = typed.trim().normalize();
    if (!text) return `A ${what} needs a name.`;
    return text !== name && all.some((other) => other.name === text) ? `Another ${what} is named '${text}'.` : set(text);
  },
});
