// The player's clock, controls and keys. It shows a step, or between stretches a sample of the queues alone.

import { addButton, byId, figure, onClick, selectById, setText, sum, whole } from "../shared/dom.js";
import { showQueues } from "../shared/queues.js";
import { stepName, unpackStep } from "../shared/run_data.js";
import { Viewpoint, barsOf, fullBarOf, queueRows } from "../shared/run_view.js";
import { Stage } from "../shared/stage.js";
import { WhyPanel } from "../shared/why.js";
import { Recording } from "./recording.js";
import { Timeline } from "./timeline.js";

/** @import { Sample } from "../shared/run_data.js" */
/** @import { Target } from "../shared/stage.js" */
/** @import { PlayerData } from "./recording.js" */

// Playing the whole run shows a sample this often, and moves on by at least this share of the run.
const SWEEP = { ms: 60, share: 1 / 600 };

export class Player {
  timer = 0;
  /** @type {number | undefined} The node that is selected. */
  node;
  /** @type {number | null} That of the step on show. */
  place = null;
  /** @type {Viewpoint | null} */
  viewpoint = null;

  /** @param {PlayerData} data */
  constructor(data) {
    this.data = data;
    this.sample = data.samples[0];
    this.fullBar = fullBarOf(data.samples);
    this.recording = new Recording(data);
    const label = "The network, with its queues and the links in use";
    this.stage = new Stage(byId("stage"), { pick: (target) => this.pick(target) }, { label, isInLab: false });
    this.why = new WhyPanel((isPick) => (isPick ? this.showPicked() : this.draw()));
    this.timeline = new Timeline(byId("timeline"), this.recording, (time, within) => this.seek(time, within));
    const kept = sum(this.recording.stretches.map(({ first, last }) => last - first + 1));
    setText("kept", `${whole(kept)} of ${whole(data.rounds)}`);
    byId("coverage").hidden = kept === data.rounds;
    setText("scale", figure(this.fullBar, 3));
    this.listen();
    this.plot();
    this.showStep(data.opening);
  }

  get sweeps() {
    return selectById("speed").value === "sweep";
  }

  /**
   * The place of the step that comes `by` steps from here. It may lie outside the recording.
   * @param {number} by
   */
  placeBy(by) {
    return this.place === null ? this.recording.placeOf(this.sample.done + 1) + Math.min(by, 0) : this.place + by;
  }

  /**
   * @param {number} wanted
   * @param {number} move the place among the step's offers of the one to explain
   */
  showStep(wanted, move = 0) {
    const follows = this.place === wanted - 1;
    const place = (this.place = Math.max(0, Math.min(wanted, this.recording.last)));
    const step = unpackStep(this.data, place);
    const marks = this.data.jumps.filter((jump) => jump.step === place).map((jump) => {
      return jump.round === step.round ? jump.text : `${jump.text} was in round ${whole(jump.round)}`;
    });
    const remark = [...marks, follows && this.recording.skippedBefore(place)].filter(Boolean).join(" · ");
    const when = `Round ${whole(step.round)}${step.number && step.choices === 1 ? "" : `, ${stepName(step)}`}`;
    this.viewpoint = new Viewpoint(step, move);
    this.show(this.recording.nearestSample(step.round - 1), when, remark);
  }

  /** @param {Sample} sample */
  showSample(sample) {
    this.place = this.viewpoint = null;
    this.show(sample, sample.done ? `After round ${whole(sample.done)}` : "Before round 1", "queues only");
  }

  /** @type {(sample: Sample, when: string, remark: string) => void} */
  show(sample, when, remark) {
    this.sample = sample;
    setText("when", when);
    setText("remark", remark);
    this.timeline.show(sample.done, when);
    this.draw();
  }

  draw() {
    const { viewpoint, sample, node } = this;
    const { network, traits, failures, queues } = this.data;
    const focus = viewpoint?.focus;
    const hasPrices = Boolean(focus) && selectById("bars").value === "prices";
    const down = failures.filter(({ start, stop }) => start <= sample.done && sample.done < (stop ?? Infinity));
    const still = { rows: queueRows(sample, traits, this.fullBar), down: down.map(({ ends }) => ends), selected: { node } };
    this.stage.show(network, { ...still, ...viewpoint?.activity(hasPrices) }, { queues: barsOf(traits) });
    this.why.show(viewpoint, traits, network.nodes);
    byId("between").hidden = Boolean(viewpoint);
    byId("key-prices").hidden = !hasPrices;
    byId("key-totals").hidden = hasPrices;
    byId("key-pale").hidden = !hasPrices || viewpoint?.priced.length === viewpoint?.offers.length;
    byId("key-backwards").hidden = !viewpoint?.offers.some(({ move }) => move.backwards);
    byId("key-hidden").hidden = hasPrices || !focus;
    selectById("bars").disabled = !focus;
    byId("node").hidden = node === undefined;
    if (node !== undefined) showQueues(network.nodes[node], node, sample, queues, focus?.sides.map(({ queue }) => queue) ?? []);
    setText("what", viewpoint?.inWords ?? `${figure(sum(sample.totals.flat()), 3)} data units wait in the queues.`);
  }

  plot() {
    selectById("plotted").disabled = this.node !== undefined;
    this.timeline.plotQueues(this.node, selectById("plotted").value === "kinds");
  }

  /** @param {Target} target */
  pick({ node, move }) {
    if (move !== undefined && this.viewpoint) {
      this.viewpoint.pick(this.viewpoint.step.offers[move]);
      return this.showPicked();
    }
    this.node = node === this.node ? undefined : node;
    this.plot();
    this.draw();
    byId("side").scrollTop = 0;
  }

  showPicked() {
    this.pause();
    this.draw();
    this.why.reveal();
  }

