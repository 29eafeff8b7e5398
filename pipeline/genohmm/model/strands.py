"""Emissions of the opposite DNA strand."""

import numpy as np

from genohmm_kernels.arrays import Floats
from genohmm_kernels.hmm import order_of

from .model import Cycle

_ROUNDS = 2_000
_SETTLED = 1e-15


def mirror(words: Cycle) -> Cycle:
    """Frequencies of words by the phase of their last base, as read on the other strand.

    Segments are taken to hold whole cycles, so the last phase of one strand is the first of the
    other. Mirroring twice changes nothing.
    """
    order, period = order_of(words[0]), len(words)
    # With the bases in the order ACGT, flipping an axis complements it.
    flipped = [np.flip(w.reshape((4,) * (order + 1))).T.reshape(w.shape) for w in words]
    return tuple(flipped[(order - 1 - phase) % period] for phase in range(period))


def reverse_complement(cycle: Cycle) -> Cycle:
    """The chain whose long-run output is the reverse complement of this chain's."""
    if order_of(cycle[0]) == 0:
        return mirror(cycle)
    return tuple(map(_conditional, mirror(_long_run_words(cycle))))


def _conditional(words: Floats) -> Floats:
    """A context that the chain never makes, but a neighbour may, drops its oldest symbols."""
    totals = words.sum(1, keepdims=True)
    table: Floats = words / np.where(totals > 0, totals, 1.0)
    if not totals.all():
        shorter = _conditional(words.reshape(4, -1, 4).sum(0))
        table += np.tile(shorter, (4, 1)) * (totals == 0)
    return table


def _long_run_words(cycle: Cycle) -> Cycle:
    contexts: Floats = np.full(len(cycle[0]), 1 / len(cycle[0]))
    for done in range(_ROUNDS):
        words, after = [], contexts
        for table in cycle:
            words.append(after[:, None] * table)
            after = words[-1].reshape(4, -1).sum(0)
        if np.abs(after - contexts).sum() < _SETTLED:
            break
        # Damping lets a periodic chain settle too. It waits until impossible contexts are 0.
        contexts = after if done < order_of(cycle[0]) else 0.1 * contexts + 0.9 * after
    return tuple(words)
