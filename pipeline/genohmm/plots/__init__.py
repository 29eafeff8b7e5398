"""Pictures of a result: a figure, a plot in the terminal, and the report."""
