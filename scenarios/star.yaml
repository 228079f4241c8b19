format: 1
name: Star
description: >-
  Overhearing as a free remedy. Two radio flows cross at a hub, and each sink is close enough to hear
  the other flow's source. The hub broadcasts one XOR to both sinks, and each decodes it with what it
  overheard. Move a sink away from the source beside it and the gain fades.
nodes:
  s1: [-87, 50]
  s2: [87, 50]
  hub: [0, 0]
  d1: [87, -50]
  d2: [-87, -50]
medium:
  model: shannon
  power_dbm: 10
  noise_dbm: -90
  path_loss_exponent: 4
  min_snr_db: 8  # the hub and overhearing links have 20 dB, and overhearing stops paying at about 9 dB
sessions:
  - {name: one, source: s1, sink: d1, rate: 1}
  - {name: two, source: s2, sink: d2, rate: 1}
run: {load: 0.9}  # scales the rates to 90% of the coded optimum
