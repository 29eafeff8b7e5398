"""Reading intervals from annotation files, and placing them on a genome."""
