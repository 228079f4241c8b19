format: 1
name: Directed cycle
description: >-
  Three sessions share the link from a to b, and each sink hears the source of the next session. The two
  packets x XOR y and y XOR z serve all three sinks, so each session can have rate 1/2.
nodes: [s1, s2, s3, a, b, t1, t2, t3]
links:
  - {from: s1, to: a, capacity: 1}
  - {from: s2, to: a, capacity: 1}
  - {from: s3, to: a, capacity: 1}
  - {from: a, to: b, capacity: 1}
  - {from: b, to: t1, capacity: 1}
  - {from: b, to: t2, capacity: 1}
  - {from: b, to: t3, capacity: 1}
  - {from: s2, to: t1, capacity: 1}
  - {from: s3, to: t2, capacity: 1}
  - {from: s1, to: t3, capacity: 1}
medium: wired
sessions:
  - {name: x, source: s1, sink: t1, rate: 1}
  - {name: y, source: s2, sink: t2, rate: 1}
  - {name: z, source: s3, sink: t3, rate: 1}
