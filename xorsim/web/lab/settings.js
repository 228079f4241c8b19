// The sliders and menus beside the views.

import { byId, figure, percent, selectById, setText, typedById } from "../shared/dom.js";
import { lossesOf, powerAt, powerOf, setLoss, setPowers, setWidth } from "./media.js";
import { isRadio, listedLinks } from "./sketch.js";

/** @import { Lab } from "./lab.js" */
/** @import { Work } from "./sketch.js" */

const POWER_SPAN = 30; // dB to each side of the slider's middle

/** @param {string} id */
const slider = (id) => typedById(id, HTMLInputElement);

export class Settings {
  /** @param {Lab} lab */
  constructor(lab) {
    this.lab = lab;
    /** @type {Record<string, (work: Work, value: number) => void>} */
    const setters = {
      load: ({ sketch }, load) => (sketch.run.load = load),
      power: ({ sketch }, dbm) => setPowers(sketch, (name) => dbm + (powerAt(sketch, name) ?? 0) - powerOf(sketch)),
      loss: ({ sketch }, loss) => setLoss(sketch, loss, lab.data.limits.leastDelivery),
      width: setWidth,
    };
    for (const [id, set] of Object.entries(setters)) {
      // A hurried search could show a lower gain at a greater width, so that slider always gets a patient one.
      slider(id).addEventListener("input", () => lab.edit((work) => set(work, slider(id).valueAsNumber), { gesture: id, isDragging: id !== "width" }));
      // Each press of an arrow key ends in this event, and several presses are one step of undo.
      slider(id).addEventListener("change", () => lab.edit(() => {}, { gesture: id }));
      for (const event of ["pointerup", "pointercancel", "blur"]) slider(id).addEventListener(event, () => lab.endGesture());
    }
    byId("policy").addEventListener("change", () => lab.edit(({ sketch }) => (sketch.run.policy = selectById("policy").value)));
    byId("medium").addEventListener("change", () => lab.chooseMedium(selectById("medium").value));
  }

  draw() {
    const { sketch, bestCode, isDragging, history, wantedMedium } = this.lab;
    const { load = bestCode?.fileLoad, width = 2, policy } = sketch.run;
    const [power, losses] = [powerOf(sketch), lossesOf(sketch)];
    const { min, max } = slider("power");
    if (!isDragging && !(power > Number(min) && power < Number(max))) {
      const { decibels } = this.lab.data.limits;
      Object.assign(slider("power"), { min: Math.max(Math.round(power) - POWER_SPAN, -decibels), max: Math.min(Math.round(power) + POWER_SPAN, decibels) });
    }
    /** @type {Record<string, [number, string]>} */
    const values = {
      load: [load ?? 0.9, load ? percent(load) : "as in the file"],
      power: [power, isRadio(sketch) ? `${typeof sketch.medium.power_dbm === "object" ? "up to " : ""}${figure(power, 3)} dBm` : "radios only"],
      loss: [losses[0], [...new Set(losses.map(percent))].join(" to ")],
      width: [width, `${width} sessions`],
    };
    for (const [id, [value, text]] of Object.entries(values)) {
      slider(id).value = String(value);
      setText(`${id}-value`, text);
    }
    slider("power").disabled = !isRadio(sketch);
    slider("loss").disabled = !isRadio(sketch) && !listedLinks(sketch).length;
    selectById("policy").value = policy === "exponential" ? policy : "linear";
    selectById("medium").value = wantedMedium ?? sketch.medium.model;
    const hasList = Boolean(sketch.medium.scenarios ?? history.present.aside.explicit);
    Object.assign(byId("explicit"), { hidden: !hasList, disabled: !hasList });
    setText("load-hint", `of what the best code carries.${bestCode ? ` Routing manages ${percent(1 / bestCode.gain)}.` : ""}`);
  }
}
