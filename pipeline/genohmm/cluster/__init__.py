"""Getting a dask client: the user's own, one for a running scheduler, or a local cluster."""
