"""One exact pass over a genome on dask: its tasks, their seams, and the tree of counts."""
