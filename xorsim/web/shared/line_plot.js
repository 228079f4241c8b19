// Lines against time, drawn in pixels so that the labels keep their size.

class LinePlot {
  static MARGIN = { left: 52, right: 14, top: 18, bottom: 22 };

  constructor(svg, title) {
    Object.assign(this, { svg, title, content: null });
    svg.classList.add("line-plot");
    new ResizeObserver(() => this.content && this.draw(this.content)).observe(svg);
  }

  // Round numbers from 0 to `end`, about `count` of them.
  static ticks(end, count) {
    const unit = 10 ** Math.floor(Math.log10(end / count));
    const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= end / count);
    return Array.from({ length: Math.floor(end / step + 1e-9) + 1 }, (_, i) => i * step);
  }

  // A line has a class `kind` and `points` of [round, value]. A mark has a round `at` and a `text`.
  draw(content) {
    const { lines, marks = [], end, top = Math.max(...lines.flatMap(({ points }) => points.map(([, y]) => y)), 0) } = content;
    const { svg } = this;
    const margin = LinePlot.MARGIN;
    const { width, height } = svg.getBoundingClientRect();
    const [right, floor, ceiling] = [width - margin.right, height - margin.bottom, 1.08 * top || 1];
    this.content = content;
    this.x = (round) => margin.left + ((right - margin.left) * round) / end;
    this.y = (value) => floor - ((floor - margin.top) * value) / ceiling;
    svg.replaceChildren();
    if (right <= margin.left || floor <= margin.top) return;
    const text = (words, x, y, kind) => (addShape(svg, "text", { x, y, class: kind }).textContent = words);
    const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
    for (const value of LinePlot.ticks(ceiling, Math.max(3, height / 45))) {
      addShape(svg, "path", { class: "grid", d: `M${margin.left},${this.y(value)}H${right}` });
      text(value > 0 && value < 1e-3 ? figure(value, 2) : brief.format(value), margin.left - 6, this.y(value), "before");
    }
    for (const round of LinePlot.ticks(end, Math.max(2, width / 110)).filter(Number.isInteger)) {
      const kind = this.x(round) > width - 28 ? "before" : "";
      text(round ? round.toLocaleString("en") : "round 0", this.x(round) + (kind ? 12 : 0), floor + 12, kind);
    }
    text(this.title, margin.left, 8, "after");
    let free = 0;
    for (const { at, text: words } of marks) {
      addShape(svg, "path", { class: "mark", d: `M${this.x(at)},${margin.top}V${floor}` });
      const [length, x] = [6.5 * words.length + 8, this.x(at)];
      const fits = x + length < width;
      if (x - (fits ? 0 : length) < free) continue;
      text(words, x + (fits ? 4 : -4), margin.top + 8, fits ? "after" : "before");
      free = x + (fits ? length : 0);
    }
    for (const { kind, points } of lines) {
      const corners = points.map(([round, value]) => `${this.x(round).toFixed(1)},${this.y(value).toFixed(1)}`);
      addShape(svg, "polyline", { class: `line ${kind}`, points: corners.join(" ") });
    }
  }
}
