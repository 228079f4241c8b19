// The live view: the two runs on a stage each, their plots, and the panels that explain them.

import { buttonById, byId, figure, greatest, onClick, selectById, setText, sum, typedById, whole } from "../shared/dom.js";
import { shortNames } from "../shared/labels.js";
import { LinePlot, linesByKind } from "../shared/line_plot.js";
import { showQueues } from "../shared/queues.js";
import { stepName, unpackStep } from "../shared/run_data.js";
import { Viewpoint, barsOf, fullBarOf, queueRows } from "../shared/run_view.js";
import { Stage } from "../shared/stage.js";
import { WhyPanel } from "../shared/why.js";
import { LiveRun, SIDES } from "./live_run.js";
import { isCut, joins, nodeNumber, setCut } from "./sketch.js";

/** @import { Network } from "../shared/layout.js" */
/** @import { Traits } from "../shared/run_data.js" */
/** @import { Arrow, Target } from "../shared/stage.js" */
/** @import { Lab } from "./lab.js" */
/** @import { Side, Stretch } from "./live_run.js" */
/** @import { Sketch } from "./sketch.js" */

const TITLES = { routing: "Routing alone", coded: "With coding" };
const COLOURS = { routing: "routing", coded: "coding" };
/** @type {Traits} Until the server has started the runs. */
const NO_TRAITS = { hasPoison: false, isNextHop: false, isWired: false, policy: "", hasLateNews: false };

/** @type {<T>(make: (side: Side) => T) => Record<Side, T>} */
const bySide = (make) => ({ routing: make("routing"), coded: make("coded") });

export class LiveView {
  isPlaying = false;
  /** @type {Side} The run that the panels are about. */
  side = "coded";
  /** @type {LiveRun | null} */
  run = null;
  #version = "";
  /** @type {Record<Side, Viewpoint | null>} */
  #viewpoints = bySide(() => null);
  /** @type {LiveRun["explanation"]} The one that the viewpoints are of. */
  #explained = null;

