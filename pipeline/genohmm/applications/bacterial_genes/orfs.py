"""Calling the genes of one strand from the posteriors of its start and stop codons."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from genohmm.model.model import Cycle
from genohmm_kernels.arrays import Array, Bytes, Floats, Ints, log
from genohmm_kernels.hmm import order_of

from .codes import STARTS, codon_weights, is_stop, looked_up, with_unknown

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


class _Frame(NamedTuple):
    """A reading frame. Its stop codons cut it into open reading frames."""

    number: int  # the base at which its first codon begins
    codons: int
    starts: Ints  # counted in codons, as are
    stops: Ints

    def weigh(self, marks: Marks, share: float) -> tuple[Floats, Floats]:
        """The weight of each start codon as a start, and of each open reading frame as a gene."""
        middles = slice(self.number + 1, None, 3)
        by_start = marks.start[middles][self.starts].astype(float)
        used = np.flatnonzero(by_start)
        owners = np.searchsorted(self.stops, self.starts[used])
        by_orf = np.bincount(owners, by_start[used], len(self.stops) + 1).astype(float)
        by_orf[:-1] = np.maximum(by_orf[:-1], marks.stop[middles][self.stops])
        if share:
            by_orf[0] = max(by_orf[0], share * float(np.median(marks.coding())))
        return by_start, np.minimum(by_orf, 1.0)


@dataclass(frozen=True, eq=False)
class Caller:
    code: int
    coding: Cycle
    threshold: float

    @cached_property
    def _is_stop(self) -> Array:
        return with_unknown(is_stop(self.code), False)

    @cached_property
    def _logs(self) -> Floats:
        return np.maximum(log(np.array(self.coding).reshape(3, -1)), -50)

    def genes(self, bases: Bytes, codons: Bytes, chosen: Marks, posterior: Marks) -> Iterator[Gene]:
        """Genes are called by `chosen`, which is the posterior itself or marks the best path.

        An open reading frame holds at most one gene, so the posterior of its stop codon is that of
        the gene, and equals the sum over its starts, unless the gene runs in from the edge.
        """
        frames = [
            _Frame(
                number,
                len(own := codons[number::3].copy()),
                np.flatnonzero(looked_up(_IS_START, own)),
                np.flatnonzero(looked_up(self._is_stop, own)),
            )
            for number in range(min(3, len(codons)))
        ]
        broken = {frame.number for frame in frames if len(frame.stops)}
        shares = self._frame_shares(bases, [n for n in range(3) if n not in broken])
        for frame in frames:
            by_start, by_orf = frame.weigh(chosen, shares[frame.number])
            start_posterior, confidence = by_start, by_orf
            if chosen is not posterior:
                start_posterior, confidence = frame.weigh(posterior, shares[frame.number])
            called = np.flatnonzero((by_orf >= self.threshold) & (by_orf > 0))
            ends = np.append(frame.stops, frame.codons)
            highs = np.searchsorted(frame.starts, ends[called]).tolist()
            lows = np.searchsorted(frame.starts, np.append(0, ends)[called]).tolist()
            for n, low, high in zip(called.tolist(), lows, highs, strict=True):
                has_start = high > low
                best = low + int(by_start[low:high].argmax()) if has_start else -1
                if has_start and n == 0:  # or the gene runs in from the edge
                    has_start = bool(by_start[best] >= by_orf[0] - by_start[:high].sum())
                first, last = int(frame.starts[best]) if has_start else 0, int(ends[n])
                if (has_start or n == 0) and last > first:
                    has_stop = last < frame.codons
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
