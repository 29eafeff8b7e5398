"""The M-step of a negative binomial or geometric length.

Counts give the segments beyond the old table by their number and mean alone, and the limits rule
some lengths out. So the maximum-likelihood fit is taken only if it is allowed and is sure to be a
gain. Otherwise the best of some shorter steps is, which keeps training monotone.
"""

import math
from dataclasses import replace

import numpy as np

from genohmm_kernels.arrays import Floats, log

from . import limits
from .lengths import LengthCounts, NegativeBinomial

_SHAPES = (0.01, 1e4)  # beyond these, a negative binomial hardly changes with its shape
_SHARES = tuple(0.5**n for n in range(8))  # of the way to the best fit, in logs
_ROUNDING = 1e-12  # of a sum over a table, relative


def best_fit(old: NegativeBinomial, counts: LengthCounts, negligible: float) -> NegativeBinomial:
    """The maximum-likelihood mean and shape. The tail's segments stand at their mean."""
    seen = counts.table[old.least - 1 :: old.step]
    x = np.arange(len(seen), dtype=float)
    if counts.tail > 0:
        x = np.append(x, len(seen) + counts.stays / counts.tail)
        seen = np.append(seen, counts.tail)
    if seen.sum() <= negligible or seen @ x <= negligible:
        return old
    share = seen / seen.sum()
    extra = float(share @ x)
    fitted = replace(old, mean=min(old.least + old.step * extra, limits.MEAN_LENGTH))
    if old.shape is None:
        return fitted
    # beyond[n] = P(X > n), which turns the digamma terms of the score into a sum
    beyond = np.cumsum(np.bincount(np.minimum(np.rint(x), 1e7).astype(int), share)[:0:-1])[::-1]
    low, high = _SHAPES
    for _ in range(60):
        shape = math.sqrt(low * high)
        slope = float(beyond @ (1 / (shape + np.arange(len(beyond)))))
        low, high = (shape, high) if slope > math.log1p(extra / shape) else (low, shape)
    return replace(fitted, shape=shape)


def fit_length(
    old: NegativeBinomial, counts: LengthCounts, negligible: float, longest: int = limits.LENGTH
) -> NegativeBinomial:
    """No worse than `old`, under which `counts` were made, and with a table up to `longest`."""

    def is_allowed(length: NegativeBinomial) -> bool:
        return length.fits_table and len(length.tabulated.table) <= longest

    def score(length: NegativeBinomial) -> float:
        return _least_score(length, counts, negligible)

    best = best_fit(old, counts, negligible)
    if old.shape is None or best.shape is None or best is old:
        return best  # a geometric fit is exact
    before = score(old)
    if is_allowed(best) and score(best) >= before - _ROUNDING * abs(before):
        return best
    steps = [old] if is_allowed(best) else [old, replace(best, shape=None)]
    for share in _SHARES:
        mean = max(old.mean * (best.mean / old.mean) ** share, old.least)
        shape = old.shape * (best.shape / old.shape) ** share
        steps += [
            replace(old, mean=mean),
            replace(old, mean=mean, shape=shape),
            replace(old, shape=shape),
        ]
    return max(filter(is_allowed, steps), key=score, default=old)


def _log_masses(length: NegativeBinomial, size: int) -> Floats:
    """log P(X = x) as the kernels have it, for `size` values and two or more of the tail."""
    table = length.tabulated
    listed = table.table[length.least - 1 :: length.step]
    tail = table.tail * (1 - table.stay)
    first, slope = log(np.array([tail, table.stay]))
    later = first + slope * np.arange(1, max(size - len(listed), 0) + 2)
    return np.concatenate([log(listed), [first], later])


def _least_score(length: NegativeBinomial, counts: LengthCounts, negligible: float) -> float:
    """A lower bound of the expected log-probability of the lengths; exact for the old length."""
    seen = counts.table[length.least - 1 :: length.step]
    logs = _log_masses(length, len(seen))
    listed, beyond = logs[: len(seen)], logs[len(seen) :]
    possible = np.isfinite(listed)
    has_tail = bool(np.isfinite(beyond).all())
    if seen[~possible].sum() + (0 if has_tail else counts.tail) > negligible:
        return -math.inf
    score = float(seen[possible] @ listed[possible])
    if not has_tail or counts.tail == 0:
        return score
    # However the tail's segments are spread, they score no less than a line that stays under
    # `beyond` does at their mean. Its best slope is the last if the logs are concave, and else
    # that at the mean.
    mean, slopes = counts.stays / counts.tail, np.diff(beyond)
    at_mean = min(slopes[int(min(mean, len(slopes) - 1))], slopes[-1])
    x = np.arange(len(beyond))
    lines = (float((beyond + slope * (mean - x)).min()) for slope in (slopes[-1], at_mean))
    return score + counts.tail * max(lines)
