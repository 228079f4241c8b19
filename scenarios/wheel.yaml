format: 1
name: Wheel
description: >-
  How the gain grows with the width of an XOR. Six nodes on a rim each send to the one opposite, and hear
  all but that one. An XOR of k packets at the hub gains 2k/(k+1): 4/3 with --width 2, 3/2 with
  --width 3, and 12/7 with all six, when seven transmissions do the work of twelve.
nodes:
  a: [0, 100]
  b: [87, 50]
  c: [87, -50]
  d: [0, -100]
  e: [-87, -50]
  f: [-87, 50]
  hub: [0, 0]
links:
  - {from: hub, to: a, capacity: 1, both_ways: true}
  - {from: hub, to: b, capacity: 1, both_ways: true}
  - {from: hub, to: c, capacity: 1, both_ways: true}
  - {from: hub, to: d, capacity: 1, both_ways: true}
  - {from: hub, to: e, capacity: 1, both_ways: true}
  - {from: hub, to: f, capacity: 1, both_ways: true}
  - {from: a, to: b, capacity: 1, both_ways: true}
  - {from: b, to: c, capacity: 1, both_ways: true}
  - {from: c, to: d, capacity: 1, both_ways: true}
  - {from: d, to: e, capacity: 1, both_ways: true}
  - {from: e, to: f, capacity: 1, both_ways: true}
  - {from: f, to: a, capacity: 1, both_ways: true}
  - {from: a, to: c, capacity: 1, both_ways: true}
  - {from: b, to: d, capacity: 1, both_ways: true}
  - {from: c, to: e, capacity: 1, both_ways: true}
  - {from: d, to: f, capacity: 1, both_ways: true}
  - {from: e, to: a, capacity: 1, both_ways: true}
  - {from: f, to: b, capacity: 1, both_ways: true}
medium: {model: tdma}
sessions:
  - {name: ad, source: a, sink: d, rate: 1}
  - {name: da, source: d, sink: a, rate: 1}
  - {name: be, source: b, sink: e, rate: 1}
  - {name: eb, source: e, sink: b, rate: 1}
  - {name: cf, source: c, sink: f, rate: 1}
  - {name: fc, source: f, sink: c, rate: 1}
run: {load: 0.9, width: 6}  # 90% of the optimum with up to 6 sessions in one XOR
