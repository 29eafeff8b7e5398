"""Reading annotation files, as rows, features or transcripts, and placing them on a genome."""
