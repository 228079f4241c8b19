format: 1
name: default-unstable-0.9
nodes: [a, b, c, d, e]
medium: {model: explicit, scenarios: [[{from: a, to: b, capacity: 1000}], [{from: b, to: a, capacity: 1}], [{from: c, to: e, capacity: 30}, {from: e, to: b, capacity: 1000}], [{from: e, to: c, capacity: 30}, {from: d, to: e, capacity: 1}], [{from: d, to: e, capacity: 30}], [{from: a, to: [b, d], capacity: 30}, {from: b, to: e, capacity: 30}]]}
sessions:
  - {name: s0, source: d, sink: a, rate: 1}
  - {name: s1, source: a, sink: d, rate: 1}
