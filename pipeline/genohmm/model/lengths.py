"""Length distributions of semi-Markov states."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genohmm_kernels.arrays import Floats

from . import limits

_TAIL_MASS = 1e-9  # a negative binomial is tabulated until this little is left, or to the limit


@dataclass(frozen=True, eq=False)
class LengthCounts:
    table: Floats  # (D,) segments of length 1..D
    tail: float  # segments longer than D
    stays: float  # steps that those made beyond their first

    def __add__(self, other: LengthCounts) -> LengthCounts:
        return LengthCounts(
            self.table + other.table, self.tail + other.tail, self.stays + other.stays
        )


@dataclass(frozen=True, eq=False)
class LengthTable:
    """P(d) = table[d - 1] up to D, and P(D + n step) = tail (1 - stay) stay**(n - 1) for n >= 1."""

    table: Floats
    tail: float = 0.0
    stay: float = 0.0
    step: int = 1

    @property
    def tabulated(self) -> LengthTable:
        return self

    @property
    def survival(self) -> Floats:
        """(D + 1,) P(length >= d) for d in 1..D + 1."""
        return np.cumsum(np.append(self.table, self.tail)[::-1])[::-1]

    @property
    def parameters(self) -> list[Floats]:
        """Its distributions, each summing to 1."""
        stays = [np.array([self.stay, 1 - self.stay])] if self.tail else []
        return [np.append(self.table, self.tail), *stays]


@dataclass(frozen=True, eq=False)
class NegativeBinomial:
    """Length = least + step X, where X is negative binomial, or geometric if `shape` is None."""

    mean: float
    shape: float | None = None
    least: int = 1
    step: int = 1

    @cached_property
    def tabulated(self) -> LengthTable:
        extra = (self.mean - self.least) / self.step
        if self.shape is None or extra == 0:
            table = np.zeros(self.least)
            stay = extra / (extra + 1)
            table[-1] = 1 / (extra + 1)
            return LengthTable(table, stay, stay, self.step)
        ratio = extra / (extra + self.shape)
        x = np.arange((limits.LENGTH - self.least) // self.step + 1)
        rises = np.log((x + self.shape) / (x + 1) * ratio)
        logs = self.shape * math.log1p(-ratio) + np.cumsum(rises) - rises
        masses = np.exp(logs)
        left = 1 - np.cumsum(masses)
        kept = min(int(np.count_nonzero(left > _TAIL_MASS)) + 1, len(x))
        table = np.zeros(self.least + (kept - 1) * self.step)
        table[self.least - 1 :: self.step] = masses[:kept]
        # The tail goes on at the rate that the table ends with.
        stay = min(math.exp(rises[kept - 1]), (1 + ratio) / 2)
        return LengthTable(table, max(float(left[kept - 1]), 0.0), stay, self.step)

    @property
    def fits_table(self) -> bool:
        """Whether the limit on tables leaves it near enough to what its parameters say."""
        return self.shape is None or self.tabulated.tail <= limits.UNTABULATED


Length = LengthTable | NegativeBinomial
