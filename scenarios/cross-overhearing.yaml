format: 1
name: Cross with overhearing
description: >-
  What overhearing adds to the cross. Each end now hears the two ends beside it, so it holds three of
  the four packets: its own and two overheard. The hub broadcasts the XOR of all four, and five
  transmissions do the work of eight, where the plain cross needs six.
nodes:
  north: [0, 100]
  east: [100, 0]
  south: [0, -100]
  west: [-100, 0]
  hub: [0, 0]
links:
  - {from: hub, to: north, capacity: 1, both_ways: true}
  - {from: hub, to: east, capacity: 1, both_ways: true}
  - {from: hub, to: south, capacity: 1, both_ways: true}
  - {from: hub, to: west, capacity: 1, both_ways: true}
  - {from: north, to: east, capacity: 1, both_ways: true}
  - {from: east, to: south, capacity: 1, both_ways: true}
  - {from: south, to: west, capacity: 1, both_ways: true}
  - {from: west, to: north, capacity: 1, both_ways: true}
medium: {model: tdma}
sessions:
  - {name: ns, source: north, sink: south, rate: 1}
  - {name: sn, source: south, sink: north, rate: 1}
  - {name: ew, source: east, sink: west, rate: 1}
  - {name: we, source: west, sink: east, rate: 1}
run: {load: 0.9, width: 4, rounds: 2000}  # 90% of the optimum with up to 4 sessions in one XOR
