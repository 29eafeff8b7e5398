"""Calling the genes of one strand from the posteriors of its start and stop codons."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from genohmm.model.model import Cycle
from genohmm_kernels.arrays import Array, Bytes, Floats, Ints, log
from genohmm_kernels.hmm import order_of

from .codes import STARTS, codon_weights, is_stop, looked_up, with_unknown
from .start_weights import StartWeights, start_shares, start_terms

_IS_START = with_unknown(codon_weights(dict.fromkeys(STARTS, 1.0)) > 0, False)


class Marks(NamedTuple):
    """Per base, the weight of being the middle of a start codon, of a stop codon, and coding."""

    start: Array
    stop: Array
    coding: Callable[[], Array]  # read only if asked for, which only a short piece does


class Gene(NamedTuple):
    """In the strand's own direction, half-open, and in whole codons."""

    begin: int
    end: int
    has_start: bool
    has_stop: bool
    confidence: float
    start_confidence: float


class Frame(NamedTuple):
    """A reading frame. Its stop codons cut it into open reading frames, numbered from 0."""

    number: int  # the base at which its first codon begins
    codons: Bytes
    starts: Ints  # counted in codons, as are
    stops: Ints

    def at_starts(self, by_base: Array) -> Array:
        """The values at the middle of each start codon."""
        return np.asarray(by_base[self.number + 1 :: 3][self.starts])

    def orfs_of(self, starts: Ints) -> Ints:
        return np.searchsorted(self.stops, self.starts[starts])

    def is_closed(self, orf: int) -> bool:
        """Whether it lies between two stop codons, so that all its starts are known."""
        return 0 < orf < len(self.stops)

    def starts_of(self, orf: int) -> slice:
        low = self.stops[orf - 1] if orf else 0
        high = self.stops[orf] if orf < len(self.stops) else len(self.codons)
        return slice(*self.starts.searchsorted((low, high)).tolist())

    def terms(self, orf: int, by_start: Floats) -> Floats:
        """What `StartWeights` weighs, for the starts of a closed one."""
        places = self.starts[own := self.starts_of(orf)]
        return start_terms(by_start[own], self.stops[orf] + 1 - places, self.codons[places])

    def weigh(self, marks: Marks, share: float) -> tuple[Floats, Floats]:
        """The weight of each start codon as a start, and of each open reading frame as a gene."""
        by_start = self.at_starts(marks.start).astype(float)
        used = np.flatnonzero(by_start)
        by_orf = np.bincount(self.orfs_of(used), by_start[used], len(self.stops) + 1).astype(float)
        by_orf[:-1] = np.maximum(by_orf[:-1], marks.stop[self.number + 1 :: 3][self.stops])
        if share:
            by_orf[0] = max(by_orf[0], share * float(np.median(marks.coding())))
        return by_start, np.minimum(by_orf, 1.0)


@cache
def _is_stop(code: int) -> Array:
    return with_unknown(is_stop(code), False)


def frames_of(codons: Bytes, code: int) -> list[Frame]:
    return [
        Frame(
            number,
            own := codons[number::3].copy(),
            np.flatnonzero(looked_up(_IS_START, own)),
            np.flatnonzero(looked_up(_is_stop(code), own)),
        )
        for number in range(min(3, len(codons)))
    ]


@dataclass(frozen=True, eq=False)
class Caller:
    code: int
    coding: Cycle
    threshold: float
    start_weights: StartWeights | None = None

    @cached_property
    def _logs(self) -> Floats:
        return np.maximum(log(np.array(self.coding).reshape(3, -1)), -50)

    def genes(self, bases: Bytes, codons: Bytes, chosen: Marks, posterior: Marks) -> Iterator[Gene]:
        """Genes are called by `chosen`, which is the posterior itself or marks the best path.

        An open reading frame holds at most one gene, so the posterior of its stop codon is that of
        the gene, and equals the sum over its starts, unless the gene runs in from the edge.
        """
        frames = frames_of(codons, self.code)
        broken = {frame.number for frame in frames if len(frame.stops)}
        shares = self._frame_shares(bases, [n for n in range(3) if n not in broken])
        for frame in frames:
            by_start, by_orf = frame.weigh(chosen, shares[frame.number])
            start_posterior, confidence = by_start, by_orf  # so start weights change the choice
            if chosen is not posterior:
                start_posterior, confidence = frame.weigh(posterior, shares[frame.number])
            ends = np.append(frame.stops, len(frame.codons))
            for n in np.flatnonzero((by_orf >= self.threshold) & (by_orf > 0)).tolist():
                own = frame.starts_of(n)
                low, high = own.start, own.stop
                if self.start_weights and frame.is_closed(n) and high > low:
                    terms, total = frame.terms(n, start_posterior), start_posterior[own].sum()
                    start_posterior[own] = min(total, 1) * start_shares(self.start_weights, terms)
                has_start = high > low
                best = low + int(by_start[low:high].argmax()) if has_start else -1
                if has_start and n == 0:  # or the gene runs in from the edge
                    has_start = bool(by_start[best] >= by_orf[0] - by_start[:high].sum())
                first, last = int(frame.starts[best]) if has_start else 0, int(ends[n])
                if (has_start or n == 0) and last > first:
                    has_stop = last < len(frame.codons)
                    begin, end = frame.number + 3 * first, frame.number + 3 * (last + has_stop)
                    sure = float(start_posterior[best]) if has_start else np.nan
                    yield Gene(begin, end, has_start, has_stop, float(confidence[n]), sure)

    def _frame_shares(self, bases: Bytes, frames: list[int]) -> Floats:
        """(3,) how frames that are open from edge to edge share a gene, which no codon marks."""
        shares, order = np.zeros(3), order_of(self.coding[0])
        if not frames or len(bases) <= order:
            return shares
        words = np.lib.stride_tricks.sliding_window_view(bases, order + 1)
        known = np.flatnonzero((words < 4).all(1))
        places = words[known] @ 4 ** np.arange(order, -1, -1)
        scores = np.array(
            [self._logs[(known + order - frame) % 3, places].sum() for frame in frames]
        )
        shares[frames] = np.exp(scores - np.logaddexp.reduce(scores))
        return shares
