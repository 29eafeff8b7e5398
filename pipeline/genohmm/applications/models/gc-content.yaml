description: Segments DNA into AT-rich and GC-rich stretches.
states:
  at_rich:
    emit: {A: 0.31, C: 0.19, G: 0.19, T: 0.31}
    next: {at_rich: 0.9999, gc_rich: 0.0001}
  gc_rich:
    emit: {A: 0.22, C: 0.28, G: 0.28, T: 0.22}
    next: {at_rich: 0.0001, gc_rich: 0.9999}
