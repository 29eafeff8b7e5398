# Written by benchmarks/fit_cpg.py; docs/cpg-islands.md explains the states.
# The frozen parts were fitted to tell islands from the rest, and say what an island is. They are
# not frequencies: leaving `island` is likely because that is the toll its CpGs must pay.
description: CpG islands in mammalian DNA.
kind: cpg-islands
features:
  labels: [island]
  threshold: 0.35
  merge: 50
  min_length: 200
states:
  island:
    label: island
    start: 0.0001643
    emit:
      A: [0.2317, 0.2535, 0.3222, 0.1926]
      C: [0.2313, 0.3013, 0.2342, 0.2332]
      G: [0.2294, 0.286, 0.3012, 0.1834]
      T: [0.1318, 0.3169, 0.3196, 0.2317]
    next: {island: 0.973561, cpg_cluster: 0.002784, gc_rich: 0.0218, bulk: 0.001855}
    frozen: [start, emit, next]
  cpg_cluster:
    label: background
    start: 0.003196
    emit:
      A: [0.2137, 0.2408, 0.3332, 0.2123]
      C: [0.2403, 0.3223, 0.2033, 0.2341]
      G: [0.2257, 0.2827, 0.3224, 0.1692]
      T: [0.123, 0.3213, 0.342, 0.2137]
    next: {island: 0.0001432, cpg_cluster: 0.9576568, gc_rich: 0.01191, bulk: 0.03029}
    frozen: [start, emit, next]
  gc_rich:
    label: background
    start: 0.6812397
    emit:
      A: [0.2444, 0.2161, 0.3481, 0.1914]
      C: [0.3073, 0.313, 0.06465, 0.31505]
      G: [0.244, 0.2474, 0.3131, 0.1955]
      T: [0.1463, 0.2697, 0.3396, 0.2444]
    next: {island: 5.258e-06, cpg_cluster: 5.587e-05, gc_rich: 0.997412872, bulk: 0.002526}
    frozen: [start, emit, next]
  bulk:
    label: background
    start: 0.3154
    emit:
      A: [0.3818, 0.1474, 0.1796, 0.2912]
      C: [0.40922, 0.1954, 0.02458, 0.3708]
      G: [0.3405, 0.1639, 0.1962, 0.2994]
      T: [0.2646, 0.1636, 0.1932, 0.3786]
    next: {island: 9.663e-07, cpg_cluster: 0.000307, gc_rich: 0.005455, bulk: 0.9942370337}
    frozen: [start, next]
