// The lab: one sketch, and the three views that follow it.

class Lab {
  constructor({ gallery, opening, notice }) {
    Object.assign(this, { sketch: structuredClone(gallery[opening]), answer: {}, tab: "code", pointedAt: null, unsettled: false });
    this.history = new History(this.sketch);
    this.view = new NetworkView(byId("code-network"), true);
    this.editor = new Editor(this, this.view);
    this.controls = new Controls(this);
    this.twins = new Twins(this);
    this.solver = new Latest("solve", (answer, asked, newest) => this.showAnswer(answer, newest && !asked.hurried));
    this.exchange = new Exchange(byId("exchange"));
    this.packets = new Latest("exchange", (answer) => this.showExchange(answer));
    gallery.forEach(({ name }, i) => (addText(byId("gallery"), "option", name).value = i));
    this.listen(gallery);
    this.open(this.sketch);
    this.notice = notice;
    this.tell();
  }

  open(sketch) {
    if (!sketch) return;
    this.sketch = sketch;
    this.edit(() => {}, true);
  }

  // A change to the nodes, links or sessions, after which nothing of the last answer can be drawn.
  edit(change, refit = false) {
    const { nodes } = this.view.sketch ?? this.sketch;
    const places = nodes.map(({ name }) => name);
    change(this.sketch);
    const kept = !refit && places.every((name, n) => this.sketch.nodes[n]?.name === name);
    this.solver.forget();
    this.answer = kept ? { links: this.answer.links } : {};
    this.editor.chosen = this.pointedAt = null;
    this.adjust(() => {}, true, refit);
  }

  // A change of a number. Until it is `settled`, the search is hurried, the runs wait and undo does not count it.
  adjust(change, settled, refit = false) {
    change(this.sketch);
    this.unsettled = !settled;
    this.notice = "";
    if (settled) {
      refit ||= this.toScale !== distancesCount(this.sketch);
      this.toScale = distancesCount(this.sketch);
      this.history.record(this.sketch);
      this.controls.centre(this.sketch);
      this.twins.reset();
    }
    document.body.dataset.state = "solving";
    this.solver.ask({ sketch: this.sketch, hurried: !settled });
    if (settled) this.askExchange();
    this.drawCode(refit);
  }

  moveNode(node, place) {
    this.sketch.nodes[node].at.splice(0, 2, ...place);
    if (distancesCount(this.sketch)) this.adjust(() => {}, false);
    else this.drawCode();
  }

  dropNode() {
    if (distancesCount(this.sketch)) this.adjust(() => {}, true);
    else this.history.record(this.sketch);
    this.drawCode();
  }

  // The runs go on through a cut.
  cut(pair) {
    const before = this.sketch.cuts.length;
    toggleCut(this.sketch, pair);
    this.history.record(this.sketch);
    this.twins.mark(`${pair.map((name) => clipped(name, 10)).join("–")} ${this.sketch.cuts.length > before ? "cut" : "mended"}`);
    this.twins.draw();
    this.drawCode();
  }

  pointAt(session) {
    this.pointedAt = session;
    this.drawCode();
  }

  showAnswer(answer, final) {
    this.answer = answer;
    if (final) document.body.dataset.state = "ready";
    this.drawCode();
    this.twins.draw();
  }

  askExchange() {
    this.packets.forget();
    this.showExchange({});
    if (this.tab === "packets") this.packets.ask({ sketch: this.sketch });
  }

  showExchange(answer) {
    this.exchangeProblem = answer.problem;
    byId("exchange").hidden = !answer.steps;
    if (answer.steps) this.exchange.show(answer);
    else this.exchange.pause();
    this.tell();
  }

  drawCode(refit = false) {
    const { sketch, answer } = this;
    const code = answer.codes?.[byId("shown").value];
    this.view.show(sketch, { links: answer.links, ...code, down: sketch.cuts, chosen: this.editor.chosen, session: this.pointedAt }, refit);
    byId("gain").textContent = answer.gainInWords ?? "–";
    for (const side of ["routing", "coded"]) {
      byId(`${side}-rate`).textContent = answer.gain ? figure(answer[side], 3) : "–";
      byId(`${side}-bar`).style.width = `${answer.gain ? (100 * answer[side]) / answer.coded : 0}%`;
    }
    byId("hint").textContent = this.editor.hint();
    byId("title").textContent = byId("title").title = sketch.name;
    byId("description").textContent = sketch.description;
    byId("about").hidden = !sketch.description;
    byId("undo").disabled = !this.history.past.length;
    byId("redo").disabled = !this.history.future.length;
    this.controls.show(sketch, answer);
    this.tell();
  }

  // What is wrong, and what is approximate or restricted, in the view that is open.
  tell() {
    const { answer, twins, tab } = this;
    const cuts = tab !== "run" && this.sketch.cuts.length ? ["The best code takes no account of cut links. The runs do."] : [];
    const notes = [...cuts, ...(tab === "run" ? [Twins.AT_SINKS, ...twins.notes] : (answer.notes ?? []))];
    byId("problem").textContent = this.notice || answer.problem || { run: twins.problem, packets: this.exchangeProblem }[tab] || "";
    byId("notes").textContent = byId("notes").title = notes.join(" ").replaceAll("`", "");
  }

  openTab(tab) {
    this.tab = tab;
    for (const button of byId("tabs").children) {
      button.setAttribute("aria-selected", button.dataset.tab === tab);
      byId(`${button.dataset.tab}-view`).hidden = button.dataset.tab !== tab;
    }
    if (tab !== "run") this.twins.setPlaying(false);
    this.twins.draw(true);
    this.askExchange();
    this.drawCode(true);
  }

  async save(question, ending, options = {}) {
    const { file, problem } = await ask(question, { sketch: this.sketch, ...options });
    this.notice = problem ? `Nothing was saved. ${problem}` : "";
    this.tell();
    if (!file) return;
    const stem = this.sketch.name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60) || "network";
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: `${stem}.${ending}` });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }

  listen(gallery) {
    const menu = (id, act) =>
      byId(id).addEventListener("change", ({ target }) => {
        act(target.value);
        target.selectedIndex = 0;
        target.blur();
      });
    menu("gallery", (i) => this.open(structuredClone(gallery[i])));
    menu("save", (ending) =>
      ending === "yaml" ? this.save("scenario", ending) : this.save("figure", ending, { format: ending, coding: byId("shown").value === "coded" }),
    );
    byId("undo").addEventListener("click", () => this.open(this.history.undo()));
    byId("redo").addEventListener("click", () => this.open(this.history.redo()));
    byId("shown").addEventListener("change", () => this.drawCode());
    byId("fit").addEventListener("click", () => this.drawCode(true));
    for (const button of byId("tabs").children) button.addEventListener("click", () => this.openTab(button.dataset.tab));
    document.addEventListener("keydown", (event) => {
      const key = event.key.toLowerCase();
      if (event.target.matches("input[type=number], select, summary") || this.editor.dragged) return;
      if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y")) byId(key === "y" || event.shiftKey ? "redo" : "undo").click();
      else if (key === "escape") this.editor.choose("move");
      else if (key === " " && this.tab === "run" && !event.target.matches("button:not([data-tab])")) byId("play").click();
      else return;
      event.preventDefault();
    });
  }
}

const lab = new Lab(JSON.parse(byId("data").textContent));
