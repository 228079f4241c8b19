format: 1
name: wired-25
nodes: [a, b, c, d, e, f, g]
links:
  - {from: a, to: c, capacity: 0.5}
  - {from: c, to: a, capacity: 1}
  - {from: a, to: e, capacity: 1}
  - {from: e, to: a, capacity: 1}
  - {from: f, to: a, capacity: 1.5}
  - {from: c, to: b, capacity: 1.5}
  - {from: b, to: d, capacity: 1}
  - {from: d, to: b, capacity: 0.5}
  - {from: f, to: c, capacity: 3}
  - {from: d, to: f, capacity: 1}
  - {from: f, to: d, capacity: 0.5}
  - {from: d, to: g, capacity: 0.5}
  - {from: g, to: d, capacity: 1}
  - {from: e, to: f, capacity: 2}
  - {from: f, to: e, capacity: 1}
  - {from: g, to: e, capacity: 2}
  - {from: c, to: [a, b], capacity: 1}
  - {from: d, to: [f, g], capacity: 2}
  - {from: f, to: [c, d], capacity: 1}
medium: {model: wired}
sessions:
  - {name: s0, source: a, sink: g, rate: 1}
  - {name: s1, source: b, sink: g, rate: 1}
