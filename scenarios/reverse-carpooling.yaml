format: 1
name: Reverse carpooling
description: >-
  Opposite flows that share a path also share its transmissions. Each relay of a five-node radio chain
  broadcasts one XOR to both neighbours. Rates follow Shannon's formula, so the scheduler weighs sending
  at the same time against the interference that it causes.
nodes:
  n0: [0, 0]
  n1: [100, 0]
  n2: [200, 0]
  n3: [300, 0]
  n4: [400, 0]
medium:
  model: shannon
  power_dbm: 10
  noise_dbm: -90
  path_loss_exponent: 4
  min_snr_db: 10  # one hop has 20 dB, and two have 8 dB
sessions:
  - {name: east, source: n0, sink: n4, rate: 1}
  - {name: west, source: n4, sink: n0, rate: 1}
run: {load: 0.9}  # scales the rates to 90% of the coded optimum
