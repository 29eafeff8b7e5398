"""Jobs on dask: cutting a genome into tasks, proving their seams, training and decoding."""
