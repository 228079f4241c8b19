// New, Open and Save.

import { addButton, addText, byId, onClick, selectById, typedById } from "../shared/dom.js";
import { newWork } from "./history.js";
import { emptySketch } from "./sketch.js";

/** @import { Lab } from "./lab.js" */
/** @import { Sketch, Work } from "./sketch.js" */

const SAVE_PATIENCE_MS = 2000;

/** @param {string} id */
const dialog = (id) => typedById(id, HTMLDialogElement);

export class Files {
  /**
   * @param {Lab} lab
   * @param {() => void} startDrawing
   */
  constructor(lab, startDrawing) {
    this.lab = lab;
    const chooser = typedById("file", HTMLInputElement);
    onClick("new", () => {
      lab.tab = "code";
      lab.open(newWork(emptySketch()));
      startDrawing();
    });
    onClick("open", () => this.showOpenDialog());
    onClick("save", () => dialog("save-dialog").showModal());
    onClick("browse", () => chooser.click());
    chooser.addEventListener("change", async () => {
      dialog("open-dialog").close();
      if (chooser.files?.length) await this.openFile(chooser.files[0]);
      chooser.value = "";
    });
    for (const sketch of lab.data.gallery) addButton(byId("gallery"), sketch.name, () => lab.open(newWork(sketch)));
    onClick("save-yaml", () => this.saveScenario());
    for (const format of ["png", "svg", "pdf"]) onClick(`save-${format}`, () => this.saveFigure(format));
    // Any choice closes its dialog, and so does a click beside the dialog.
    for (const box of [dialog("open-dialog"), dialog("save-dialog")]) {
      box.addEventListener("click", ({ target }) => (target === box || target instanceof HTMLButtonElement) && box.close());
    }
  }

  async showOpenDialog() {
    const { lab } = this;
    dialog("open-dialog").showModal();
    const { drafts = [] } = /** @type {{drafts?: {work: Work, time: number}[]}} */ (await lab.connection.ask("drafts", {}));
    byId("recent").hidden = !drafts.length;
    byId("drafts").replaceChildren();
    for (const { work, time } of drafts) {
      const button = addButton(byId("drafts"), `${work.sketch.name} `, () => lab.open(work));
      const when = new Date(1000 * time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
      addText(button, "small", `${work.sketch.nodes.length} nodes, ${when}`);
    }
  }

  /** @param {File} file */
  async openFile(file) {
    const { lab } = this;
    const most = 0.7 * lab.data.limits.bytes; // since Base64 makes it a third larger
    if (file.size > most) return lab.tell(`${file.name}: The file is over the lab's limit of ${most / 1e6} MB. 'xorsim run' takes larger ones.`);
    const bytes = await file.arrayBuffer().catch(() => null);
    if (!bytes) return lab.tell(`${file.name}: The file cannot be read.`);
    const content = btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
    const answer = await lab.connection.ask("open", { name: file.name, content });
    if (answer.problem) lab.tell(`Nothing was opened. ${answer.problem}`);
    else lab.open(newWork(answer.sketch), answer.notes.join(" "));
  }

  /** The server writes YAML. If it cannot, the page writes the same content as JSON, which xorsim reads too. */
  async saveScenario() {
    const { sketch, connection } = this.lab;
    const { file } = await connection.ask("scenario", { sketch }, AbortSignal.timeout(SAVE_PATIENCE_MS));
    download(file ?? new Blob([scenarioJson(sketch)]), sketch.name, file ? "yaml" : "json");
  }

  /** @param {string} format */
  async saveFigure(format) {
    const { lab } = this;
    const sketch = lab.problemToSolve;
    const { file, problem } = await lab.connection.ask("figure", { sketch, format, coding: selectById("shown").value === "coded" });
    if (file) download(file, sketch.name, format);
    else lab.tell(`No figure was saved. ${problem}`);
  }
}

/**
 * The nodes are written by hand, since an object would move those with names such as "7" to the front.
 * @param {Sketch} sketch
 */
function scenarioJson({ nodes, ...rest }) {
  const places = nodes.map(({ name, at }) => `\n  ${JSON.stringify(name)}: ${JSON.stringify(at)}`);
  return `{\n "format": 1,\n "nodes": {${places.join(",")}\n },${JSON.stringify(rest, null, 1).slice(1)}\n`;
}

/** @type {(file: Blob, title: string, ending: string) => void} */
const download = (file, title, ending) => {
  const stem = title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60) || "network";
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: `${stem}.${ending}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
};
