"""Fitting the built-in `cpg` model to the UCSC islands. benchmarks/fit_cpg.py is the command."""
