"""Models: their file, their expansion into a machine for the kernels, and their re-estimation."""
