# Written by benchmarks/fit_secondary_structure.py. Fitted to the DSSP labels of NetSurfP-2.0's
# authors, in the training split of FLIP. docs/secondary-structure.md says more.
description: Helix, strand and coil, with one state for each
format: 1
alphabet: protein
features: {decoding: posterior}
states:
  H1:
    label: H
    start: 0.036714
    emit: [0.11027, 0.010193, 0.051311, 0.090777, 0.041076, 0.034441, 0.022142, 0.058218, 0.065385, 0.1221, 0.02624, 0.033112, 0.024593, 0.048177, 0.060297, 0.050663, 0.041356, 0.059339, 0.015154, 0.035158]
    next: {H1: 0.89847, E1: 0.0042776, C1: 0.097255}
  E1:
    label: E
    start: 0.059058
    emit: [0.0614, 0.015701, 0.033279, 0.047229, 0.057697, 0.047846, 0.029992, 0.09557, 0.046036, 0.10291, 0.022595, 0.027785, 0.020352, 0.02911, 0.047137, 0.054523, 0.065625, 0.12696, 0.018145, 0.050111]
    next: {H1: 0.012031, E1: 0.78298, C1: 0.20499}
  C1:
    label: C
    start: 0.90423
    emit: [0.063329, 0.010956, 0.080526, 0.057774, 0.030142, 0.11794, 0.034575, 0.031953, 0.055643, 0.0609, 0.020602, 0.061392, 0.079108, 0.033851, 0.044655, 0.079823, 0.058546, 0.041528, 0.01026, 0.026498]
    next: {H1: 0.089646, E1: 0.11781, C1: 0.79255}
