"""One stretch of a genome: sweep it, guessing from a margin whatever lies beyond its edges."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from .arcs.form import codes_of
from .chunks import Chunks, Constraint, Reading
from .engine import Engine, Form, Sweeper
from .machine import Array, Bytes, Floats, Ints, Machine, Tally, log
from .semirings import Best, Logs, weights

_CHUNK_CELLS = 1 << 15  # positions x states of a trellis that stays in the level 2 cache
_EDGE_CELLS = 1 << 22  # chunks x states of edge vectors held at once


class Goal(Enum):
    LIKELIHOOD = auto()
    COUNTS = auto()
    POSTERIOR = auto()
    PATH = auto()
    PATH_COUNTS = auto()


@dataclass(frozen=True)
class Stretch:
    """Non-empty pieces of sequences, in order, as ranges of `symbols`.

    Only the first piece may start inside its sequence, and only the last may end inside it. Then
    `symbols` holds `before` more on the left, plus their context, and `after` more on the right.
    """

    symbols: Bytes
    begin: Ints
    end: Ints
    origin: int = 0  # where the first piece's sequence starts; negative if before `symbols`
    before: int = 0
    after: int = 0
    after_is_all: bool = True  # whether the last sequence ends with `symbols`
    allowed: Constraint | None = None


@dataclass(frozen=True)
class Edges:
    """The vectors at a stretch's two seams, or None where a sequence starts or ends there.

    Alpha is in logs with its largest component 0. Gamma is the posterior; for a path, 1 at its
    state. `left` is the position before the stretch, and `right` its last position.
    """

    left_alpha: Floats | None = None
    right_alpha: Floats | None = None
    left_gamma: Floats | None = None
    right_gamma: Floats | None = None


@dataclass(frozen=True)
class Outcome:
    edges: Edges
    scores: Floats  # (piece,) its share of the log-likelihood, or of the path's log-probability
    deaths: Ints  # (piece,) the first position that cannot be emitted; `end` if it cannot stop
    tally: Tally | None = None


def sweep_stretch(
    engine: Engine,
    stretch: Stretch,
    goal: Goal,
    output: Array | None = None,
    given: Edges | None = None,
    chunk_size: int | None = None,
    forward_only: bool = False,
) -> Outcome:
    """Run `goal`, writing posteriors (symbol, label) or the path (symbol,) into `output`.

    `given.left_alpha` and `given.right_gamma` replace the guesses. The results are exact if those
    two vectors are. If some piece is impossible, only scores, deaths and alphas mean anything.
    """
    run = _Run(engine, stretch, goal, _chunk_length(engine, stretch, chunk_size))
    return run.all(output, given or Edges(), forward_only or goal is Goal.LIKELIHOOD)


def path_type(machine: Machine) -> type[np.uint8 | np.uint16]:
    return np.uint8 if machine.states <= 256 else np.uint16


def _chunk_length(engine: Engine, stretch: Stretch, most: int | None) -> int:
    states, longest = engine.machine.states, int((stretch.end - stretch.begin).max())
    cached = max(_CHUNK_CELLS // states, 2048 if engine.form is Form.WORDS else 64)
    # Trellis and edge vectors together are smallest at the square root of the length.
    least = min(math.isqrt(longest), longest * states // _EDGE_CELLS) + 1
    return max(min(cached, most or cached), least)


class _Run:
    def __init__(self, engine: Engine, stretch: Stretch, goal: Goal, chunk_length: int) -> None:
        self.engine, self.stretch, self.goal, self.length = engine, stretch, goal, chunk_length
        self.machine = engine.machine
        self.best = goal in (Goal.PATH, Goal.PATH_COUNTS)
        self.stop = weights(Best() if self.best else Logs(), self.machine.end)
        self.origins = stretch.begin.copy()
        self.origins[0] = stretch.origin

    def _forward(
        self,
        begin: Ints,
        end: Ints,
        origin: Ints,
        alpha: Floats | None,
        posterior: Array | None = None,
    ) -> tuple[Sweeper, Chunks, Ints]:
        """Cut pieces into chunks and sweep forward. Also returns each piece's first chunk."""
        counts = -(-(end - begin) // self.length)
        firsts = np.cumsum(counts) - counts
        piece = np.repeat(np.arange(len(begin)), counts)
        starts = begin[piece] + (np.arange(len(piece)) - firsts[piece]) * self.length
        edges = (len(piece) + 1, self.machine.states)
        chunks = Chunks(
            starts,
            np.minimum(starts + self.length, end[piece]),
            origin[piece],
            np.empty(edges),
            np.zeros(edges),
            np.empty(len(piece)),
            np.full(len(piece), -1),
        )
        chunks.alpha[0] = 0.0 if alpha is None else alpha
        reading = Reading(self.stretch.symbols, chunks, self.stretch.allowed)
        sweeper = Sweeper(self.engine, reading, self.best, posterior)
        sweeper.forward()
        return sweeper, chunks, firsts

    def _margin(self, begin: int, end: int, origin: int, alpha: Floats | None) -> Sweeper:
        return self._forward(np.array([begin]), np.array([end]), np.array([origin]), alpha)[0]

    def _guess_alpha(self) -> Floats:
        begin, before = int(self.stretch.begin[0]), self.stretch.before
        margin = self._margin(begin - before, begin, self.stretch.origin, None)
        return _topped(margin.reading.chunks.alpha[-1])

    def _guess_gamma(self, alpha: Floats) -> Floats:
        end, after = int(self.stretch.end[-1]), self.stretch.after
        margin = self._margin(end, end + after, int(self.origins[-1]), alpha)
        chunks = margin.reading.chunks
        last = chunks.alpha[-1:] + (self.stop if self.stretch.after_is_all else 0.0)
        if last.max() == -np.inf:  # the neighbour will report it, unless `alpha` is wrong
            return self._choose(alpha[None])[0]  # type: ignore[no-any-return]
        chunks.gamma[-1:] = self._choose(last)
        if self.best:
            margin.trace(self._spare_path())
        else:
            margin.smooth()
        return chunks.gamma[0].copy()  # type: ignore[no-any-return]

    def _spare_path(self) -> Array:
        return np.empty(len(self.stretch.symbols), path_type(self.machine))

    def _no_counts(self) -> tuple[Floats, Floats]:
        return np.zeros(len(self.machine.source)), np.zeros(len(self.engine.emissions.values))

    def _choose(self, alpha: Floats) -> Floats:
        """Gamma for rows of alpha after which nothing more is seen."""
        if self.best:
            return np.where(np.arange(alpha.shape[1]) == alpha.argmax(1)[:, None], 1.0, 0.0)
        gamma: Floats = np.exp(alpha - self._total(alpha)[:, None])
        return gamma

    def _total(self, alpha: Floats) -> Floats:
        top: Floats = alpha.max(1)
        if self.best:
            return top
        return top + log(np.exp(alpha - np.where(top > -np.inf, top, 0.0)[:, None]).sum(1))

    def _batches(self) -> Iterator[slice]:
        """Runs of whole pieces whose edge vectors fit in memory together."""
        counts = -(-(self.stretch.end - self.stretch.begin) // self.length)
        batch = np.cumsum(counts) * self.machine.states // _EDGE_CELLS
        cuts = [0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), len(counts)]
        return map(slice, cuts, cuts[1:])

    def all(self, output: Array | None, given: Edges, forward_only: bool) -> Outcome:
        stretch, pieces = self.stretch, len(self.stretch.begin)
        edges = Edges()
        if stretch.before:
            guess = given.left_alpha is None
            edges = Edges(self._guess_alpha() if guess else given.left_alpha)
        scores, deaths = np.empty(pieces), np.empty(pieces, np.int64)
        counting = self.goal in (Goal.COUNTS, Goal.PATH_COUNTS) and not forward_only
        counts = self._no_counts() if counting else (np.empty(0), np.empty(0))
        stops = np.zeros(self.machine.states)
        posterior = output if self.goal is Goal.POSTERIOR else None
        for batch in self._batches():
            end = stretch.end[batch]
            sweeper, chunks, firsts = self._forward(
                stretch.begin[batch], end, self.origins[batch], edges.left_alpha, posterior
            )
            lasts = np.append(firsts[1:], len(chunks.begin))
            final = chunks.alpha[lasts] + self.stop
            closed = slice(None)
            is_open = batch.stop == pieces and stretch.after > 0
            if is_open:
                final[-1], closed = chunks.alpha[-1], slice(-1)
                edges = replace(edges, right_alpha=_topped(chunks.alpha[-1]))
            rest = self._total(final)
            if is_open:
                rest[-1] = final[-1].max()
            scores[batch] = np.add.reduceat(chunks.gain, firsts) + rest
            death = np.maximum.reduceat(chunks.death, firsts)
            deaths[batch] = np.where(death >= 0, death, np.where(rest > -np.inf, -1, end))
            if forward_only or rest.min() == -np.inf:
                continue
            gamma = self._choose(final)
            if is_open:
                guess = given.right_gamma is None
                gamma[-1] = self._guess_gamma(final[-1]) if guess else given.right_gamma
                edges = replace(edges, right_gamma=gamma[-1].copy())
            chunks.gamma[lasts] = gamma
            stops += gamma[closed].sum(0)
            if self.best:
                path = self._spare_path() if output is None else output
                exact = np.add.reduceat(sweeper.trace(path), firsts)
                exact[closed] += log(self.machine.end)[gamma[closed].argmax(1)]
                scores[batch] = exact
                if counting:
                    self._count_path(sweeper.reading, path, *counts)
            elif counting:
                sweeper.count(*counts)
            else:
                sweeper.smooth()
            if batch.start == 0 and stretch.before:
                edges = replace(edges, left_gamma=chunks.gamma[0].copy())
        if not counting:
            return Outcome(edges, scores, deaths)
        tally = Tally(counts[0], stops, self.engine.emissions.narrow(counts[1]))
        return Outcome(edges, scores, deaths, tally)

    def _count_path(self, reading: Reading, path: Array, arcs: Floats, emissions: Floats) -> None:
        chunks, machine = reading.chunks, self.machine
        sizes = chunks.end - chunks.begin
        firsts = np.cumsum(sizes) - sizes
        at = np.arange(sizes.sum()) + np.repeat(chunks.begin - firsts, sizes)
        now = path[at].astype(np.int64)
        before = np.roll(now, 1)
        before[0] = chunks.gamma[0].argmax()
        before[firsts[chunks.begin == chunks.origin]] = machine.states
        keys = machine.source * machine.states + machine.target
        arcs += np.bincount(np.searchsorted(keys, before * machine.states + now), None, len(arcs))
        places = self.engine.emissions.index(codes_of(machine, reading)[at], now)
        emissions += np.bincount(places, None, len(emissions))


def _topped(alpha: Floats) -> Floats:
    top = float(alpha.max())
    return alpha - (top if top > -np.inf else 0.0)
