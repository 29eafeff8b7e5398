"""One task's part of a genome: sweep it, guessing from a margin whatever lies beyond its edges."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from .arrays import Array, Bytes, Floats, Ints, log
from .chunks import Chunks, Constraint, Observations
from .emissions import emission_index
from .encoding import codes_of
from .engine import Engine, Form, Sweeper
from .hmm import Hmm, HmmCounts
from .pruned.liveness import USUAL_CHUNK, filling_lanes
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
class TaskInput:
    """Non-empty pieces of sequences, in order, as ranges of `symbols`.

    Only the first piece may start inside its sequence, and only the last may end inside it. Then
    `symbols` holds `before` more on the left, plus their context, and `after` more on the right.
    It may hold more still, which is not swept.
    """

    symbols: Bytes
    begin: Ints
    end: Ints
    origin: int = 0  # where the first piece's sequence starts; negative if before `symbols`
    before: int = 0
    after: int = 0
    after_is_all: bool = True  # whether the last sequence ends with `symbols`
    allowed: Constraint | None = None
    classes: Array | None = None  # (symbol,) uint64, for the choices of an `Hmm`
    path_margin: int = 1 << 62  # of `before` and `after`, the most that a best path is guessed from
    memo: dict[Any, Any] = field(default_factory=dict, init=False)  # what its sweeps share


@dataclass(frozen=True)
class Edges:
    """The vectors at a task's two seams, or None where a sequence starts or ends there.

    Alpha is in logs with its largest component 0. Gamma is the posterior; for a path, 1 at its
    state. `left` is the position before the task, and `right` its last position.
    """

    left_alpha: Floats | None = None
    right_alpha: Floats | None = None
    left_gamma: Floats | None = None
    right_gamma: Floats | None = None


@dataclass(frozen=True)
class TaskResult:
    edges: Edges
    scores: Floats  # (piece,) its share of the log-likelihood, or of the path's log-probability
    impossible_at: Ints  # (piece,) the first position with no path; `end` if it cannot stop
    counts: HmmCounts | None = None


def sweep_task(
    engine: Engine,
    task: TaskInput,
    goal: Goal,
    output: Array | None = None,
    given: Edges | None = None,
    chunk_size: int | None = None,
    forward_only: bool = False,
) -> TaskResult:
    """Run `goal`, writing posteriors (symbol, label) or the path (symbol,) into `output`.

    `given.left_alpha` and `given.right_gamma` replace the guesses. The results are exact if those
    two vectors are. If some piece is impossible, the gammas and counts mean nothing.
    """
    run = _TaskSweep(engine, task, goal, _chunk_length(engine, task, chunk_size))
    return run.all(output, given or Edges(), forward_only or goal is Goal.LIKELIHOOD)


def path_type(hmm: Hmm) -> type[np.uint8 | np.uint16]:
    return np.uint8 if hmm.states <= 256 else np.uint16


def _chunk_length(engine: Engine, task: TaskInput, most: int | None) -> int:
    states = engine.hmm.states
    longest = max(int((task.end - task.begin).max()), task.before, task.after)
    cached = max(_CHUNK_CELLS // states, 2048 if engine.form is Form.WORDS else 64)
    if engine.form is Form.PRUNED:
        cached = USUAL_CHUNK
    # Trellis and edge vectors together are smallest at the square root of the length.
    least = min(math.isqrt(longest), longest * states // _EDGE_CELLS) + 1
    return max(min(cached, most or cached), least)


class _TaskSweep:
    def __init__(self, engine: Engine, task: TaskInput, goal: Goal, chunk_length: int) -> None:
        self.engine, self.task, self.goal, self.length = engine, task, goal, chunk_length
        self.hmm = engine.hmm
        self.best = goal in (Goal.PATH, Goal.PATH_COUNTS)
        self.stop = weights(Best() if self.best else Logs(), self.hmm.end)
        self.origins = task.begin.copy()
        self.origins[0] = task.origin

    def _forward(
        self,
        begin: Ints,
        end: Ints,
        origin: Ints,
        alpha: Floats | None,
        posterior: Array | None = None,
        is_margin: bool = False,
    ) -> tuple[Sweeper, Chunks, Ints]:
        """Cut pieces into chunks and sweep forward. Also returns each piece's first chunk."""
        task, length = self.task, self.length
        if self.engine.form is Form.PRUNED:
            length = min(length, filling_lanes(int((end - begin).sum()), length))
        counts = -(-(end - begin) // length)
        firsts = np.cumsum(counts) - counts
        piece = np.repeat(np.arange(len(begin)), counts)
        starts = begin[piece] + (np.arange(len(piece)) - firsts[piece]) * length
        edges = (len(piece) + 1, self.hmm.states)
        chunks = Chunks(
            begin=starts,
            end=np.minimum(starts + length, end[piece]),
            origin=origin[piece],
            alpha=np.empty(edges),
            gamma=np.zeros(edges),
            gain=np.empty(len(piece)),
            impossible_at=np.full(len(piece), -1),
        )
        chunks.alpha[0] = 0.0 if alpha is None else alpha
        # A margin that is longer than the path's is read just once, so it is not kept.
        memo = {} if is_margin and end[0] - begin[0] > task.path_margin else task.memo
        observations = Observations(task.symbols, chunks, task.allowed, task.classes, memo)
        sweeper = Sweeper(self.engine, observations, self.best, posterior)
        sweeper.forward()
        return sweeper, chunks, firsts

    def _margin(self, begin: int, end: int, origin: int, alpha: Floats | None) -> Sweeper:
        bounds = np.array([begin]), np.array([end]), np.array([origin])
        return self._forward(*bounds, alpha, is_margin=True)[0]

    def _guessed_from(self, margin: int) -> int:
        return min(margin, self.task.path_margin) if self.best else margin

    def _guess_alpha(self) -> Floats:
        begin, before = int(self.task.begin[0]), self._guessed_from(self.task.before)
        margin = self._margin(begin - before, begin, self.task.origin, None)
        return _topped(margin.observations.chunks.alpha[-1])

    def _guess_gamma(self, alpha: Floats) -> Floats:
        end, after = int(self.task.end[-1]), self._guessed_from(self.task.after)
        margin = self._margin(end, end + after, int(self.origins[-1]), alpha)
        chunks = margin.observations.chunks
        is_all = self.task.after_is_all and after == self.task.after
        last = chunks.alpha[-1:] + (self.stop if is_all else 0.0)
        if last.max() == -np.inf:  # the neighbour will report it, unless `alpha` is wrong
            return self._choose(alpha[None])[0]  # type: ignore[no-any-return]
        chunks.gamma[-1:] = self._choose(last)
        if self.best:
            margin.trace(self._spare_path())
        else:
            margin.smooth()
        return chunks.gamma[0].copy()  # type: ignore[no-any-return]

    def _spare_path(self) -> Array:
        return np.empty(len(self.task.symbols), path_type(self.hmm))

    def _no_counts(self) -> tuple[Floats, Floats]:
        return np.zeros(len(self.hmm.source)), np.zeros(len(self.engine.emissions.values))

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
        counts = -(-(self.task.end - self.task.begin) // self.length)
        batch = np.cumsum(counts) * self.hmm.states // _EDGE_CELLS
        cuts = [0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), len(counts)]
        return map(slice, cuts, cuts[1:])

    def all(self, output: Array | None, given: Edges, forward_only: bool) -> TaskResult:
        task, pieces = self.task, len(self.task.begin)
        edges = Edges()
        if task.before:
            guess = given.left_alpha is None
            edges = Edges(self._guess_alpha() if guess else given.left_alpha)
        scores, impossible_at = np.empty(pieces), np.empty(pieces, np.int64)
        counting = self.goal in (Goal.COUNTS, Goal.PATH_COUNTS) and not forward_only
        arcs, emissions = self._no_counts() if counting else (np.empty(0), np.empty(0))
        stops = np.zeros(self.hmm.states)
        posterior = output if self.goal is Goal.POSTERIOR else None
        for batch in self._batches():
            end = task.end[batch]
            sweeper, chunks, firsts = self._forward(
                task.begin[batch], end, self.origins[batch], edges.left_alpha, posterior
            )
            lasts = np.append(firsts[1:], len(chunks.begin))
            final = chunks.alpha[lasts] + self.stop
            closed = slice(None)
            is_open = batch.stop == pieces and task.after > 0
            if is_open:
                final[-1], closed = chunks.alpha[-1], slice(-1)
                edges = replace(edges, right_alpha=_topped(chunks.alpha[-1]))
            rest = self._total(final)
            if is_open:
                rest[-1] = final[-1].max()
            scores[batch] = np.add.reduceat(chunks.gain, firsts) + rest
            inside = np.maximum.reduceat(chunks.impossible_at, firsts)
            impossible_at[batch] = np.where(inside >= 0, inside, np.where(rest > -np.inf, -1, end))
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
                exact[closed] += log(self.hmm.end)[gamma[closed].argmax(1)]
                scores[batch] = exact
                if counting:
                    self._count_path(sweeper.observations, path, arcs, emissions)
            elif counting:
                sweeper.count(arcs, emissions)
            else:
                sweeper.smooth()
            if batch.start == 0 and task.before:
                edges = replace(edges, left_gamma=chunks.gamma[0].copy())
        if not counting:
            return TaskResult(edges, scores, impossible_at)
        found = HmmCounts(arcs, stops, self.engine.emissions.narrow(emissions))
        return TaskResult(edges, scores, impossible_at, found)

    def _count_path(
        self, observations: Observations, path: Array, arcs: Floats, emissions: Floats
    ) -> None:
        chunks, hmm = observations.chunks, self.hmm
        sizes = chunks.end - chunks.begin
        firsts = np.cumsum(sizes) - sizes
        at = np.arange(sizes.sum()) + np.repeat(chunks.begin - firsts, sizes)
        now = path[at].astype(np.int64)
        before = np.roll(now, 1)
        before[0] = chunks.gamma[0].argmax()
        before[firsts[chunks.begin == chunks.origin]] = hmm.states
        keys = hmm.source * hmm.states + hmm.target
        arcs += np.bincount(np.searchsorted(keys, before * hmm.states + now), None, len(arcs))
        places = emission_index(self.engine.emissions.layout, now, codes_of(hmm, observations)[at])
        emissions += np.bincount(places, None, len(emissions))


def _topped(alpha: Floats) -> Floats:
    top = float(alpha.max())
    return alpha - (top if top > -np.inf else 0.0)
