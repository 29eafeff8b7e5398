"""The largest models that are accepted. docs/models.md lists the same figures."""

FILE_BYTES = 256 << 20
SAVED_FILE_BYTES = 8 << 30  # room for any model within the other limits, with every digit
STATES = 4_096
ORDER = 10
LENGTH = 30_000  # the longest tabulated length of a semi-Markov state
UNTABULATED = 0.01  # the share of a negative binomial that may lie beyond that
MEAN_LENGTH = 1e12
CYCLE = 100
INNER_STATES = 60_000  # after expansion; paths are held as uint16
ARCS = 4_000_000  # after expansion
TABLE_BYTES = 1 << 30  # emission tables, with room for unknown symbols
CLASSES = 64  # of one composition
WINDOW = 1_000_000  # of a composition
SIGNAL_WINDOW, SIGNAL_ORDER = 1_000, 4
WEIGHT = 1e6  # the largest odds of a signal's position, and weight of lower case
