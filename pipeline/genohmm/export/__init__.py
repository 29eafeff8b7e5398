"""A writer for each export format. Each streams, and returns the number of records written."""
