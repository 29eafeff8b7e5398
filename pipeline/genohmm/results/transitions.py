"""How far the likeliest state at each position is from being a path of the model."""

import numpy as np

from genohmm.model.model import Rules
from genohmm.ranges import all_cuts, changes, clip, inside, shared
from genohmm_kernels.arrays import Array, Ints

from .chunks import chunks_of, read_ahead, region_ranges
from .features import asked_ranges, likeliest
from .reader import ResultReader


def _allowed(reader: ResultReader) -> Array:
    """(from, to). A state with a length stays without a transition; lengths are not checked."""
    states = reader.model.states
    numbers = {state.name: number for number, state in enumerate(states)}
    allowed = np.diag([state.length is not None for state in states])
    for number, state in enumerate(states):
        allowed[number, [numbers[name] for name, chance in state.next.items() if chance]] = True
    return allowed


def impossible_transitions(reader: ResultReader, asked: Ints | None = None) -> int:
    """Steps of probability 0 between the likeliest states of neighbours, on a per-state store."""
    allowed = _allowed(reader)
    if allowed.all():
        return 0
    regions = shared(
        reader.read("regions"), region_ranges(reader, None) if asked is None else asked
    )

    def count(chunk: slice) -> tuple[int, Ints]:
        path = likeliest(reader.read("posterior", (chunk, n)) for n in range(len(allowed)))
        # Each piece lies in one state and, if in any region, in one.
        cuts = all_cuts(changes(path), clip(regions, chunk).ravel() - chunk.start)
        cuts = cuts[cuts < len(path)]
        states, decoded = path[cuts], inside(chunk.start + cuts, regions)
        stays = (np.diff(cuts, append=len(path)) - 1)[decoded & ~allowed[states, states]].sum()
        moves = ~allowed[states[:-1], states[1:]] & is_step(chunk.start + cuts[1:])
        return int(stays + moves.sum()), path[[0, -1]]

    def is_step(onto: Ints) -> Array:
        """Whether each row follows another in its region."""
        place = np.searchsorted(bounds, onto, "right")
        return np.asarray((place % 2 == 1) & (bounds[place - 1] < onto))

    bounds, chunks = regions.ravel(), chunks_of(reader, regions)
    total, before = 0, 0
    for chunk, (found, (first, last)) in zip(chunks, read_ahead(count, chunks), strict=True):
        total += found + int(is_step(np.array([chunk.start]))[0] and not allowed[before, first])
        before = last
    return total


def impossible_under(reader: ResultReader, rules: Rules) -> int | None:
    """The count for features called by `rules`; None unless they are of the likeliest states."""
    if not reader.per_state or rules.decoding != "posterior" or rules.threshold is not None:
        return None
    return impossible_transitions(reader, asked_ranges(reader.contigs, rules))
