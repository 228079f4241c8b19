format: 1
name: Cross
description: >-
  Choosing whom to code with. Four flows cross at a hub, one sender at a time, and nobody overhears.
  Only opposite flows can decode each other's XOR, and back-pressure finds those two pairs among the six
  from queue lengths alone. Six transmissions do the work of eight.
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
medium: {model: tdma}
sessions:
  - {name: ns, source: north, sink: south, rate: 1}
  - {name: sn, source: south, sink: north, rate: 1}
  - {name: ew, source: east, sink: west, rate: 1}
  - {name: we, source: west, sink: east, rate: 1}
run: {load: 0.9}  # scales the rates to 90% of the coded optimum
