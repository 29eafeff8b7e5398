"""Whether a model forgets how a sweep began, and how many symbols that may take.

The answers decide only how much work a pass is. Its seams are proved whatever they are.
"""

import numpy as np

from genohmm_kernels.arrays import Floats
from genohmm_kernels.hmm import Hmm

_NATS = 28.0  # by which a guess must have faded for a seam to hold: log(1e12)
_CAUTION = 3  # real DNA is unlike what a model emits, and benchmarks/margins.py finds up to this
_MOST_LOOPS = 32
_MOST_CELLS = 4096  # of an emission table, which is averaged over any older context


def can_forget(hmm: Hmm) -> bool:
    """Whether all long paths can be in the same states, wherever they began. For small models.

    Left-to-right and periodic models fail this, as do those of several unconnected parts.
    """
    reaches = np.zeros((hmm.states + 1, hmm.states), bool)
    reaches[hmm.source, hmm.target] = True
    reaches = np.linalg.matrix_power(reaches[:-1], hmm.states**2)  # Wielandt's bound
    return len(np.unique(reaches[reaches.any(1)], axis=0)) <= 1


def memory_length(hmm: Hmm) -> float:
    """An estimate of the symbols that a guess lasts for, from the model's long-lived loops.

    What a guess puts into one loop and not another fades as paths leave them, and as the symbols
    tell them apart. Introns of different phases emit alike, so they fade by their length alone.
    """
    loops = sorted(_loops(hmm))[:_MOST_LOOPS]
    if len(loops) < 2:
        return 0.0
    leaving = np.array([rate for rate, _ in loops])
    roots = _root_emissions(hmm, [states for _, states in loops])
    # Four times the squared Hellinger distance is about the Kullback-Leibler divergence.
    divergence = 4 * np.maximum(1 - roots @ roots.T, 0.0)
    rates = np.maximum.outer(leaving, leaving) + divergence / _CAUTION
    slowest = float(rates[np.triu_indices(len(loops), 1)].min())
    return _NATS / slowest if slowest > 0 else np.inf


def _loops(hmm: Hmm) -> list[tuple[float, list[int]]]:
    """The cycles of each state's likeliest arc: what staying costs a symbol, and their states."""
    by_chance = np.argsort(hmm.probability, kind="stable")
    sources, arcs = hmm.source[by_chance].tolist(), by_chance.tolist()
    likeliest, targets = dict(zip(sources, arcs, strict=True)), hmm.target.tolist()
    loops = []
    for state in range(hmm.states):
        walk: dict[int, int] = {}  # the arc taken from each state
        while state in likeliest:
            walk[state] = likeliest.pop(state)
            state = targets[walk[state]]
        if state in walk:
            states = list(walk)[list(walk).index(state) :]
            loops.append(
                (-float(np.log(hmm.probability[[walk[s] for s in states]]).mean()), states)
            )
    return loops


def _root_emissions(hmm: Hmm, loops: list[list[int]]) -> Floats:
    """(loop, context x symbol), so that rows multiply to their Bhattacharyya coefficient."""
    contexts = 1
    while contexts * hmm.symbols**2 <= _MOST_CELLS and contexts < max(map(len, hmm.tables)):
        contexts *= hmm.symbols
    roots = np.zeros((len(loops), contexts * hmm.symbols))
    for root, states in zip(roots, loops, strict=True):
        for n, uses in zip(*np.unique(hmm.emitter[states], return_counts=True), strict=True):
            size = min(hmm.tables[n].size, len(root))
            table = hmm.tables[n].reshape(-1, size).mean(0)
            root.reshape(-1, size)[:] += np.sqrt(table / contexts) * uses / len(states)
    return roots
