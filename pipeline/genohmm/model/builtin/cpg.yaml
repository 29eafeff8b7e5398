description: CpG islands in vertebrate DNA.
features: {labels: [island], threshold: 0.9, merge: 100, min_length: 200}
states:
  island:
    frozen: [emit]
    emit:
      A: [0.180, 0.274, 0.426, 0.120]
      C: [0.171, 0.368, 0.274, 0.188]
      G: [0.161, 0.339, 0.375, 0.125]
      T: [0.079, 0.355, 0.384, 0.182]
    next: {island: 0.99880, at_rich: 0.00030, average: 0.00030, gc_rich: 0.00030, repeat: 0.00030}
  at_rich:
    label: background
    emit:
      A: [0.385, 0.138, 0.198, 0.279]
      C: [0.394, 0.191, 0.031, 0.383]
      G: [0.329, 0.171, 0.214, 0.286]
      T: [0.232, 0.164, 0.207, 0.397]
    next: {island: 0.00001, at_rich: 0.99909, average: 0.00030, gc_rich: 0.00030, repeat: 0.00030}
  average:
    label: background
    emit:
      A: [0.333, 0.175, 0.251, 0.241]
      C: [0.355, 0.253, 0.048, 0.344]
      G: [0.279, 0.213, 0.266, 0.242]
      T: [0.198, 0.206, 0.259, 0.338]
    next: {island: 0.00001, at_rich: 0.00030, average: 0.99909, gc_rich: 0.00030, repeat: 0.00030}
  gc_rich:
    label: background
    emit:
      A: [0.251, 0.233, 0.333, 0.182]
      C: [0.281, 0.352, 0.095, 0.273]
      G: [0.205, 0.275, 0.343, 0.178]
      T: [0.146, 0.268, 0.336, 0.250]
    next: {island: 0.00001, at_rich: 0.00030, average: 0.00030, gc_rich: 0.99909, repeat: 0.00030}
  repeat:
    label: background
    emit:
      A: [0.275, 0.217, 0.310, 0.199]
      C: [0.288, 0.308, 0.124, 0.280]
      G: [0.225, 0.258, 0.321, 0.196]
      T: [0.161, 0.250, 0.315, 0.274]
    next: {island: 0.00001, at_rich: 0.00030, average: 0.00030, gc_rich: 0.00030, repeat: 0.99909}
