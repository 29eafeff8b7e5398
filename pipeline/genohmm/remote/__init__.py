"""The one client for every URL: of genomes, and of results."""
