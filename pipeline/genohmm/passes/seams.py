"""Proving the seams between tasks, and repairing those that fail.

A task guesses the vectors beyond its edges from a margin. A sequence's first task has the true
alpha, so an unbroken chain of agreeing alphas proves them all. Given true alphas, its last task
has the true gamma, and a second chain proves those from the right.

A failed seam is mended from its neighbour's vector, or else by way of `transfer` matrices.
"""

from collections.abc import Callable, Iterable

import numpy as np

from genohmm_kernels.arrays import Floats
from genohmm_kernels.task import Edges, Goal, TaskResult

from . import transfer
from .tasks import PassSpec

# In logs, so relative. Two sweeps that have forgotten their starts differ by rounding, about
# 1e-14. Neither recurrence amplifies a difference, so results move by at most this per seam.
_ALPHA_TOLERANCE = 1e-12
_GAMMA_TOLERANCE = 4e-12  # gamma also carries the difference between the two alphas
_NEGLIGIBLE = 1e-250  # posteriors below this count as equal; the kernels drop them at 1e-290
_AT_ONCE = 64  # seams compared in one array

Rerun = Callable[[dict[int, Edges], bool], None]
"""Run these tasks again from these vectors, forward only or in full, and update the outcomes."""

MatricesOf = Callable[[list[int]], dict[int, Floats]]
"""Find the transfer matrices of these tasks."""

_EdgesOf = Callable[[int], Edges]


def _apart(pairs: dict[int, tuple[Floats | None, Floats | None]], in_logs: bool) -> set[int]:
    """The seams whose two vectors, alphas `in_logs` or else gammas, disagree."""
    seams = [n for n, (ours, theirs) in pairs.items() if ours is not None and theirs is not None]
    tolerance, failed = _ALPHA_TOLERANCE if in_logs else _GAMMA_TOLERANCE, set[int]()
    for first in range(0, len(seams), _AT_ONCE):
        vectors = np.array([pairs[n] for n in seams[first : first + _AT_ONCE]])
        logs = vectors if in_logs else np.log(np.maximum(vectors, _NEGLIGIBLE))
        live = logs > -np.inf  # (seam, side, state)
        ours, theirs = np.where(live, logs, 0.0).swapaxes(0, 1)
        is_close = np.abs(ours - theirs) <= tolerance * np.maximum(np.abs(ours), 1.0)
        holds = (is_close & (live[:, 0] == live[:, 1])).all(1)
        failed |= {seams[first + n] for n in np.flatnonzero(~holds)}
    return failed


def _failed_alphas(edges: _EdgesOf, seams: Iterable[int]) -> set[int]:
    return _apart({n: (edges(n - 1).right_alpha, edges(n).left_alpha) for n in seams}, True)


def _failed_gammas(edges: _EdgesOf, seams: Iterable[int]) -> set[int]:
    return _apart({n: (edges(n - 1).right_gamma, edges(n).left_gamma) for n in seams}, False)


def _chains(outcomes: dict[int, TaskResult]) -> list[list[int]]:
    """The seams within each sequence, from the left. Seam n is left of task n."""
    chains: list[list[int]] = []
    for n in range(1, len(outcomes)):
        if outcomes[n].edges.left_alpha is not None:
            before = outcomes[n - 1]
            if before.edges.left_alpha is None or len(before.scores) > 1:
                chains.append([])
            chains[-1].append(n)
    return chains


def _is_impossible(outcomes: dict[int, TaskResult]) -> bool:
    return bool(np.concatenate([one.impossible_at for one in outcomes.values()]).max() >= 0)


def is_sound(left: Edges, right: Edges) -> bool:
    edges = (left, right).__getitem__
    return not (_failed_alphas(edges, [1]) or _failed_gammas(edges, [1]))


