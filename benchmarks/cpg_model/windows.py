"""A weighted sample of labelled sequence, which stands for all of it at a tenth of the cost."""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from genohmm.alphabet import DNA
from genohmm.ranges import covered, union

from .data import Piece
from .gradient import STRIDE

_SPAN, _FLANK, _TILE = 200, 400, 1000
# By the most CpGs in any span of a window, the chance that it is taken. Islands always are.
_CHANCES = {15: 1.0, 13: 0.35, 10: 0.12, 0: 0.01}
_SHORT = 600  # a shorter island weighs as one of this length, since island F1 counts each once
_SHORE, _SHORE_WEIGHT = 100, 0.5  # an island's edge is vague, so a call just past it costs less
_REALISM = 0.1  # the weight of the likelihood, which keeps the states like real DNA


class Windows(NamedTuple):
    """The arguments of `loss_and_gradient` that come from the data."""

    codes: np.ndarray
    truth: np.ndarray
    weight: np.ndarray
    bounds: np.ndarray
    realism: np.ndarray


def _choose(piece: Piece, symbols: np.ndarray) -> Iterator[tuple[int, int, float]]:
    """Windows, each with the number of such windows that it stands for."""
    random = np.random.default_rng(zlib.crc32(piece.letters))
    cpgs = np.cumsum((symbols[:-1] == 1) & (symbols[1:] == 2), dtype=np.int32)
    density = np.pad(cpgs[_SPAN:] - cpgs[:-_SPAN], _SPAN // 2)
    least = min(count for count in _CHANCES if count)
    rich = np.flatnonzero(np.diff(density >= least)).reshape(-1, 2)
    rich = union(np.add(rich, [-_FLANK, _FLANK]).clip(0, len(symbols)))
    tiles = np.add.outer(np.arange(0, len(symbols) - _TILE, _TILE), [0, _TILE])
    windows = np.concatenate([rich, tiles[covered(tiles, rich) == 0]])
    for (start, end), island in zip(windows, covered(windows, piece.islands), strict=True):
        most = density[start:end].max()
        chance = 1.0 if island else next(p for count, p in _CHANCES.items() if most >= count)
        if random.random() < chance:
            yield start, end - (end - start) % STRIDE, 1 / chance


def _codes(symbols: np.ndarray, order: int) -> np.ndarray:
    """Each base with its context, in base 4. One more code stands for any that is not all known."""
    words = np.lib.stride_tricks.sliding_window_view(
        np.pad(symbols, (order, 0), constant_values=4), order + 1
    )
    codes = words @ 4 ** np.arange(order, -1, -1)
    return np.where((words == 4).any(1), 4 ** (order + 1), codes).astype(np.int16)


def sample(pieces: list[Piece], order: int, scale: float) -> Windows:
    """Each piece is taken twice, with repeats masked and not: one model must serve both."""
    codes, truths, weights, realism = [], [], [], []
    for piece in pieces:
        truth, weight = np.zeros(len(piece.letters), bool), np.ones(len(piece.letters))
        for start, end in piece.islands:
            weight[max(start - _SHORE, 0) : end + _SHORE] = _SHORE_WEIGHT
        for start, end in piece.islands:
            truth[start:end], weight[start:end] = True, max(1, _SHORT / (end - start))
        for masked in (False, True):
            symbols = DNA.lookup(masked)[np.frombuffer(piece.letters, np.uint8)]
            for start, end, count in _choose(piece, symbols):
                looked_at = slice(start + STRIDE - 1, end, STRIDE)
                codes.append(_codes(symbols[start:end], order))
                truths.append(truth[looked_at])
                weights.append(weight[looked_at] * count * scale * STRIDE)
                realism.append(0.0 if masked else _REALISM * count * scale)
    bounds = np.cumsum([0, *map(len, truths)])
    return Windows(*map(np.concatenate, (codes, truths, weights)), bounds, np.array(realism))
