"""A job's inputs, checked before any cluster starts, and the record of what they were."""
