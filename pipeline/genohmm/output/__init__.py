"""What is made from a finished store: features, exports and summaries. No dask, no numba."""
