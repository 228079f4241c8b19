format: 1
name: Detour
description: >-
  Back-pressure needs no routing table. Alice and Bob talk through a relay until its link to Bob fails
  in round 2,000. The queues grow until they push the data along the longer path, and the short one is
  used again once the link returns in round 4,000.
nodes:
  alice: [0, 0]
  relay: [150, 0]
  bob: [300, 0]
  hill: [90, 110]
  tower: [210, 110]
links:
  - {from: alice, to: relay, capacity: 1, both_ways: true}
  - {from: relay, to: bob, capacity: 1, both_ways: true}
  - {from: alice, to: hill, capacity: 1, both_ways: true}
  - {from: hill, to: tower, capacity: 1, both_ways: true}
  - {from: tower, to: bob, capacity: 1, both_ways: true}
medium: {model: tdma}
# The long path carries 0.25 each way with coding, and 0.167 without.
sessions:
  - {name: east, source: alice, sink: bob, rate: 0.22}
  - {name: west, source: bob, sink: alice, rate: 0.22}
failures:
  - {from: relay, to: bob, start: 2000, stop: 4000, both_ways: true}
run: {rounds: 10000}
