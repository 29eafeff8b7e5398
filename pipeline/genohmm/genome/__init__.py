"""Genomes: checking and indexing a file once, choosing regions, and fetching letters lazily."""
