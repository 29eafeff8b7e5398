# The chains within each half are those of Durbin et al. (1998), section 3.1. The book gives no
# rates between the halves: here islands last 1 kb and the rest 100 kb, on average.
description: The eight-state CpG model of Durbin et al. (1998). For decoding; training ruins it.
kind: cpg-islands
features: {labels: [island], threshold: 0.5, merge: 100, min_length: 200}
states:
  A+:
    label: island
    start: 0.0025
    emit: {A: 1}
    next: {A+: 0.17982, C+: 0.273726, G+: 0.425574, T+: 0.11988,
           A-: 0.0003, C-: 0.000205, G-: 0.000285, T-: 0.00021}
  C+:
    label: island
    start: 0.0025
    emit: {C: 1}
    next: {A+: 0.170658341658, C+: 0.367264735265, G+: 0.273452547453, T+: 0.187624375624,
           A-: 0.000322, C-: 0.000298, G-: 7.8e-05, T-: 0.000302}
  G+:
    label: island
    start: 0.0025
    emit: {G: 1}
    next: {A+: 0.160839, C+: 0.338661, G+: 0.374625, T+: 0.124875,
           A-: 0.000248, C-: 0.000246, G-: 0.000298, T-: 0.000208}
  T+:
    label: island
    start: 0.0025
    emit: {T: 1}
    next: {A+: 0.078921, C+: 0.354645, G+: 0.383616, T+: 0.181818,
           A-: 0.000177, C-: 0.000239, G-: 0.000292, T-: 0.000292}
  A-:
    label: background
    start: 0.2475
    emit: {A: 1}
    next: {A-: 0.299997, C-: 0.20499795, G-: 0.28499715, T-: 0.2099979,
           A+: 1.8e-06, C+: 2.74e-06, G+: 4.26e-06, T+: 1.2e-06}
  C-:
    label: background
    start: 0.2475
    emit: {C: 1}
    next: {A-: 0.32199678, C-: 0.29799702, G-: 0.07799922, T-: 0.30199698,
           A+: 1.70829170829e-06, C+: 3.67632367632e-06, G+: 2.73726273726e-06, T+: 1.87812187812e-06}
  G-:
    label: background
    start: 0.2475
    emit: {G: 1}
    next: {A-: 0.24799752, C-: 0.24599754, G-: 0.29799702, T-: 0.20799792,
           A+: 1.61e-06, C+: 3.39e-06, G+: 3.75e-06, T+: 1.25e-06}
  T-:
    label: background
    start: 0.2475
    emit: {T: 1}
    next: {A-: 0.17699823, C-: 0.23899761, G-: 0.29199708, T-: 0.29199708,
           A+: 7.9e-07, C+: 3.55e-06, G+: 3.84e-06, T+: 1.82e-06}
