format: 1
nodes: [a, b, c, d, e]
links:
  - {from: a, to: b, capacity: 1}
  - {from: b, to: c, capacity: 1}
  - {from: c, to: d, capacity: 1}
  - {from: d, to: e, capacity: 1}
medium: {model: wired}
sessions:
  - {name: big, source: a, sink: b, rate: 1}
  - {name: small, source: b, sink: e, rate: 0.01}
name: published-stop
