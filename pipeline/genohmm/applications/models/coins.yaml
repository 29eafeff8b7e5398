description: A fair and a loaded coin, over H and T.
alphabet: HT
states:
  fair:
    start: 0.8
    emit: {H: 0.5, T: 0.5}
    next: {fair: 0.9, loaded: 0.1}
  loaded:
    start: 0.2
    emit: {H: 0.75, T: 0.25}
    next: {fair: 0.3, loaded: 0.7}
