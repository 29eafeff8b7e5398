"""An alignment's match columns, and the weighted counts of their residues and transitions."""

from dataclasses import dataclass

import numpy as np

from genohmm_kernels.arrays import Array, Bytes, Floats
from genohmm_kernels.profiles.stripes import DD, DM, II, IM, MD, MI, MM

from .alignment import Alignment, is_residue
from .residues import Residues

OCCUPANCY = 0.5
"""The weighted share of sequences that must have a residue in a match column."""
_FRAGMENT = 0.5  # of the typical span; a shorter sequence is not known beyond its ends
_BLOCK_CELLS = 1 << 22


@dataclass(frozen=True, eq=False)
class Counts:
    """Shaped as a profile's probabilities. Each sequence weighs 1 on average."""

    emissions: Floats
    transitions: Floats
    sequences: int


def _spans(present: Array) -> Array:
    """From each row's first residue to its last."""
    begun = np.logical_or.accumulate(present, 1)
    spans: Array = begun & np.logical_or.accumulate(present[:, ::-1], 1)[:, ::-1]
    return spans


def _blocks(rows: Array) -> list[slice]:
    size = max(_BLOCK_CELLS // max(rows.shape[1], 1), 1)
    return [slice(first, first + size) for first in range(0, len(rows), size)]


def _occupied(present: Array, weights: Floats) -> Array:
    lengths = present.sum(1)
    is_whole = lengths >= _FRAGMENT * np.quantile(lengths, 0.75)
    filled, known = np.zeros((2, present.shape[1]))
    for part in _blocks(present):
        filled += weights[part] @ present[part]
        known += weights[part] @ (_spans(present[part]) | is_whole[part, None])
    occupied: Array = (filled > 0) & (filled >= (OCCUPANCY - 1e-9) * known)
    return occupied


def position_weights(codes: Bytes, known: int) -> Floats:
    """Henikoff's: a column's weight is shared among its kinds of residue, then their rows."""
    weights, used = np.zeros((2, len(codes)))
    for column in codes.T:
        seen = np.bincount(column, minlength=256)[:known]
        shares = np.zeros(256)
        shares[:known] = 1 / np.maximum(seen * np.count_nonzero(seen), 1)
        weights += shares[column]
        used += column < known
    weights /= np.maximum(used, 1)
    return weights / weights.mean() if weights.any() else np.ones(len(codes))


def _transitions(present: Array, is_match: Array, weights: Floats) -> Floats:
    """Gaps at a row's ends count for nothing, since a search is local.

    A profile cannot insert beside a deletion, so such an insertion is left out.
    """
    matched, inside = present[:, is_match], _spans(present[:, is_match])
    inserted = np.diff(np.cumsum(present, 1, np.int32)[:, is_match], axis=1) - matched[:, 1:]
    here, there, inside = matched[:, :-1], matched[:, 1:], inside[:, :-1] & inside[:, 1:]
    inserted *= here & there
    counts = np.zeros((matched.shape[1] + 1, 7))
    for step, taken in {
        MM: here & there & (inserted == 0),
        MI: inserted > 0,
        MD: here & ~there & inside,
        IM: inserted > 0,
        II: np.maximum(inserted - 1, 0),
        DM: ~here & there & inside,
        DD: ~here & ~there & inside,
    }.items():
        counts[1:-1, step] = weights @ taken
    return counts


def count(alignment: Alignment, residues: Residues, by_hand: bool = False) -> tuple[Counts, Array]:
    """With whether each column is a match state: as the file marks it, if `by_hand`."""
    rows = alignment.rows[is_residue(alignment.rows).any(1)]
    if not len(rows):
        raise alignment.fault("the alignment has no residues. Check the file.")
    present, lookup = is_residue(rows), residues.lookup()
    if by_hand and alignment.reference is None:
        raise alignment.fault("--hand needs a '#=GC RF' line, or A2M. Add one, or drop --hand.")
    marked = alignment.reference if by_hand else None
    is_match = _occupied(present, np.ones(len(rows))) if marked is None else marked
    weights = position_weights(lookup[rows[:, is_match]], len(residues))
    is_match = _occupied(present, weights) if marked is None else marked
    if not is_match.any():
        raise alignment.fault(
            "no column is marked as a match state. Mark some, or drop --hand."
            if by_hand
            else "no column has residues in half of the sequences. Align them again, or remove "
            "those that do not belong."
        )
    columns = lookup[rows[:, is_match]].T
    emissions = np.array(
        [np.bincount(one, weights, 256)[: len(residues)] for one in columns], float
    )
    parts = [_transitions(present[part], is_match, weights[part]) for part in _blocks(present)]
    return Counts(emissions, np.sum(parts, 0), len(rows)), is_match
