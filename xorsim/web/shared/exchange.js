// A few packets under routing and under coding, side by side. It draws the steps that `exchange_data` gives.

class ExchangePanel {
  constructor(parent, side, title) {
    const heading = addText(parent, "div", "", `exchange-heading ${side}`);
    addText(heading, "strong", title);
    addText(heading, "span", "transmissions:");
    this.count = addText(heading, "b", "", "exchange-count");
    // The parser knows SVG's namespace, so the report need contain no web address.
    parent.insertAdjacentHTML("beforeend", "<svg></svg>");
    this.svg = parent.lastElementChild;
    this.svg.setAttribute("class", `network exchange-network ${side}`);
    this.svg.setAttribute("role", "img");
    this.svg.setAttribute("aria-label", `${title}: the network and its packets`);
  }

  // The point at this share of a path's length.
  static along(path, share) {
    const lengths = path.slice(1).map(([x, y], i) => Math.hypot(x - path[i][0], y - path[i][1]));
    let left = share * lengths.reduce((sum, length) => sum + length, 0);
    for (const [i, length] of lengths.entries()) {
      if (left < length) return path[i].map((start, axis) => start + ((path[i + 1][axis] - start) * left) / length);
      left -= length;
    }
    return path.at(-1);
  }

  showNetwork({ box, sizes, nodes, links, oneWay, names, sinks }) {
    const { svg } = this;
    svg.replaceChildren();
    svg.setAttribute("viewBox", box.join(" "));
    const [lines, arrows, circles, labels, tokens] = [0, 1, 2, 3, 4].map(() => addShape(svg, "g"));
    Object.assign(this, { sizes, arrows, labels, tokens });
    for (const curve of links) addShape(lines, "path", { class: "link", d: curvePath(curve) });
    for (const curve of oneWay) addArrow(lines, "idle", curve, sizes.link);
    for (const [cx, cy] of nodes) addShape(circles, "circle", { class: "node", cx, cy, r: sizes.node });
    for (const label of names) addLabel(circles, label, "name");
    for (const label of sinks) addLabel(circles, label, "exchange-sink");
  }

  showStep({ count, done, arrows, arcs, labels }) {
    this.count.textContent = count;
    this.count.classList.toggle("done", done);
    this.arrows.replaceChildren();
    this.labels.replaceChildren();
    for (const [kind, curve] of arrows) addArrow(this.arrows, kind === "link" ? "idle" : kind, curve, this.sizes.arrow);
    for (const arc of arcs) addShape(this.arrows, "polyline", { class: "arc", points: arc.join(" ") });
    for (const label of labels) addLabel(this.labels, label, "exchange-tally");
  }

  showTokens(tokens) {
    const { token: height, font } = this.sizes;
    this.tokens.replaceChildren();
    this.shown = tokens.map(({ kind, text, width, path }) => {
      const group = addShape(this.tokens, "g", { class: "exchange-token", "data-kind": kind });
      const rx = kind === "overheard" ? height / 2 : 4;
      addShape(group, "rect", { x: -width / 2, y: -height / 2, width, height, rx });
      addShape(group, "text", { "font-size": font }).textContent = text;
      return { group, path };
    });
    this.moveTokens(0);
  }

  moveTokens(share) {
    for (const { group, path } of this.shown) {
      group.setAttribute("transform", `translate(${ExchangePanel.along(path, share)})`);
    }
  }
}

class Exchange {
  constructor(container) {
    const root = addText(addText(container, "div", "", "exchange"), "div", "", "exchange-grid");
    this.panels = [new ExchangePanel(root, "routing", "Routing"), new ExchangePanel(root, "coding", "Coding")];
    this.sentences = addText(root, "div", "", "exchange-sentences");
    this.sentences.setAttribute("aria-live", "polite");
    const foot = addText(root, "div", "", "exchange-foot");
    const controls = addText(foot, "div", "", "exchange-controls");
    const button = (text, act) => {
      const made = addText(controls, "button", text, `exchange-${text.toLowerCase()}`);
      made.addEventListener("click", act);
      return Object.assign(made, { type: "button", disabled: true });
    };
    this.buttons = {
      play: button("Play", () => (this.playing ? this.pause() : this.play())),
      step: button("Step", () => this.step()),
      restart: button("Restart", () => this.restart()),
    };
    this.progress = addText(controls, "span", "", "exchange-progress");
    this.key = addText(foot, "div", "", "exchange-key");
    Object.assign(this, { steps: [], number: 0, playing: false, frame: 0, timer: 0 });
  }

  // Replace what is shown, and stop at the start.
  show(data) {
    this.steps = data.steps;
    for (const panel of this.panels) panel.showNetwork(data);
    this.key.replaceChildren();
    for (const entries of [data.sessions, data.key]) {
      const row = addText(this.key, "div", "");
      for (const [kind, text, meaning] of entries) {
        const entry = addText(row, "span", "");
        addText(entry, "span", text, "exchange-token").dataset.kind = kind;
        entry.append(meaning);
      }
    }
    if (data.remarks.length) addText(this.key, "div", data.remarks.join(" "), "exchange-remarks");
    for (const button of Object.values(this.buttons)) button.disabled = false;
    this.restart();
  }

  // Go on to the end. From there, start again.
  play() {
    if (this.playing || !this.steps.length) return;
    this.setPlaying(true);
    if (this.isAtEnd) this.goTo(0);
    else if (!this.frame) this.goTo(this.number + 1);
  }

  // Tokens that are on their way still arrive.
  pause() {
    this.setPlaying(false);
    clearTimeout(this.timer);
  }

  step() {
    this.pause();
    if (!this.isAtEnd) this.goTo(this.number + 1);
  }

  restart() {
    this.pause();
    this.goTo(0);
  }

  get isAtEnd() {
    return this.number === this.steps.length - 1;
  }

  setPlaying(playing) {
    this.playing = playing;
    this.buttons.play.textContent = playing ? "Pause" : "Play";
  }

  goTo(number) {
    const step = this.steps[number];
    cancelAnimationFrame(this.frame);
    this.number = number;
    this.progress.textContent = `${number} / ${this.steps.length - 1}`;
    this.sentences.replaceChildren();
    for (const { sentence } of step.sentence ? [step] : step.panels) addText(this.sentences, "p", sentence);
    this.panels.forEach((panel, i) => panel.showStep(step.panels[i]));
    if (!step.movingSeconds || matchMedia("(prefers-reduced-motion: reduce)").matches) {
      this.rest(step, step.movingSeconds + step.restingSeconds);
      return;
    }
    this.panels.forEach((panel, i) => panel.showTokens(step.panels[i].moving));
    const start = performance.now();
    const move = () => {
      const t = (performance.now() - start) / (1000 * step.movingSeconds);
      if (t >= 1) return this.rest(step, step.restingSeconds);
      for (const panel of this.panels) panel.moveTokens(t * t * (3 - 2 * t));
      this.frame = requestAnimationFrame(move);
    };
    move();
  }

  rest(step, seconds) {
    this.frame = 0;
    this.panels.forEach((panel, i) => panel.showTokens(step.panels[i].resting));
    if (this.isAtEnd) this.pause();
    if (this.playing) this.timer = setTimeout(() => this.goTo(this.number + 1), 1000 * seconds);
  }
}
