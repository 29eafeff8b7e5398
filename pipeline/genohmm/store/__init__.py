"""The zarr store of a result: its layout, writing it, putting it in place, and reading it."""
