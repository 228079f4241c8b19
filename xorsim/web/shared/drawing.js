"use strict";
// Elements, numbers and arrows. Names are users' text, so they only ever go in as text nodes.

const byId = (id) => document.getElementById(id);

function figure(value, digits = 4) {
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6);
  return plain ? value.toLocaleString("en", { maximumSignificantDigits: digits }) : value.toExponential(digits - 1);
}

function addText(parent, tag, text, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function addShape(parent, tag, attributes = {}) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

// A quadratic curve.
function curvePath([start, control, end]) {
  return `M${start}Q${control} ${end}`;
}

function addLabel(parent, { text, at: [x, y], size }, kind) {
  text.split("\n").forEach((line, i, lines) => {
    const down = 1.2 * size * (i - (lines.length - 1) / 2);
    addShape(parent, "text", { class: kind, x, y: y + down, "font-size": size }).textContent = line;
  });
}

// `kind` is uncoded, overheard, poison or remedy. Chevrons show poison that is booked `backwards`.
function addArrow(parent, kind, curve, width, backwards = false) {
  const group = addShape(parent, "g", { class: `arrow ${kind}` });
  const shaft = addShape(group, "path", { class: "shaft", d: curvePath(curve), "stroke-width": width });
  const headLength = 6 + 1.5 * width;
  const neck = Math.max(shaft.getTotalLength() - headLength, 1);
  const place = (along) => {
    const [a, b] = [along, along + 1].map((length) => shaft.getPointAtLength(length));
    return `translate(${a.x} ${a.y}) rotate(${(Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI})`;
  };
  const wing = 2.2 + 0.8 * width;
  addShape(group, "path", { class: "head", d: `M0,${wing}V${-wing}L${headLength},0Z`, transform: place(neck) });
  for (let along = 8; backwards && along < neck - 3; along += 11) {
    const d = `M2,${-width / 2}L-1.5,0L2,${width / 2}`;
    addShape(group, "path", { class: "chevron", d, transform: place(along) });
  }
  const points = [0, 1, 2, 3, 4, 5, 6, 7, 8].map((i) => shaft.getPointAtLength(((neck + 1) * i) / 8));
  shaft.setAttribute("d", `M${points.map(({ x, y }) => `${x},${y}`).join("L")}`);
  return group;
}
