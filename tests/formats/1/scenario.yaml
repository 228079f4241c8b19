format: 1
name: Reverse carpooling
description: >-
  Shadowing, fading, random traffic, a failure and run defaults.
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
  reference_loss_db: 1
  bandwidth: 2
  min_snr_db: 10
  shadowing_db: 2
  fading: rayleigh
  fading_rounds: 5
sessions:
  - {name: east, source: n0, sink: n4, rate: 1, traffic: {model: bursts, on_rounds: 5}, start: 10, stop: 900}
  - {name: west, source: n4, sink: n0, rate: 1, traffic: {model: poisson, size: 0.5}}
failures:
  - {from: n0, to: n1, start: 100, stop: 200}
run:
  load: 0.5
  policy: linear
  seed: 3
