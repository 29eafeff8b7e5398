"""Hidden Markov model kernels: arrays in, arrays out. Internal to genohmm.

`hmm` describes a model and `task` runs one over symbols. `words`, `pruned` and `arcs` are the forms
that do the arithmetic, and `engine` chooses among them. `arrays`, `hmm` and `cache` need no numba.

In the kernels' recurrences, x is the sequence, a[i, j] the probability of the arc from state i to
state j, and e[j](x[t]) that of emitting position t in state j, given the symbols before it.
"""

__all__: list[str] = []
