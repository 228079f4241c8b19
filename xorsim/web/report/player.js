// The player's clock, controls and keys. It shows a step, or between stretches a sample of the queues alone.

class Player {
  // Playing the whole run shows a sample this often, and moves on by at least this share of the run.
  static SWEEP = { ms: 60, share: 1 / 600 };

  constructor(data) {
    Object.assign(this, { data, timer: null, node: null, place: null, step: null, focus: null });
    this.recording = new Recording(data);
    this.stage = new Stage(byId("stage"), data, (node) => this.selectNode(node), (offer) => this.pickMove(offer));
    this.why = new WhyPanel(data, (scenario) => this.draw(scenario), (offer) => this.pickMove(offer));
    this.queues = new QueuePanel(data);
    this.timeline = new Timeline(byId("timeline"), data, this.recording.stretches, (...at) => this.seek(...at));
    const kept = this.recording.stretches.reduce((sum, { first, last }) => sum + last - first + 1, 0);
    byId("kept").textContent = `${kept.toLocaleString("en")} of ${data.rounds.toLocaleString("en")}`;
    byId("coverage").hidden = kept === data.rounds;
    byId("scale").textContent = figure(data.fullBar, 3);
    this.listen();
    this.showStep(data.opening);
    new ResizeObserver(() => this.draw()).observe(byId("stage"));
  }

  get sweeps() {
    return byId("speed").value === "sweep";
  }

  // The place of the step that comes `by` steps from here. It may lie outside the recording.
  placeBy(by) {
    return this.place === null ? this.recording.placeOf(this.sample.done + 1) + Math.min(by, 0) : this.place + by;
  }

  // `move` is the place among the step's offers of the one to explain.
  showStep(place, move = 0) {
    const follows = this.place === place - 1;
    this.place = Math.max(0, Math.min(place, this.recording.last));
    this.step = this.recording.step(this.place);
    this.focus = this.step.offers[move] ?? null;
    const { round, number, choices } = this.step;
    const which = number ? `, choice ${number} of ${choices}` : ", inside the nodes";
    const marks = this.data.jumps.filter((jump) => jump.step === this.place).map((jump) => {
      return jump.round === round ? jump.text : `${jump.text} was in round ${jump.round.toLocaleString("en")}`;
    });
    const remark = [...marks, follows && this.recording.skippedBefore(this.place)].filter(Boolean).join(" · ");
    const when = `Round ${round.toLocaleString("en")}${number && choices === 1 ? "" : which}`;
    this.show(this.recording.sampleAfter.get(round - 1), when, remark);
  }

  showSample(sample) {
    Object.assign(this, { place: null, step: null, focus: null });
    this.show(sample, sample.done ? `After round ${sample.done.toLocaleString("en")}` : "Before round 1", "queues only");
  }

  show(sample, when, remark) {
    this.sample = sample;
    byId("when").textContent = when;
    byId("remark").textContent = remark;
    this.timeline.show(sample.done, when);
    this.stage.showCuts(sample.done);
    this.why.show(this.step);
    this.why.open(this.focus);
    this.draw();
  }

  // Draws the moves that were made, or else a runner-up, or an offer that the reader picked.
  draw(runnerUp = null) {
    const { step, sample } = this;
    let [offers, apart] = [step?.offers.slice(0, step.made) ?? [], step?.apart];
    const preview = Boolean(runnerUp || (this.focus && !offers.includes(this.focus)));
    if (runnerUp) [offers, apart] = [runnerUp.terms.map(({ offer }) => offer), runnerUp.apart];
    else if (preview) offers = [this.focus];
    const focus = offers.includes(this.focus) ? this.focus : offers[0];
    const prices = Boolean(focus) && byId("bars").value === "prices";
    const explained = prices && !apart ? [focus] : offers;
    this.stage.showMoves(offers, explained, preview);
    if (prices) this.stage.showPrices(explained);
    else this.stage.showTotals(sample.totals);
    byId("key-prices").hidden = !prices;
    byId("key-totals").hidden = prices;
    byId("key-pale").hidden = explained.length === offers.length;
    byId("key-backwards").hidden = !explained.some(({ move }) => move.backwards);
    byId("key-hidden").hidden = prices || !focus;
    byId("bars").disabled = !focus;
    this.queues.show(this.node, sample, focus?.sides.map(({ queue }) => queue) ?? []);

    const more = offers.length > 1 ? ` (1 of ${offers.length} moves at once)` : "";
    const backlog = sample.totals.flat().reduce((sum, length) => sum + length);
    const quiet = step ? "Nothing is sent" : `${figure(backlog, 3)} data units wait in the queues`;
    byId("what").textContent = `${preview ? "Not chosen: " : ""}${focus ? focus.move.words + more : quiet}.`;
  }

  pickMove(offer) {
    this.pause();
    this.focus = offer === this.focus && this.step.offers.indexOf(offer) >= this.step.made ? this.step.offers[0] : offer;
    this.why.open(this.focus);
    this.draw();
    this.why.reveal(this.focus);
  }

  selectNode(node) {
    this.node = node === this.node ? null : node;
    this.stage.select(this.node);
    this.draw();
    byId("side").scrollTop = 0;
  }

