"""Profile HMMs of protein and DNA families: `build`, `search` and `align`.

A profile is no `Model`: it has silent states, and so kernels and a file format of its own.
"""
