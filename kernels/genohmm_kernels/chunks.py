"""What the forms share: the chunks of one sweep, and the vectors at their edges."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from .arrays import Array, Bytes, Floats, Ints

NEGLIGIBLE = 1e-290
"""Posteriors below this are dropped before they become slow subnormal numbers."""


class Chunks(NamedTuple):
    """n runs of symbols, in order. Each opens a sequence or carries on from the one before.

    Chunk c covers `begin[c]:end[c]`, and opens its sequence if `begin[c] == origin[c]`.
    Row c of `alpha` and `gamma` belongs to the position before chunk c, row c + 1 to its last.
    A chunk that opens a sequence neither reads nor writes its row c.
    """

    begin: Ints  # (n,)
    end: Ints  # (n,)
    origin: Ints  # (n,) where the chunk's sequence starts; negative if before the symbols at hand
    alpha: Floats  # (n + 1, S) forward vectors in logs, less a constant
    gamma: Floats  # (n + 1, S) posteriors; for a path, 1 at its state
    gain: Floats  # (n,) the constant taken out of alpha within the chunk
    impossible_at: Ints  # (n,) the position that no state can emit, or -1


class Constraint(NamedTuple):
    """Which states each position may be in."""

    classes: Array  # (symbol,) int16: a row of `permits`, or -1 for any state
    permits: Array  # (class, S) bool


@dataclass(frozen=True)
class Observations:
    """The symbols of a sweep, their chunks, and the states that each may be in."""

    symbols: Bytes
    chunks: Chunks
    allowed: Constraint | None = None
    classes: Array | None = None  # (symbol,) uint64, for the choices of an `Hmm`
    memo: dict[Any, Any] = field(default_factory=dict)  # for other sweeps over the same symbols


class Sweep(Protocol):
    """One form of an HMM, in one semiring, over some `Observations`.

    A method works through chunks `first:last` (backward ones from the right) and returns how many
    it finished. It stops before a chunk that its arithmetic cannot do safely, leaving no trace.
    Without `counting` or a posterior, `backward` may still gather counts, which nobody asks for.
    """

    def forward(self, first: int, last: int) -> int: ...

    def backward(self, first: int, last: int, counting: bool, posterior: Array | None) -> int: ...

    def trace(self, first: int, last: int, path: Array, scores: Floats) -> int: ...

    def add_counts(self, arcs: Floats, emissions: Floats) -> None: ...
