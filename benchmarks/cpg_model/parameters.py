"""Model structures, their first guesses, and parameters that read both strands alike."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Guess(NamedTuple):
    name: str
    gc: float
    observed_expected: float
    share: float  # of the genome
    length: float


@dataclass(frozen=True)
class Structure:
    """The first state is the island, and the last is the one that Baum-Welch may change."""

    states: tuple[Guess, ...]
    order: int = 1


_ISLAND = Guess("island", 0.66, 0.85, 0.01, 300)
_SHORE = Guess("shore", 0.60, 0.45, 0.02, 300)
_CLUSTER = Guess("cpg_cluster", 0.56, 0.70, 0.01, 100)
_AT_RUN = Guess("at_run", 0.22, 0.30, 0.02, 30)
_GC_RICH = Guess("gc_rich", 0.54, 0.24, 0.25, 1000)
_BULK = Guess("bulk", 0.38, 0.15, 0.70, 3000)

STRUCTURES = {
    "2-states": Structure((_ISLAND, _BULK)),
    "4-states": Structure((_ISLAND, _CLUSTER, _GC_RICH, _BULK)),
    "4-states-order-2": Structure((_ISLAND, _CLUSTER, _GC_RICH, _BULK), order=2),
    "6-states": Structure((_ISLAND, _SHORE, _CLUSTER, _AT_RUN, _GC_RICH, _BULK)),
    "6-states-order-2": Structure((_ISLAND, _SHORE, _CLUSTER, _AT_RUN, _GC_RICH, _BULK), order=2),
}
SHIPPED = "4-states"

# Roughly how common each pair of bases is in mammals, against chance. CpG is set for each state.
_PAIR_ODDS = np.array(
    [[1.12, 0.84, 1.16, 0.88], [1.2, 1.2, 1, 1.16], [1, 1, 1.2, 0.84], [0.74, 1, 1.2, 1.12]]
)


def first_words(guess: Guess, order: int) -> np.ndarray:
    """Scores for `chains` that give the guess's GC share and about its CpG ratio."""
    bases = np.array([1 - guess.gc, guess.gc, guess.gc, 1 - guess.gc]) / 2
    pairs = np.outer(bases, bases) * _PAIR_ODDS
    pairs[1, 2] *= guess.observed_expected
    for _ in range(50):
        pairs *= (bases / pairs.sum(1))[:, None]
        pairs *= bases / pairs.sum(0)
    return np.log(np.tile(pairs / bases[:, None], (4 ** (order - 1), 1))).ravel()


def first_flows(states: tuple[Guess, ...]) -> np.ndarray:
    """Scores for `moves`, by which islands mostly border on shores."""
    shares = np.array([state.share for state in states])
    exits = shares / [state.length for state in states]
    flows = np.outer(exits, exits) / exits.sum()
    flows[0] = flows[:, 0] = flows[0] * [8 if state is _SHORE else 0.3 for state in states]
    np.fill_diagonal(flows, shares)
    return np.log(flows)


def chains(scores: np.ndarray, order: int) -> np.ndarray:
    """From (..., word) to (..., context, base): the chain that weighs a sequence by its words.

    A word shares its score with its reverse complement, so the chain has no strand.
    """
    words = np.arange(4 ** (order + 1))
    mirrored = np.flip(words.reshape((4,) * (order + 1))).T.ravel()
    weights = np.exp((scores + scores[..., mirrored]) / 2).reshape(*scores.shape[:-1], -1, 4)
    following = (words % 4**order).reshape(-1, 4)
    future = np.ones(weights.shape[:-1])  # converges on the leading eigenvector
    for _ in range(40):
        rows = weights * future[..., following]
        future = rows.sum(-1) / rows.sum((-2, -1))[..., None]
    return rows / rows.sum(-1, keepdims=True)


def moves(scores: np.ndarray) -> np.ndarray:
    """Transitions that are reversible, so that neither end of an island is the first."""
    flows = np.exp((scores + scores.T) / 2)
    return flows / flows.sum(1, keepdims=True)
