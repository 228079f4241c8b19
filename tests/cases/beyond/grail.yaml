format: 1
name: Grail
description: >-
  a sends x XOR y to b. c removes x, and sends y to d. t2 gets y from d, and t1 recovers x from the XOR
  and y. So each session can have rate 1, but only by decoding with a packet that was itself decoded.
nodes: [s1, s2, a, b, c, d, t1, t2]
links:
  - {from: s1, to: a, capacity: 1}
  - {from: s1, to: c, capacity: 1}
  - {from: s2, to: a, capacity: 1}
  - {from: a, to: b, capacity: 1}
  - {from: b, to: c, capacity: 1}
  - {from: b, to: t1, capacity: 1}
  - {from: c, to: d, capacity: 1}
  - {from: d, to: t1, capacity: 1}
  - {from: d, to: t2, capacity: 1}
medium: wired
sessions:
  - {name: x, source: s1, sink: t1, rate: 1}
  - {name: y, source: s2, sink: t2, rate: 1}
