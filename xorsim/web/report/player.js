// The player's clock, controls and keys.

class Player {
  constructor(data) {
    this.data = data;
    this.timer = null;
    this.stage = new Stage(byId("stage"), data);
    this.why = new WhyPanel(data, (scenario) => this.showScenario(scenario));
    for (const { steps } of data.stretches) {
      const [first, last] = [steps[0], steps.at(-1)].map((step) => step.round.toLocaleString("en"));
      addText(byId("stretch"), "option", `rounds ${first}–${last}`);
    }
    byId("stretch").selectedIndex = data.stretches.length - 1;
    this.listen();
    this.open();
  }

  get step() {
    return this.stretch.steps[this.place];
  }

  get last() {
    return this.stretch.steps.length - 1;
  }

  open() {
    this.stretch = this.data.stretches[byId("stretch").selectedIndex];
    byId("slider").max = this.last;
    byId("scale").textContent = `full bar: ${figure(this.stretch.full)} data units`;
    this.jump(0);
  }

  show(place) {
    this.place = Math.max(0, Math.min(place, this.last));
    const { round, number, choices } = this.step;
    const when = `Round ${round.toLocaleString("en")}${choices > 1 ? `, choice ${number} of ${choices}` : ""}`;
    byId("when").textContent = when;
    byId("slider").value = this.place;
    byId("slider").setAttribute("aria-valuetext", when);
    this.stage.showQueues(this.stretch.queues[round], this.stretch.full);
    this.stage.showCuts(this.stretch.cuts[round]);
    this.why.show(this.step);
    this.showScenario(null);
  }

  // Draws a runner-up, or with null the scenario that ran.
  showScenario(runnerUp) {
    const moves = ((runnerUp ?? this.step.scenarios[0])?.terms ?? []).map(([move]) => this.data.moves[move]);
    const words = moves.slice(0, 3).map((move) => move.words);
    if (moves.length > 3) words.push(`and ${moves.length - 3} more`);
    byId("what").textContent = `${runnerUp ? "Not chosen: " : ""}${words.join("; ") || "Nothing is sent"}.`;
    this.stage.showMoves(moves, Boolean(runnerUp));
  }

  jump(place) {
    this.pause();
    this.show(place);
  }

  jumpRound(by) {
    const round = this.step.round + by;
    const place = this.stretch.steps.findIndex((step) => step.round >= round);
    this.jump(place < 0 ? this.last : place);
  }

  play() {
    this.pause();
    if (this.place === this.last) this.show(0);
    this.timer = setInterval(() => {
      this.show(this.place + 1);
      if (this.place === this.last) this.pause();
    }, Number(byId("speed").value));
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

  toggleFullScreen() {
    if (document.fullscreenElement) document.exitFullscreen();
    else byId("player").requestFullscreen?.();
  }

  listen() {
    byId("play").addEventListener("click", () => this.togglePlay());
    byId("back").addEventListener("click", () => this.jump(this.place - 1));
    byId("next").addEventListener("click", () => this.jump(this.place + 1));
    byId("explain").addEventListener("click", () => this.toggleWhy());
    byId("full").addEventListener("click", () => this.toggleFullScreen());
    byId("slider").addEventListener("input", (event) => this.jump(Number(event.target.value)));
    byId("stretch").addEventListener("change", () => this.open());
    byId("speed").addEventListener("change", () => this.timer && this.play());
    document.addEventListener("keydown", (event) => {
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
    const move = (by) => () => (shiftKey ? this.jumpRound(by) : this.jump(this.place + by));
    return {
      " ": () => this.togglePlay(),
      arrowleft: move(-1),
      arrowright: move(1),
      w: () => this.toggleWhy(),
      f: () => this.toggleFullScreen(),
      ...(focused && { home: () => this.jump(0), end: () => this.jump(this.last) }),
      // A presenter's remote sends these two.
      ...(document.fullscreenElement && { pageup: move(-1), pagedown: move(1) }),
    }[key.toLowerCase()];
  }
}

new Player(JSON.parse(byId("data").textContent));
