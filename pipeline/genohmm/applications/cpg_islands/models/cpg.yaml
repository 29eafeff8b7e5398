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
    start: 0.0001569
    emit:
      A: [0.2315, 0.253, 0.3224, 0.1931]
      C: [0.2321, 0.2992, 0.2337, 0.235]
      G: [0.232, 0.2843, 0.2993, 0.1844]
      T: [0.1317, 0.3183, 0.3185, 0.2315]
    next: {island: 0.973149, cpg_cluster: 0.002854, gc_rich: 0.02212, bulk: 0.001877}
    frozen: [start, emit, next]
  cpg_cluster:
    label: background
    start: 0.003042
    emit:
      A: [0.2144, 0.2398, 0.3319, 0.2139]
      C: [0.2418, 0.3205, 0.2026, 0.2351]
      G: [0.2284, 0.2813, 0.3204, 0.1699]
      T: [0.1219, 0.3224, 0.3413, 0.2144]
    next: {island: 0.0001472, cpg_cluster: 0.9574828, gc_rich: 0.01149, bulk: 0.03088}
    frozen: [start, emit, next]
  gc_rich:
    label: background
    start: 0.6820011
    emit:
      A: [0.2449, 0.2158, 0.3471, 0.1922]
      C: [0.3085, 0.3108, 0.06468, 0.31602]
      G: [0.2462, 0.2465, 0.3108, 0.1965]
      T: [0.1459, 0.2704, 0.3388, 0.2449]
    next: {island: 5.087e-06, cpg_cluster: 5.126e-05, gc_rich: 0.997162653, bulk: 0.002781}
    frozen: [start, emit, next]
  bulk:
    label: background
    start: 0.3148
    emit:
      A: [0.383, 0.1468, 0.1783, 0.2919]
      C: [0.41005, 0.1944, 0.02435, 0.3712]
      G: [0.3409, 0.1633, 0.1952, 0.3006]
      T: [0.2657, 0.1626, 0.192, 0.3797]
    next: {island: 9.354e-07, cpg_cluster: 0.0002984, gc_rich: 0.006024, bulk: 0.9936766646}
    frozen: [start, next]
