"""Getting workers, keeping them and giving them back: locally, at a scheduler or in batch jobs."""
