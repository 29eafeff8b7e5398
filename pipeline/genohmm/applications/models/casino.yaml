description: The occasionally dishonest casino of Durbin et al. (1998), over 1 to 6.
alphabet: "123456"
states:
  fair:
    start: 0.5
    emit: [0.16666666666666666, 0.16666666666666666, 0.16666666666666666, 0.16666666666666666, 0.16666666666666666, 0.16666666666666666]
    next: {fair: 0.95, loaded: 0.05}
  loaded:
    start: 0.5
    emit: [0.1, 0.1, 0.1, 0.1, 0.1, 0.5]
    next: {fair: 0.1, loaded: 0.9}