  /** @param {Lab} lab */
  constructor(lab) {
    this.lab = lab;
    this.stages = bySide((side) => new Stage(byId(`${side}-network`), { pick: (target) => this.#pick(side, target) }, { label: TITLES[side], isInLab: true }));
    this.plots = bySide((side) => new LinePlot(typedById(`${side}-plot`, SVGSVGElement)));
    this.why = new WhyPanel(() => lab.update());
    onClick("play", () => this.togglePlay());
    onClick("step", () => this.step());
    onClick("close", () => lab.select({}));
    onClick("cut", () => this.toggleCut());
    onClick("reset", () => {
      this.#version = "";
      lab.update();
    });
    for (const side of SIDES) onClick(`about-${side}`, () => this.#pick(side, lab.selection, false));
    for (const id of ["speed", "bars", "plotted"]) byId(id).addEventListener("change", () => lab.update());
    byId("choices").addEventListener("change", () => {
      this.#lookAt(this.side, selectById("choices").selectedIndex);
      lab.update();
    });
  }

  togglePlay() {
    this.isPlaying = !this.isPlaying;
    this.lab.update();
  }

  step() {
    this.isPlaying = false;
    if (this.run) this.run.wanted.steps += 1;
    this.lab.update();
  }

  /** A failure that the file has planned is not part of the cuts. Mending ends it for this run only. */
  toggleCut() {
    const { lab, run } = this;
    const pair = lab.selection.pair?.map((n) => lab.sketch.nodes[n].name);
    if (!pair || !run) return;
    const isDown = this.#isDown(pair);
    if (isDown && !lab.sketch.failures.some((failure) => isCut(failure) && joins(failure, pair))) run.switchLink(pair, false);
    lab.edit(({ sketch }) => setCut(sketch, pair, !isDown));
  }

  draw() {
    const { lab } = this;
    const version = JSON.stringify([lab.version, lab.sketch.run.load, lab.sketch.run.policy]);
    if (version !== this.#version || !this.run) {
      this.run?.abandon();
      [this.run, this.#version] = [new LiveRun(lab.connection, lab.sketch, () => lab.update()), version];
    }
    const { run } = this;
    this.isPlaying &&= lab.tab === "run" && !run.problem && ["up", "stalled"].includes(lab.connection.state);
    run.wanted.speed = this.isPlaying ? Number(selectById("speed").value) : 0;
    run.wanted.queues = lab.selection.node !== undefined;
    run.follow(lab.sketch);
    if (lab.tab !== "run") return;
    if (!lab.isDragging) run.work();

    const explanation = !this.isPlaying && run.explanation?.round === run.round ? run.explanation : null;
    if (explanation !== this.#explained) {
      this.#explained = explanation;
      for (const side of SIDES) this.#lookAt(side, explanation?.[side].steps.findIndex(({ number }) => number) ?? -1);
    }
    const { network } = lab;
    for (const side of SIDES) this.#drawRun(run, side, network);
    this.#drawPlots(run);
    this.#drawPanels(run, network);
    setText("play", this.isPlaying ? "Pause" : "Play");
    setText("round", `Round ${whole(run.round)}`);
    selectById("bars").disabled = !this.#viewpoints.coded;
    byId("key-poison").hidden = !run.started?.traits.coded.hasPoison;
    byId("key-next-hop").hidden = !run.started?.traits.coded.isNextHop;
  }

  /** @type {(side: Side, place: number) => void} */
  #lookAt(side, place) {
    const data = this.#explained?.[side];
    this.#viewpoints[side] = data?.steps.length ? new Viewpoint(unpackStep(data, Math.max(place, 0))) : null;
  }

  /** @type {(side: Side, target: Target, mayPickMove?: boolean) => void} */
  #pick(side, { node, pair, move }, mayPickMove = true) {
    const viewpoint = this.#viewpoints[side];
    this.side = side;
    if (mayPickMove && move !== undefined && viewpoint) {
      const offer = viewpoint.step.offers[move];
      viewpoint.pick(offer);
      // The arrow lies on its link, so the link is selected too.
      this.lab.select({ pair: offer.move.legs[0].slice(0, 2).map(Number) });
    } else this.lab.select({ ...(node !== undefined && { node }), ...(pair && { pair }) });
  }

  /** @param {string[]} pair */
  #isDown(pair) {
    return Boolean(this.run?.down.some(([from, to]) => joins({ from, to }, pair)));
  }

  /** @type {(run: LiveRun, side: Side, network: Network) => void} */
  #drawRun(run, side, network) {
    const { sketch, selection, history } = this.lab;
    const [traits, samples, viewpoint] = [run.started?.traits[side] ?? NO_TRAITS, run.samples[side], this.#viewpoints[side]];
    // Each run has a scale of its own, or the queues of one that is overloaded would flatten the other's.
    const [sample, fullBar] = [samples[samples.length - 1], fullBarOf(samples)];
    const { svg } = this.stages[side];
    this.stages[side].show(network, {
      rows: queueRows(sample, traits, fullBar),
      arrows: viewpoint ? [] : averageArrows(run.recent, side),
      down: run.down.map((pair) => pair.map((name) => nodeNumber(sketch, name))),
      selected: selection,
      ...viewpoint?.activity(selectById("bars").value === "prices"),
    }, { queues: barsOf(traits), refit: svg.dataset.work !== (svg.dataset.work = history.present.id) });
    setText(`${side}-scale`, fullBar ? `full bar: ${figure(fullBar, 3)}` : "");
    setText(`${side}-state`, run.started || run.problem ? inWords(run.recent, side) : "Preparing the run…");
  }

  /** @param {LiveRun} run */
  #drawPlots({ samples, started, round, marks: cuts }) {
    const { sketch, selection: { node } } = this.lab;
    const marks = [...plannedMarks(sketch), ...cuts].filter(({ at }) => at <= round).sort((a, b) => a.at - b.at);
    const end = Math.max(1.05 * round, 20);
    const isTotal = node === undefined && selectById("plotted").value === "total";
    selectById("plotted").disabled = node !== undefined;
    this.plots.routing.svg.toggleAttribute("hidden", isTotal);
    if (isTotal) {
      const lines = SIDES.map((side) => ({
        kind: COLOURS[side],
        name: TITLES[side].toLowerCase(),
        points: samples[side].map(({ done, totals }) => [done, sum(totals.flat())]),
      }));
      return this.plots.coded.draw({ title: "Backlog: all the data that waits, in data units", lines, marks, end });
    }
    const title = node === undefined ? "Backlog" : `Queues at ${shortNames(sketch.nodes.map(({ name }) => name), 14)[node]}`;
    for (const side of SIDES) this.plots[side].draw({ title, lines: linesByKind(samples[side], started?.traits[side] ?? NO_TRAITS, node), marks, end });
  }

  /** @type {(run: LiveRun, network: Network) => void} */
  #drawPanels(run, { nodes }) {
    const { side } = this;
    const { node, pair } = this.lab.selection;
    const [viewpoint, named] = [this.#viewpoints[side], run.explanation?.round === run.round ? run.explanation[side] : null];
    for (const own of SIDES) buttonById(`about-${own}`).ariaPressed = String(own === side);
    byId("link").hidden = !pair;
    if (pair) {
      const names = pair.map((n) => nodes[n].name);
      setText("link-title", `Link ${names.join(" – ")}`);
      setText("cut", this.#isDown(names) ? "Mend" : "Cut");
    }
    byId("node").hidden = node === undefined;
    if (node !== undefined) {
      const [sample, compared] = [named?.samples[0] ?? run.samples[side][run.samples[side].length - 1], viewpoint?.focus?.sides ?? []];
      showQueues(nodes[node], node, sample, named?.queues ?? [], compared.map(({ queue }) => queue));
    }
    this.why.show(viewpoint, run.started?.traits[side] ?? NO_TRAITS, nodes);
    byId("not-paused").hidden = Boolean(viewpoint);
    const [menu, names] = [selectById("choices"), viewpoint && named ? named.steps.map(stepName) : []];
    const options = names.map((name) => new Option(`Round ${whole(run.round)}, ${name}`, name));
    if (menu.textContent !== options.map(({ text }) => text).join("")) menu.replaceChildren(...options);
    menu.hidden = !viewpoint;
    if (viewpoint) menu.value = stepName(viewpoint.step);
  }
}

/**
 * What each link has lately carried.
 * @type {(recent: Stretch[], side: Side) => Arrow[]}
 */
const averageArrows = (recent, side) => {
  const [routing, coded] = SIDES.map((own) => {
    /** @type {Map<string, Arrow>} */
    const found = new Map();
    for (const [from, to, kind, amount] of recent.flatMap((stretch) => stretch[own].sent)) {
      const key = `${from} ${to} ${kind}`;
      found.set(key, { from, to, kind, share: (found.get(key)?.share ?? 0) + amount });
    }
    return [...found].sort(([a], [b]) => a.localeCompare(b)).map(([, arrow]) => arrow);
  });
  const most = greatest([...routing, ...coded].map(({ share }) => share));
  return { routing, coded }[side].map((arrow) => ({ ...arrow, share: arrow.share / most })).filter(({ share }) => share > 0.1);
};

/** @type {(recent: Stretch[], side: Side) => string} */
const inWords = (recent, side) => {
  if (!recent.length) return "Press Play. Both runs get the same traffic.";
  const [last, rounds] = [recent[recent.length - 1], sum(recent.map((stretch) => stretch.rounds))];
  const [offered, delivered] = /** @type {const} */ (["offered", "delivered"]).map((key) => figure(sum(recent.map((stretch) => stretch[side][key])) / rounds, 3));
  const when = rounds > 1 ? `Mean of the last ${whole(rounds)} rounds` : `Round ${whole(last.round)}`;
  return `${when}: ${offered} offered, ${delivered} delivered. Waiting: ${figure(sum(last[side].totals.flat()), 3)}.`;
};

/** @param {Sketch} sketch */
function plannedMarks({ failures, sessions }) {
  const spans = [
    ...failures.map((failure) => ({ ...failure, what: shortNames([failure.from, failure.to], 10).join("–"), verbs: ["fails", "returns"] })),
    ...sessions.map((session) => ({ ...session, what: `'${shortNames([session.name], 10)}'`, verbs: ["starts", "stops"] })),
  ];
  return spans.flatMap(({ start, stop, what, verbs }) => [start, stop].flatMap((at, i) => (at ? [{ at, text: `${what} ${verbs[i]}` }] : [])));
}
