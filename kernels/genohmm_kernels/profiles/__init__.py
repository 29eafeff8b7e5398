"""Profile HMMs, whose delete states are silent and whose cost is positions times columns.

Column k has a match state M, an insert state I and a delete state D. A path waits in the flank N,
begins (B) at any column's M, and ends (E) after any column's M. It then waits in the flank C, or
in J before it begins again. Emissions are odds against the background, and are 1 outside M.
"""