  /**
   * Goes to a time in rounds: to its choices if some were kept `within` so many rounds, or else to its queues.
   * @type {(time: number, within: number | null) => void}
   */
  seek(time, within) {
    this.pause();
    const round = within === null ? null : this.recording.nearestRound(time, within);
    if (round === null) this.showSample(this.recording.nearestSample(time));
    else this.showStep(this.recording.placeOf(round));
  }

  /** @param {number} place */
  jump(place, move = 0) {
    this.pause();
    this.showStep(place, move);
  }

  /** @param {number} by */
  jumpRound(by) {
    const { recording, sample } = this;
    const earlier = this.data.steps[recording.placeOf(sample.done + 1) - 1]?.round ?? 1;
    this.jump(recording.placeOf(by < 0 ? earlier : (this.viewpoint?.step.round ?? sample.done) + 1));
  }

  /**
   * Moves along the timeline by about a fiftieth of the run, and by at least one sample.
   * @param {number} by
   */
  skim(by) {
    const { samples, rounds } = this.data;
    const inOrder = by > 0 ? samples : samples.toReversed();
    this.pause();
    this.showSample(inOrder.find(({ done }) => by * (done - this.sample.done) >= rounds / 50) ?? inOrder[samples.length - 1]);
  }

  /** The next sample or step to play, as something to call, or null at the end. */
  next() {
    if (this.sweeps) {
      const { rounds, samples } = this.data;
      const least = Math.max(Math.min(this.sample.done + SWEEP.share * rounds, rounds), this.sample.done + 1);
      const sample = samples.find(({ done }) => done >= least);
      return sample ? () => this.showSample(sample) : null;
    }
    const place = this.placeBy(1);
    return place <= this.recording.last ? () => this.showStep(place) : null;
  }

  play() {
    this.pause();
    if (!this.next()) {
      if (this.sweeps) this.showSample(this.data.samples[0]);
      else this.showStep(0);
    }
    this.timer = setInterval(() => {
      this.next()?.();
      if (!this.next()) this.pause();
    }, this.sweeps ? SWEEP.ms : Number(selectById("speed").value));
    setText("play", "Pause");
    byId("what").setAttribute("aria-live", "off");
  }

  pause() {
    clearInterval(this.timer);
    this.timer = 0;
    setText("play", "Play");
    byId("what").setAttribute("aria-live", "polite");
  }

  togglePlay() {
    if (this.timer) this.pause();
    else this.play();
  }

  toggleWhy() {
    byId("why").hidden = !byId("why").hidden;
    setText("explain", byId("why").hidden ? "Show why" : "Hide why");
    byId("explain").setAttribute("aria-expanded", String(!byId("why").hidden));
  }

  toggleBars() {
    selectById("bars").selectedIndex = 1 - selectById("bars").selectedIndex;
    this.draw();
  }

  toggleFullScreen() {
    // With the focus left on this button, Space would press it again.
    byId("player").focus({ preventScroll: true });
    if (document.fullscreenElement) document.exitFullscreen();
    else byId("player").requestFullscreen?.();
  }

  listen() {
    const player = byId("player");
    onClick("play", () => this.togglePlay());
    onClick("back", () => this.jump(this.placeBy(-1)));
    onClick("next", () => this.jump(this.placeBy(1)));
    onClick("explain", () => this.toggleWhy());
    onClick("full", () => this.toggleFullScreen());
    onClick("close", () => this.pick({}));
    byId("speed").addEventListener("change", () => this.timer && this.play());
    byId("bars").addEventListener("change", () => this.draw());
    byId("plotted").addEventListener("change", () => this.plot());
    for (const { text, step, move } of [{ text: "start", step: 0, move: 0 }, ...this.data.jumps]) {
      addButton(byId("jumps"), text, () => {
        this.jump(step, move);
        this.why.reveal();
      });
    }
    // A control that was worked with the mouse hands the keys back to the player.
    let byMouse = false;
    const handBack = () => byMouse && player.focus({ preventScroll: true });
    player.addEventListener("pointerdown", () => (byMouse = true));
    player.addEventListener("click", ({ target }) => target instanceof Element && target.closest("button, summary, svg") && handBack());
    player.addEventListener("change", handBack);
    document.addEventListener("keydown", (event) => {
      byMouse = false;
      const action = this.actionFor(event);
      if (!action) return;
      event.preventDefault();
      action();
    });
  }

  /**
   * Keys reach the player while it fills the middle of the window or has the focus, and never override a control.
   * @param {KeyboardEvent} event
   */
  actionFor({ key, target, shiftKey, ctrlKey, altKey, metaKey }) {
    if (ctrlKey || altKey || metaKey || !(target instanceof Element) || target.matches("select")) return null;
    const { top, bottom } = byId("player").getBoundingClientRect();
    const isFocused = byId("player").contains(target) && bottom > 0 && top < innerHeight;
    const isCentral = top < innerHeight / 2 && bottom > innerHeight / 2;
    if (!(isFocused || isCentral) || (key === " " && target.matches("button, summary"))) return null;
    /** @param {number} by */
    const move = (by) => () => (shiftKey ? this.jumpRound(by) : this.jump(this.placeBy(by)));
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      " ": () => this.togglePlay(),
      arrowleft: move(-1),
      arrowright: move(1),
      ",": () => this.skim(-1),
      ".": () => this.skim(1),
      b: () => this.toggleBars(),
      w: () => this.toggleWhy(),
      f: () => this.toggleFullScreen(),
      ...(isFocused && { home: () => this.jump(0), end: () => this.jump(this.recording.last) }),
      // A presenter's remote sends these two.
      ...(document.fullscreenElement && { pageup: move(-1), pagedown: move(1) }),
    };
    return actions[key.toLowerCase()];
  }
}
