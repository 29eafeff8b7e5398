"""Features, tracks and summaries from a finished store. No dask, no numba."""
