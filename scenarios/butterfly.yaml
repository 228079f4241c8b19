format: 1
name: Butterfly
description: >-
  Poison and remedy on a wired network. Two sessions share the link from m to n, which routing must
  split between them. With coding, m sends their XOR, and each source sends a remedy down its side link
  to the other session's sink, which cancels the poison. The rate doubles. It needs radius 2 or more.
nodes:
  s1: [0, 300]
  s2: [200, 300]
  m: [100, 210]
  n: [100, 90]
  d1: [200, 0]
  d2: [0, 0]
links:
  - {from: s1, to: m, capacity: 1}
  - {from: s2, to: m, capacity: 1}
  - {from: m, to: n, capacity: 1}
  - {from: n, to: d1, capacity: 1}
  - {from: n, to: d2, capacity: 1}
  - {from: s1, to: d2, capacity: 1}
  - {from: s2, to: d1, capacity: 1}
medium: {model: wired}
sessions:
  - {name: one, source: s1, sink: d1, rate: 1}
  - {name: two, source: s2, sink: d2, rate: 1}
run: {load: 0.9}  # scales the rates to 90% of the coded optimum
