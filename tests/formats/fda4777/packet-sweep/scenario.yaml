format: 1
name: Two-way relay
description: >-
  The smallest network in which coding pays. Alice and Bob exchange data through a relay, one sender
  at a time. The relay broadcasts the XOR of both packets, and each end removes the one it sent, so an
  exchange takes three transmissions in place of four.
nodes:
  alice: [0, 0]
  relay: [100, 0]
  bob: [200, 0]
links:
  - {from: alice, to: relay, capacity: 1, both_ways: true}
  - {from: relay, to: bob, capacity: 1, both_ways: true}
medium: {model: tdma}
sessions:
  - {name: east, source: alice, sink: bob, rate: 1}
  - {name: west, source: bob, sink: alice, rate: 1}
run: {load: 0.9}
