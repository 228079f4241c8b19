// The settings and the list of sessions, beside the views.

class Controls {
  constructor(lab) {
    this.lab = lab;
    const setters = {
      load: (sketch, value) => (sketch.run.load = Number(value)),
      power: (sketch, value) => setPower(sketch, Number(value)),
      loss: (sketch, value) => (sketch.loss = Number(value)),
      width: (sketch, value) => setWidth(sketch, Number(value)),
      policy: (sketch, value) => (sketch.run.policy = value),
      medium: (sketch, value) => setMedium(sketch, value, lab.answer.links ?? []),
    };
    for (const [id, set] of Object.entries(setters)) {
      const input = byId(id);
      if (input.type === "range") input.addEventListener("input", () => lab.adjust((sketch) => set(sketch, input.value), false));
      input.addEventListener("change", () => lab.adjust((sketch) => set(sketch, input.value), true));
    }
  }

  // The power's slider is centred on that of a network that has just been opened or changed for good.
  centre(sketch) {
    const power = Math.round(powerOf(sketch) ?? 0);
    const { min, max } = byId("power");
    if (!(power > Number(min) && power < Number(max))) Object.assign(byId("power"), { min: power - 30, max: power + 30 });
  }

  show(sketch, answer) {
    const percent = (share) => `${figure(100 * share, 3)}%`;
    const load = sketch.run.load ?? answer.fileLoad;
    const width = sketch.run.width ?? 2;
    const values = {
      load: [load ?? 0.9, load ? percent(load) : "as in the file"],
      power: [powerOf(sketch) ?? 0, isRadio(sketch) ? `${figure(powerOf(sketch), 3)} dBm` : "radios only"],
      loss: [sketch.loss, percent(sketch.loss)],
      width: [width, `${width} sessions`],
      policy: [sketch.run.policy === "exponential" ? "exponential" : "linear"],
      medium: [sketch.medium.model],
    };
    for (const [id, [value, text]] of Object.entries(values)) {
      byId(id).value = value;
      if (text) byId(`${id}-value`).textContent = text;
    }
    byId("power").disabled = !isRadio(sketch);
    byId("load-hint").textContent = `of what the best code carries.${answer.gain ? ` Routing manages ${percent(1 / answer.gain)}.` : ""}`;
    if (this.listed !== (this.listed = JSON.stringify(sketch.sessions))) this.listSessions(sketch);
  }

  listSessions(sketch) {
    const { lab } = this;
    byId("sessions").replaceChildren();
    sketch.sessions.forEach((session, c) => {
      const row = addText(byId("sessions"), "li", "");
      const words = addText(row, "span", ` ${session.source} → ${session.sink}`);
      words.prepend(addText(words, "b", session.name));
      words.title = words.textContent;
      const rate = Object.assign(addText(row, "input", ""), { type: "number", step: "any", value: session.rate });
      rate.setAttribute("aria-label", `Rate of ${session.name}`);
      rate.addEventListener("change", () => {
        if (rate.valueAsNumber > 0) lab.adjust(({ sessions }) => (sessions[c].rate = rate.valueAsNumber), true);
        else rate.value = session.rate;
      });
      const remove = addText(row, "button", "×");
      remove.setAttribute("aria-label", `Remove ${session.name}`);
      remove.addEventListener("click", () => lab.edit(({ sessions }) => sessions.splice(c, 1)));
      row.addEventListener("pointerenter", () => lab.pointAt(session));
      row.addEventListener("pointerleave", () => lab.pointAt(null));
    });
  }
}
