// The backlog over the whole run, on which to click or drag.

class Timeline {
  static SNAP = 3; // pixels within which a click goes to a stretch of choices

  // `seek` is called with a time in rounds, and the rounds within which a stretch counts as hit.
  constructor(box, data, stretches, seek) {
    Object.assign(this, { box, data, stretches, done: 0 });
    const [plot, overlay] = box.querySelectorAll("svg");
    this.overlay = overlay;
    this.plot = new LinePlot(plot, "Backlog: all the data that waits. Click or drag to move in time.");
    this.plot.draw({
      lines: [{ kind: data.coding ? "coding" : "routing", points: data.backlog }],
      marks: data.changes,
      end: data.rounds,
      top: (data.changes.length ? 1.3 : 1) * Math.max(...data.backlog.map(([, length]) => length)),
    });
    new ResizeObserver(() => this.drawOverlay()).observe(plot);
    this.drawOverlay();
    const follow = ({ clientX }) => {
      const pixel = 1 / (this.plot.x(1) - this.plot.x(0));
      const time = (clientX - plot.getBoundingClientRect().left - this.plot.x(0)) * pixel;
      return [Math.max(0, Math.min(time, data.rounds)), Timeline.SNAP * pixel];
    };
    box.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      box.setPointerCapture(event.pointerId);
      this.pressedAt = event.clientX;
      seek(...follow(event));
    });
    // A drag shows queues alone, so that the bars keep one meaning while they rise and fall.
    box.addEventListener("pointermove", (event) => {
      if (!box.hasPointerCapture(event.pointerId) || Math.abs(event.clientX - this.pressedAt) < 2) return;
      this.pressedAt = Infinity;
      seek(follow(event)[0], null);
    });
  }

  drawOverlay() {
    const { x, y } = this.plot;
    this.overlay.replaceChildren();
    for (const { first, last } of this.stretches) {
      const width = Math.max(x(last) - x(first - 1), 3);
      addShape(this.overlay, "rect", { class: "kept", x: x(first - 1), y: y(0) - 6, width, height: 8 });
    }
    const top = LinePlot.MARGIN.top;
    this.cursor = addShape(this.overlay, "path", { class: "cursor", d: `M0,${y(0) + 3}V${top + 5}l-4,-6h8l-4,6` });
    this.show(this.done);
  }

  show(done, words) {
    this.done = done;
    this.cursor.setAttribute("transform", `translate(${this.plot.x(done)})`);
    this.box.setAttribute("aria-valuenow", done);
    if (words) this.box.setAttribute("aria-valuetext", words);
  }
}
