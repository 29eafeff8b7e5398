"""Calling the genes of one strand from the posteriors of its start and stop codons."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from genohmm.model.model import Cycle
from genohmm_kernels.arrays import Array, Bytes, Floats, log
from genohmm_kernels.hmm import order_of

from .codes import STARTS, codon_weights, codons_of, is_stop, with_unknown

_IS_START = with_unknown(codon_weights(dict.fromkeys(STARTS, 1.0)) > 0, False)


class Marks(NamedTuple):
    """Per base, the weight of being the middle of a start codon, of a stop codon, and coding."""

    start: Array
    stop: Array
    coding: Array


class Gene(NamedTuple):
    """In the strand's own direction, half-open, and in whole codons."""

    begin: int
    end: int
    has_start: bool
    has_stop: bool
    confidence: float
    start_confidence: float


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

    def genes(self, bases: Bytes, chosen: Marks, posterior: Marks) -> Iterator[Gene]:
        """Genes are called by `chosen`, which is the posterior itself or marks the best path.

        An open reading frame holds at most one gene, so the posterior of its stop codon is that of
        the gene, and equals the sum over its starts, unless the gene runs in from the edge.
        """
        codons = codons_of(bases)
        stops = self._is_stop.take(codons)
        unbroken = [frame for frame in range(3) if not stops[frame::3].any()]
        shares = self._frame_shares(bases, unbroken)
        for frame in range(min(3, len(codons))):
            starts = _IS_START.take(codons[frame::3])
            ends = np.append(np.flatnonzero(stops[frame::3]), len(starts))
            by_start, by_frame = _weigh(chosen, frame, starts, ends, shares[frame])
            start_posterior, confidence = by_start, by_frame
            if chosen is not posterior:
                start_posterior, confidence = _weigh(posterior, frame, starts, ends, shares[frame])
            candidates = np.where(starts, by_start, -1)
            for n in np.flatnonzero((by_frame >= self.threshold) & (by_frame > 0)).tolist():
                first, last = int(ends[n - 1]) + 1 if n else 0, int(ends[n])
                best = first + int(candidates[first:last].argmax()) if last > first else -1
                has_start = best >= 0 and bool(starts[best])
                if has_start and n == 0:  # or the gene runs in from the edge
                    has_start = bool(by_start[best] >= by_frame[0] - by_start[:last].sum())
                if has_start:
                    first = best
                elif n > 0:
                    continue
                has_stop = last < len(starts)
                begin, end = frame + 3 * first, frame + 3 * (last + has_stop)
                if last > first:
                    sure = float(start_posterior[first]) if has_start else np.nan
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


def _weigh(
    marks: Marks, frame: int, starts: Array, ends: Array, share: float
) -> tuple[Floats, Floats]:
    """The weight of each codon of a frame as a start, and of each open reading frame as a gene."""
    middles = slice(frame + 1, frame + 3 * len(starts), 3)
    by_start = np.where(starts, marks.start[middles], 0.0).astype(float)
    by_frame = np.add.reduceat(
        np.concatenate([[0.0], by_start]), np.concatenate([[0], ends[:-1] + 1])
    )
    by_frame[:-1] = np.maximum(by_frame[:-1], marks.stop[middles][ends[:-1]])
    if share:
        by_frame[0] = max(by_frame[0], share * float(np.median(marks.coding)))
    return by_start, np.minimum(by_frame, 1.0)
