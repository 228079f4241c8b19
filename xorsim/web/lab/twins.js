// The same traffic without coding and with it, live.

class Twins {
  static SIDES = { routing: "routing", coded: "coding" }; // each run, and the class of its colour
  static AT_SINKS = "A sink takes its own data at once. What waits there belongs to other sessions, or to an XOR.";
  static BEAT_MS = 100;
  static MOST_SAMPLES = 1200;
  static MEMORY = 20; // the requests, or else rounds, over which arrows and rates are averaged

  constructor(lab) {
    Object.assign(this, { lab, playing: false, busy: false, era: 0, views: {} });
    this.notes = [];
    this.plot = new LinePlot(byId("backlog"), "Backlog: all the data that is waiting, in data units");
    for (const side of Object.keys(Twins.SIDES)) {
      const view = (this.views[side] = new NetworkView(byId(`${side}-network`), false));
      view.svg.addEventListener("pointerdown", (event) => {
        const pair = pairAt(event, lab.sketch);
        if (pair) lab.cut(pair);
      });
    }
    byId("play").addEventListener("click", () => this.setPlaying(!this.playing));
    byId("reset").addEventListener("click", () => this.reset());
    byId("step").addEventListener("click", () => {
      this.setPlaying(false);
      this.steps += 1;
      this.work();
    });
  }

  reset() {
    Object.assign(this, { run: null, round: 0, steps: 0, recent: [], samples: [[0, 0, 0]], marks: [], notes: [], problem: "" });
    this.era += 1;
    this.draw(true);
  }

  setPlaying(playing) {
    this.playing = playing;
    byId("play").textContent = playing ? "Pause" : "Play";
    if (playing) this.work();
  }

  mark(text) {
    this.marks.push({ at: this.round, text });
  }

  async work() {
    if (this.busy) return;
    this.busy = true;
    while (this.playing || this.steps) {
      const beat = new Promise((resolve) => setTimeout(resolve, this.playing ? Twins.BEAT_MS : 0));
      if (!this.lab.unsettled) await this.advance();
      await beat;
    }
    this.busy = false;
  }

  async advance() {
    const { era, run, lab } = this;
    const rounds = this.steps ? 1 : Number(byId("speed").value);
    if (run) this.steps = Math.max(this.steps - 1, 0);
    const slow = setTimeout(() => (byId("round").textContent = "Preparing. The first large run waits for the compiler, for up to half a minute."), 1500);
    const answer = await (run ? ask("advance", { run, rounds, cuts: lab.sketch.cuts }) : ask("start", { sketch: lab.sketch }));
    clearTimeout(slow);
    if (era !== this.era) return;
    this.problem = answer.problem ?? "";
    if (answer.problem) {
      this.steps = 0;
      this.setPlaying(false);
    } else if (run) this.take(answer);
    else Object.assign(this, { run: answer.run, notes: answer.notes });
    this.draw();
  }

  take(answer) {
    const total = (side) => answer[side].waiting.reduce((sum, amount) => sum + amount);
    this.round = answer.round;
    this.recent = [...this.recent, answer].slice(-Twins.MEMORY);
    this.samples.push([answer.round, total("routing"), total("coded")]);
    if (this.samples.length > Twins.MOST_SAMPLES) this.samples = this.samples.filter((_, i) => i % 2 === 0);
  }

  draw(refit = false) {
    const { sketch, answer } = this.lab;
    const latest = this.recent.at(-1);
    // A single step shows its own round alone.
    const shown = this.playing ? this.recent : this.recent.slice(-1);
    const arrows = Object.fromEntries(Object.keys(Twins.SIDES).map((side) => [side, Twins.arrows(shown, side)]));
    const fullRate = Math.max(...Object.values(arrows).flat().map(({ rate }) => rate));
    const fullest = Math.max(...(latest ? [...latest.routing.waiting, ...latest.coded.waiting] : []), 20 * fullRate, 1e-300);
    for (const [side, view] of Object.entries(this.views)) {
      const content = {
        links: answer.links,
        down: [...sketch.cuts, ...(latest?.down ?? [])],
        arrows: arrows[side].filter(({ rate }) => rate > (this.playing ? 0.1 : 0.01) * fullRate),
        piles: latest?.[side].waiting.map((amount) => amount / fullest),
        fullRate,
      };
      view.show(sketch, content, refit);
      byId(`${side}-state`).textContent = this.inWords(side);
    }
    const lines = Object.values(Twins.SIDES).map((kind, i) => ({ kind, points: this.samples.map((sample) => [sample[0], sample[i + 1]]) }));
    const marks = [...Twins.plannedMarks(sketch), ...this.marks].filter(({ at }) => at <= this.round).sort((a, b) => a.at - b.at);
    this.plot.draw({ lines, marks, end: Math.max(1.05 * this.round, 20) });
    byId("round").textContent = `Round ${this.round.toLocaleString("en")}`;
    this.lab.tell();
  }

  static arrows(answers, side) {
    const rounds = answers.reduce((sum, answer) => sum + answer.rounds, 0);
    const found = new Map();
    for (const [from, to, kind, amount] of answers.flatMap((answer) => answer[side].sent)) {
      const key = `${from} ${to} ${kind}`;
      found.set(key, { from, to, kind, rate: (found.get(key)?.rate ?? 0) + amount / rounds });
    }
    return [...found.keys()].sort().map((key) => found.get(key));
  }

  static plannedMarks({ failures, sessions }) {
    const spans = [
      ...failures.map((f) => [f, `${clipped(f.from, 10)}–${clipped(f.to, 10)}`, "fails", "returns"]),
      ...sessions.map((session) => [session, `'${clipped(session.name, 10)}'`, "starts", "stops"]),
    ];
    const marks = spans.flatMap(([{ start, stop }, name, begins, ends]) => [
      { at: start, text: `${name} ${begins}` },
      { at: stop, text: `${name} ${ends}` },
    ]);
    return marks.filter(({ at }) => at);
  }

  inWords(side) {
    if (!this.recent.length) return "Press Play. Both get the same traffic.";
    const sum = (count) => this.recent.reduce((total, answer) => total + count(answer), 0);
    const [offered, delivered] = ["offered", "delivered"].map((key) => figure(sum((answer) => answer[side][key]) / sum(({ rounds }) => rounds), 3));
    const waiting = this.recent.at(-1)[side].waiting.reduce((total, amount) => total + amount);
    return `Each round, ${offered} comes in and ${delivered} is delivered. Waiting: ${figure(waiting, 3)}.`;
  }
}
