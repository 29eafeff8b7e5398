"""Proving the seams between tasks, and repairing those that fail.

A task guesses the vectors beyond its edges from a margin. A sequence's first task has the true
alpha, so an unbroken chain of agreeing alphas proves them all. Given true alphas, its last task
has the true gamma, and a second chain proves those from the right.
"""

from collections.abc import Callable

import numpy as np

from genohmm_kernels.arrays import Floats
from genohmm_kernels.task import Edges, TaskResult

# In logs, so relative. Two sweeps that have forgotten their starts differ by rounding, about
# 1e-14. Neither recurrence amplifies a difference, so results move by at most this per seam.
_ALPHA_TOLERANCE = 1e-12
_GAMMA_TOLERANCE = 4e-12  # gamma also carries the difference between the two alphas
_NEGLIGIBLE = 1e-250  # posteriors below this count as equal; the kernels drop them at 1e-290

Rerun = Callable[[dict[int, Edges], bool], None]
"""Run these tasks again from these vectors, forward only or in full, and update the outcomes."""


def _agree(ours: Floats, theirs: Floats, tolerance: float) -> bool:
    live = ours > -np.inf
    if not np.array_equal(live, theirs > -np.inf):
        return False
    size = np.maximum(np.abs(ours[live]), 1.0)
    return bool(np.all(np.abs(ours[live] - theirs[live]) <= tolerance * size))


def _alpha_holds(left: Edges, right: Edges) -> bool:
    if left.right_alpha is None or right.left_alpha is None:
        return True
    return _agree(left.right_alpha, right.left_alpha, _ALPHA_TOLERANCE)


def _gamma_holds(left: Edges, right: Edges) -> bool:
    if left.right_gamma is None or right.left_gamma is None:
        return True
    ours, theirs = (
        np.log(np.maximum(g, _NEGLIGIBLE)) for g in (left.right_gamma, right.left_gamma)
    )
    return _agree(ours, theirs, _GAMMA_TOLERANCE)


def _repair(
    outcomes: dict[int, TaskResult],
    holds: Callable[[Edges, Edges], bool],
    direction: int,
    mend: Callable[[list[int]], None],
) -> None:
    """Mend until all seams hold. Seam n is left of task n; truth spreads in `direction`.

    The first round mends every failure, which is all that a slow forgetter needs. Later rounds mend
    only the first of each run of failures, so a model that never forgets costs one sweep.
    """
    seams = set(range(1, len(outcomes)))
    failed: set[int] = set()
    doubtful, first_round = seams, True
    while failed := (failed - doubtful) | {
        n for n in doubtful if not holds(outcomes[n - 1].edges, outcomes[n].edges)
    }:
        chosen = sorted(n for n in failed if first_round or n - direction not in failed)
        mend(chosen)
        doubtful, first_round = {n + d for n in chosen for d in (0, direction)} & seams, False


def settle(outcomes: dict[int, TaskResult], rerun: Rerun, backward: bool) -> None:
    """Rerun tasks until their outcomes are exact, or show some sequence to be impossible."""
    stale: set[int] = set()

    def mend_alpha(seams: list[int]) -> None:
        stale.update(seams)
        rerun({n: Edges(outcomes[n - 1].edges.right_alpha) for n in seams}, True)

    def mend_gamma(seams: list[int]) -> None:
        given = {
            n - 1: Edges(outcomes[n - 1].edges.left_alpha, right_gamma=outcomes[n].edges.left_gamma)
            for n in seams
        }
        rerun(given, False)

    _repair(outcomes, _alpha_holds, 1, mend_alpha)
    if not backward or any(outcome.impossible_at.max() >= 0 for outcome in outcomes.values()):
        return
    if stale:
        rerun({n: Edges(outcomes[n].edges.left_alpha) for n in sorted(stale)}, False)
    _repair(outcomes, _gamma_holds, -1, mend_gamma)
