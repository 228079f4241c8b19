// The lab's state. Views change it only through these methods, and draw themselves afresh from it.

import { Connection, Follower } from "./connection.js";
import { Keeper } from "./keeper.js";
import { needsRadioLinks, setMedium } from "./media.js";
import { distancesCount, isCut, isRadio, listedLinks, networkOf } from "./sketch.js";

/** @import { Link, Sketch, Work } from "./sketch.js" */
/** @typedef {{nodes: number, sessions: number, smallest: number, largest: number, leastDelivery: number, decibels: number, bytes: number}} Limits */
/** @typedef {{gallery: Sketch[], opening: number, openingKey: string, resumed: Work | null, notice: string, limits: Limits}} PageData */
/** @typedef {{arrows: {from: number, to: number, kind: string, rate: number, content: string}[], coders: number[], decoders: number[]}} CodeDrawing */
/**
 * @typedef {object} BestCode What best_code.py answers.
 * @property {number} gain
 * @property {string} gainInWords
 * @property {string} proviso
 * @property {boolean} isClose
 * @property {number} routing
 * @property {number} coded
 * @property {number} fileLoad
 * @property {string[]} notes
 * @property {Record<string, CodeDrawing>} codes
 */
/** @typedef {{node?: number, pair?: number[], session?: number}} Selection */
/** @typedef {"code" | "packets" | "run"} Tab */

export class Lab {
  /** @type {Tab} */
  tab = "code";
  /** @type {Selection} */
  selection = {};
  isDragging = false; // a node or a slider. Meanwhile searches are hurried, and the runs wait.
  /** @type {string | null} A medium that has been chosen, and is waiting for the radios' links. */
  wantedMedium = null;
  #settledVersion = ""; // a drag that does not change it needs no new search
  /** @type {(() => void)[]} */
  views = [];

  /** @param {PageData} data */
  constructor(data) {
    const update = () => this.update();
    this.data = data;
    this.connection = new Connection(update);
    this.keeper = new Keeper(this.connection, data.openingKey, update);
    /** @type {Follower<{links: Link[]}>} */
    this.radios = new Follower(this.connection, "links", update);
    /** @type {Follower<BestCode>} A hurried search that got nowhere leaves the last good answer on show. */
    this.solver = new Follower(this.connection, "solve", update, (answer, wasHurried) => !wasHurried || answer.problem !== undefined || answer.isClose);
    const { history, isResumed } = this.keeper.restore(data.gallery[data.opening], data.resumed);
    this.history = history;
    /** What the user's last action has to say. */
    this.notice = isResumed ? "This is your work from the last time. Undo goes back to the network as it was opened." : data.notice;
  }

  get sketch() {
    return this.history.present.sketch;
  }

  /** The latest best code. It may be about the network as it was a moment ago: see `solver.isFresh`. */
  get bestCode() {
    const { answer } = this.solver;
    return answer && answer.problem === undefined ? answer : null;
  }

  get links() {
    const { answer } = this.radios;
    if (!isRadio(this.sketch)) return listedLinks(this.sketch);
    return answer && answer.problem === undefined ? answer.links : [];
  }

  get network() {
    return networkOf(this.sketch, this.links);
  }

  /** The sketch without what only a run heeds. */
  get problemToSolve() {
    const { sketch } = this;
    return { ...sketch, failures: sketch.failures.filter((failure) => !isCut(failure)), run: { ...sketch.run, load: undefined, policy: undefined } };
  }

  /** Stays the same for as long as the best code does. */
  get version() {
    const { nodes } = this.sketch;
    const places = distancesCount(this.sketch) ? nodes : nodes.map(({ name }) => name);
    return JSON.stringify({ ...this.problemToSolve, name: this.history.present.id, description: "", nodes: places });
  }

  /**
   * @param {(work: Work) => void} change
   * @param {{gesture?: string, isDragging?: boolean, select?: Selection}} how
   */
  edit(change, { gesture = "", isDragging = false, select = this.selection } = {}) {
    this.history.edit(change, gesture);
    [this.isDragging, this.selection, this.notice] = [isDragging, select, ""];
    this.update();
  }

  endGesture() {
    this.history.endGesture();
    this.isDragging = false;
    this.update();
  }

  /** @param {Work} work */
  open(work, notice = "") {
    this.history.replace(work);
    [this.isDragging, this.selection, this.notice] = [false, {}, notice];
    this.update();
  }

  /** @param {"undo" | "redo"} way */
  travel(way) {
    this.history.travel(way);
    this.open(this.history.present);
  }

  /** @param {Selection} selection */
  select(selection) {
    this.history.endGesture();
    this.selection = selection;
    this.update();
  }

  /** @param {string} notice */
  tell(notice) {
    this.notice = notice;
    this.update();
  }

  /** @param {string} model */
  chooseMedium(model) {
    this.wantedMedium = model;
    this.update();
  }

  /** Asks whatever the work now calls for, and draws every view. */
  update() {
    const { sketch, history, isDragging, version, wantedMedium, radios } = this;
    const { id } = history.present;
    if (isRadio(sketch)) radios.want(id, JSON.stringify([sketch.nodes, sketch.medium]), { sketch }, true);
    if (wantedMedium && (!needsRadioLinks(history.present, wantedMedium) || radios.isFresh)) {
      const { links } = this;
      const problem = needsRadioLinks(history.present, wantedMedium) && radios.answer?.problem;
      this.wantedMedium = null;
      if (problem) this.tell(`The medium stays as it is. ${problem}`);
      else this.edit((work) => setMedium(work, wantedMedium, links, this.data.limits.leastDelivery));
      return;
    }
    // Arrows of an earlier answer still make sense if only numbers have changed since.
    const ends = [...listedLinks(sketch).map(({ from, to }) => [from, to]), ...sketch.sessions.map(({ source, sink }) => [source, sink])];
    const subject = JSON.stringify([id, sketch.medium.model, sketch.nodes.length, ends]);
    const isSettled = !isDragging || version === this.#settledVersion;
    this.#settledVersion = isSettled ? version : "";
    this.solver.want(subject, `${isSettled} ${version}`, { sketch: this.problemToSolve, hurried: !isSettled }, !isSettled);
    if (!isDragging) this.keeper.keep(history);
    for (const draw of this.views) draw();
  }
}