def _repair(
    outcomes: dict[int, TaskResult],
    failing: Callable[[_EdgesOf, Iterable[int]], set[int]],
    direction: int,
    mend: Callable[[list[int]], None],
) -> None:
    """Mend until all seams hold, each at most twice. Truth spreads in `direction`.

    The first failure in a chain is mended from a proved vector, and so for good. Any other is
    mended once on trust, which is all that a slow forgetter needs, and then waits for its turn.
    """
    chain_of = {n: chain[0] for chain in _chains(outcomes) for n in chain}
    failed: set[int] = set()
    mended: set[int] = set()
    doubtful = set(chain_of)
    while failed := (failed - doubtful) | failing(lambda n: outcomes[n].edges, doubtful):
        firsts = {chain_of[n]: n for n in sorted(failed, reverse=direction > 0)}
        chosen = (failed - mended) | set(firsts.values())
        mend(sorted(chosen))
        mended |= chosen
        doubtful = {n + d for n in chosen for d in (0, direction) if n + d in chain_of}


def _repair_gammas(outcomes: dict[int, TaskResult], rerun: Rerun) -> None:
    def mend(seams: list[int]) -> None:
        given = {
            n - 1: Edges(outcomes[n - 1].edges.left_alpha, right_gamma=outcomes[n].edges.left_gamma)
            for n in seams
        }
        rerun(given, False)

    _repair(outcomes, _failed_gammas, -1, mend)


def _settle_by_neighbours(outcomes: dict[int, TaskResult], rerun: Rerun, backward: bool) -> None:
    """A task is run again at most twice forward, and three times in full."""
    stale: set[int] = set()

    def mend(seams: list[int]) -> None:
        stale.update(seams)
        rerun({n: Edges(outcomes[n - 1].edges.right_alpha) for n in seams}, True)

    _repair(outcomes, _failed_alphas, 1, mend)
    if not backward or _is_impossible(outcomes):
        return
    if stale:
        rerun({n: Edges(outcomes[n].edges.left_alpha) for n in sorted(stale)}, False)
    _repair_gammas(outcomes, rerun)


def _settle_by_matrices(
    outcomes: dict[int, TaskResult], spec: PassSpec, rerun: Rerun, matrices_of: MatricesOf
) -> None:
    """Two rounds, in each of which all tasks of a broken chain run at once."""
    backward = spec.goal is not Goal.LIKELIHOOD and not _is_impossible(outcomes)
    tests = (_failed_alphas, _failed_gammas) if backward else (_failed_alphas,)
    chains = [
        chain
        for chain in _chains(outcomes)
        if any(failing(lambda n: outcomes[n].edges, chain) for failing in tests)
    ]
    if not chains:
        return
    found = matrices_of([n for chain in chains for n in (chain if backward else chain[:-1])])
    alphas: dict[int, Floats] = {}  # by the task that is to be given it
    gammas: dict[int, Floats] = {}
    for chain in chains:
        first = outcomes[chain[0] - 1].edges.right_alpha
        assert first is not None
        matrices = [found[n] for n in chain if n in found]
        forward = transfer.true_alphas(spec, first, matrices)
        alphas |= zip(chain, forward, strict=False)
        if backward and (smoothed := transfer.true_gammas(spec, forward, matrices)):
            gammas |= {n - 1: gamma for n, gamma in zip(chain, smoothed, strict=True)}
        else:
            backward = False  # the rerun has only to show where the sequence is impossible
    given = {n: Edges(alphas.get(n), right_gamma=gammas.get(n)) for n in sorted(alphas | gammas)}
    rerun(given, not backward)
    if backward and spec.is_best:  # a matrix does not say which of two tied paths a task takes
        _repair_gammas(outcomes, rerun)


def settle(
    outcomes: dict[int, TaskResult], spec: PassSpec, rerun: Rerun, matrices_of: MatricesOf
) -> None:
    """Rerun tasks until their outcomes are exact, or show some sequence to be impossible."""
    if transfer.suits(spec):
        _settle_by_matrices(outcomes, spec, rerun, matrices_of)
    else:
        _settle_by_neighbours(outcomes, rerun, spec.goal is not Goal.LIKELIHOOD)
