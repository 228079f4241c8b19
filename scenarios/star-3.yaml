format: 1
name: Star of three flows
description: >-
  One XOR of three packets. Three flows cross at a hub, one sender at a time, and each sink overhears
  the two sources beside it, but not its own. The hub broadcasts the XOR of all three, so four
  transmissions do the work of six. With --width 2 the gain falls from 3/2 to 4/3.
nodes:
  s1: [0, 100]
  d3: [87, 50]
  s2: [87, -50]
  d1: [0, -100]
  s3: [-87, -50]
  d2: [-87, 50]
  hub: [0, 0]
links:
  - {from: hub, to: s1, capacity: 1, both_ways: true}
  - {from: hub, to: d3, capacity: 1, both_ways: true}
  - {from: hub, to: s2, capacity: 1, both_ways: true}
  - {from: hub, to: d1, capacity: 1, both_ways: true}
  - {from: hub, to: s3, capacity: 1, both_ways: true}
  - {from: hub, to: d2, capacity: 1, both_ways: true}
  - {from: s1, to: d3, capacity: 1, both_ways: true}
  - {from: d3, to: s2, capacity: 1, both_ways: true}
  - {from: s2, to: d1, capacity: 1, both_ways: true}
  - {from: d1, to: s3, capacity: 1, both_ways: true}
  - {from: s3, to: d2, capacity: 1, both_ways: true}
  - {from: d2, to: s1, capacity: 1, both_ways: true}
medium: {model: tdma}
sessions:
  - {name: one, source: s1, sink: d1, rate: 1}
  - {name: two, source: s2, sink: d2, rate: 1}
  - {name: three, source: s3, sink: d3, rate: 1}
run: {load: 0.9, width: 3, rounds: 2000}  # 90% of the optimum with up to 3 sessions in one XOR
