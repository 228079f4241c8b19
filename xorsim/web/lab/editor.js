// What the pointer and the keys do to the drawing of the best code.

class Editor {
  static ARROW_KEYS = { ArrowLeft: [-10, 0], ArrowRight: [10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10] };

  constructor(lab, view) {
    Object.assign(this, { lab, view, tool: "move", chosen: null, dragged: null });
    const { svg } = view;
    svg.addEventListener("pointerdown", (event) => event.button === 0 && this.press(event));
    svg.addEventListener("pointermove", (event) => this.drag(event));
    for (const name of ["pointerup", "pointercancel"]) svg.addEventListener(name, (event) => this.release(event));
    svg.addEventListener("keydown", (event) => this.type(event));
    for (const button of byId("tools").children) button.addEventListener("click", () => this.choose(button.dataset.tool));
  }

  choose(tool) {
    Object.assign(this, { tool, chosen: null });
    this.view.svg.dataset.tool = tool;
    for (const button of byId("tools").children) button.setAttribute("aria-pressed", button.dataset.tool === tool);
    this.lab.drawCode();
  }

  hint() {
    const { sketch } = this.lab;
    const fixed = isRadio(sketch) ? "Here the radios make the links." : "Here the file's transmit scenarios make the links.";
    const own = hasOwnLinks(sketch);
    return {
      move: distancesCount(sketch)
        ? "Drag a node. Distances set the rates, so the code follows."
        : "Here distances do not set the rates, so dragging only tidies up. For that, choose the medium Radio.",
      node: "Click where the new node goes.",
      link: own ? "Click two nodes to link them both ways. With Shift, the link is one-way." : `${fixed} To draw them, choose another medium.`,
      session: this.chosen === null ? "Click the source, where the data starts." : "Now click the sink, where the data must go.",
      remove: own ? "Click a node or a link to remove it." : `Click a node to remove it. ${fixed}`,
    }[this.tool];
  }

  static nodeAt(element) {
    const number = element?.closest("[data-node]")?.dataset.node;
    return number === undefined ? null : Number(number);
  }

  press(event) {
    const { lab, view, tool } = this;
    const node = Editor.nodeAt(event.target);
    const pair = pairAt(event, lab.sketch);
    if (node !== null && tool === "move") {
      this.dragged = { node, grip: plus(view.points[node], view.pixelAt(event), -1), moved: false };
      view.svg.setPointerCapture(event.pointerId);
    } else if (node !== null) this.use(node, event.shiftKey);
    else if (tool === "node") lab.edit((sketch) => addNode(sketch, view.placeOf(view.pixelAt(event))));
    else if (tool === "remove" && pair && !isRadio(lab.sketch)) lab.edit((sketch) => removeBetween(sketch, (...ends) => samePair(ends, pair)));
    else this.choose(tool);
  }

  drag(event) {
    if (!this.dragged) return;
    this.dragged.moved = true;
    this.lab.moveNode(this.dragged.node, this.view.placeOf(plus(this.view.pixelAt(event), this.dragged.grip)));
  }

  // A link or a session can be drawn in one stroke too.
  release(event) {
    const node = Editor.nodeAt(document.elementFromPoint(event.clientX, event.clientY));
    const { dragged, chosen } = this;
    this.dragged = null;
    if (dragged?.moved) this.lab.dropNode();
    else if (chosen !== null && node !== null && node !== chosen) this.use(node, event.shiftKey);
  }

  type(event) {
    const node = Editor.nodeAt(event.target);
    const step = Editor.ARROW_KEYS[event.key];
    if (node === null) return;
    if (step) {
      event.preventDefault();
      this.lab.moveNode(node, this.view.placeOf(plus(this.view.points[node], step)));
      this.lab.dropNode();
    } else if (event.key === "Enter") this.use(node, event.shiftKey);
    else if (event.key === "Delete" || event.key === "Backspace") this.use(node, false, "remove");
  }

  use(node, oneWay, tool = this.tool) {
    const { lab, chosen } = this;
    const [first, name] = [chosen, node].map((n) => lab.sketch.nodes[n]?.name);
    const joins = tool === "session" || (tool === "link" && hasOwnLinks(lab.sketch));
    this.chosen = joins && chosen === null ? node : null;
    if (tool === "remove") lab.edit((sketch) => removeNode(sketch, name));
    else if (!joins || chosen === null || chosen === node) lab.drawCode();
    else lab.edit((sketch) => (tool === "link" ? addLink(sketch, first, name, !oneWay) : addSession(sketch, first, name)));
  }
}
