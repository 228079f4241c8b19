format: 1
name: Lossy base station
description: >-
  Losses make room for coding. A base station sends to two users, and each gets half of what is sent.
  A packet that misses its own user may reach the other, and one XOR of two such packets resends both.
  Each user gets 0.3 a round with coding, and 0.25 without.
nodes:
  alice: [0, 0]
  base: [100, 60]
  bob: [200, 0]
links:
  - {from: base, to: alice, capacity: 1, delivery: 0.5}
  - {from: base, to: bob, capacity: 1, delivery: 0.5}
medium: {model: tdma}
sessions:
  - {name: news, source: base, sink: alice, rate: 0.27}
  - {name: music, source: base, sink: bob, rate: 0.27}
run:
  load: 0.9
  policy: exponential
