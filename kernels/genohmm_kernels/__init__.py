"""Hidden Markov model kernels: arrays in, arrays out. Internal to genohmm.

`machine` describes a model, `stretch` runs one over symbols, and `words` and `arcs` are the two
forms that do the arithmetic. Importing `machine` alone does not import numba.
"""

__all__: list[str] = []
