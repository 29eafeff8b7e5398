"""Models: their file, their expansion into a plain HMM for the kernels, and their re-estimation."""
