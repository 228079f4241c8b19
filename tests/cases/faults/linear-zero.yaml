format: 1
name: linear-zero
nodes: [a, b, c, d, e, f]
links:
  - {from: a, to: c, capacity: 1000}
  - {from: c, to: a, capacity: 1000}
  - {from: a, to: e, capacity: 1}
  - {from: b, to: e, capacity: 1}
  - {from: f, to: c, capacity: 1}
  - {from: e, to: d, capacity: 1000}
medium: {model: tdma}
sessions:
  - {name: s0, source: f, sink: d, rate: 0.25}