  // Goes to a time in rounds: to its choices if some were kept `within` so many rounds, or else to its queues.
  seek(time, within) {
    this.pause();
    const round = within === null ? null : this.recording.nearestRound(time, within);
    if (round === null) this.showSample(this.recording.nearestSample(time));
    else this.showStep(this.recording.placeOf(round));
  }

  jump(place, move = 0) {
    this.pause();
    this.showStep(place, move);
  }

  jumpRound(by) {
    const { recording, sample } = this;
    const earlier = this.data.steps[recording.placeOf(sample.done + 1) - 1]?.round ?? 1;
    this.jump(recording.placeOf(by < 0 ? earlier : (this.step?.round ?? sample.done) + 1));
  }

  // The next sample or step to play, as something to call, or null at the end.
  next() {
    if (this.sweeps) {
      const { rounds } = this.data;
      const least = Math.max(Math.min(this.sample.done + Player.SWEEP.share * rounds, rounds), this.sample.done + 1);
      const sample = this.recording.samples.find(({ done }) => done >= least);
      return sample ? () => this.showSample(sample) : null;
    }
    const place = this.placeBy(1);
    return place <= this.recording.last ? () => this.showStep(place) : null;
  }

  play() {
    this.pause();
    if (!this.next()) {
      if (this.sweeps) this.showSample(this.recording.samples[0]);
      else this.showStep(0);
    }
    const interval = this.sweeps ? Player.SWEEP.ms : Number(byId("speed").value);
    this.timer = setInterval(() => {
      this.next()?.();
      if (!this.next()) this.pause();
    }, interval);
    byId("play").textContent = "Pause";
    byId("what").setAttribute("aria-live", "off");
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    byId("play").textContent = "Play";
    byId("what").setAttribute("aria-live", "polite");
  }

  togglePlay() {
    if (this.timer) this.pause();
    else this.play();
  }

  toggleWhy() {
    byId("why").hidden = !byId("why").hidden;
    byId("explain").setAttribute("aria-expanded", !byId("why").hidden);
  }

  toggleBars() {
    byId("bars").selectedIndex = 1 - byId("bars").selectedIndex;
    this.draw();
  }

  toggleFullScreen() {
    // With the focus left on this button, Space would press it again.
    byId("player").focus({ preventScroll: true });
    if (document.fullscreenElement) document.exitFullscreen();
    else byId("player").requestFullscreen?.();
  }

  listen() {
    const on = (id, event, action) => byId(id).addEventListener(event, action);
    on("play", "click", () => this.togglePlay());
    on("back", "click", () => this.jump(this.placeBy(-1)));
    on("next", "click", () => this.jump(this.placeBy(1)));
    on("explain", "click", () => this.toggleWhy());
    on("full", "click", () => this.toggleFullScreen());
    on("close", "click", () => this.selectNode(null));
    on("speed", "change", () => this.timer && this.play());
    on("bars", "change", () => this.draw());
    for (const { text, step, move } of [{ text: "start", step: 0 }, ...this.data.jumps]) {
      addText(byId("jumps"), "button", text).addEventListener("click", () => {
        this.jump(step, move);
        this.why.reveal(this.focus);
      });
    }
    // A control that was worked with the mouse hands the keys back to the player.
    let byMouse = false;
    const handBack = () => byMouse && byId("player").focus({ preventScroll: true });
    on("player", "pointerdown", () => (byMouse = true));
    on("player", "click", ({ target }) => target.closest("button, summary, .place") && handBack());
    on("player", "change", handBack);
    document.addEventListener("keydown", (event) => {
      byMouse = false;
      const action = this.actionFor(event);
      if (!action) return;
      event.preventDefault();
      action();
    });
  }

  // Keys reach the player while it fills the middle of the window or has the focus, and never override a control.
  actionFor({ key, target, shiftKey, ctrlKey, altKey, metaKey }) {
    const { top, bottom } = byId("player").getBoundingClientRect();
    const focused = byId("player").contains(target) && bottom > 0 && top < innerHeight;
    const central = top < innerHeight / 2 && bottom > innerHeight / 2;
    if (ctrlKey || altKey || metaKey || !(focused || central) || target.matches("select")) return null;
    if (key === " " && target.matches("button, summary")) return null;
    const move = (by) => () => (shiftKey ? this.jumpRound(by) : this.jump(this.placeBy(by)));
    const skim = (by) => () => this.skim(by);
    return {
      " ": () => this.togglePlay(),
      arrowleft: move(-1),
      arrowright: move(1),
      ",": skim(-1),
      ".": skim(1),
      b: () => this.toggleBars(),
      w: () => this.toggleWhy(),
      f: () => this.toggleFullScreen(),
      ...(focused && { home: () => this.jump(0), end: () => this.jump(this.recording.last) }),
      // A presenter's remote sends these two.
      ...(document.fullscreenElement && { pageup: move(-1), pagedown: move(1) }),
    }[key.toLowerCase()];
  }

  // Moves along the timeline by about a fiftieth of the run, and by at least one sample.
  skim(by) {
    const ahead = this.recording.samples.filter(({ done }) => by * (done - this.sample.done) >= this.data.rounds / 50);
    this.pause();
    this.showSample((by > 0 ? ahead[0] : ahead.at(-1)) ?? this.recording.samples.at(by > 0 ? -1 : 0));
  }
}
