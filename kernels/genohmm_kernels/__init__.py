"""Hidden Markov model kernels: arrays in, arrays out. Internal to genohmm.

`machine` describes a model, `stretch` runs one over symbols, and `words`, `blocks` and `arcs`
are the forms that do the arithmetic. `machine` and `cache` do not import numba.
"""

__all__: list[str] = []
