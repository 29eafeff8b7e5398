"""The M-step: new parameters from counts."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from genohmm_kernels.arrays import Floats, log

from .counts import Counts
from .lengths import Length, LengthCounts, LengthTable
from .model import Cycle, Model, State
from .strands import mirror, reverse_complement
from .ties import resolve_ties


def _rows(old: Floats, counts: Floats, pseudocount: float) -> Floats:
    """Normalise along the last axis. Zeros stay zero, and a row never used keeps its values."""
    smoothed = np.where(old > 0, counts + pseudocount, 0.0)
    used = np.where(old > 0, counts, 0.0).sum(-1, keepdims=True) > 0
    new = old.copy()
    np.divide(smoothed, smoothed.sum(-1, keepdims=True), out=new, where=used)
    return new


def is_free(state: State, part: str) -> bool:
    return part not in state.frozen and part not in state.ties


def _exits(state: State) -> Floats:
    return np.array([*state.next.values(), state.end])


def reestimate(model: Model, counts: Counts, pseudocount: float) -> Model:
    """The model that maximises the expected log-likelihood plus `pseudocount * log_prior`."""
    index = {name: n for n, name in enumerate(model.state_names)}
    starts = np.array([state.start for state in model.states])
    free = np.array([is_free(state, "start") for state in model.states])
    if (share := starts[free].sum()) > 0 and counts.start[free].sum() > 0:
        fresh = _rows(starts[free], counts.start[free], pseudocount)
        starts[free] = fresh if free.all() else fresh * share
    sharers: dict[tuple[str, str], list[State]] = {}
    for state in model.states:
        for part in ("emit", "next", "length"):
            source = state.ties[part].source if part in state.ties else state.name
            sharers.setdefault((source, part), []).append(state)

    states = []
    for state, start in zip(model.states, starts.tolist(), strict=True):
        new: dict[str, Any] = {"start": start}
        if is_free(state, "next"):
            rows = [index[other.name] for other in sharers[state.name, "next"]]
            moves = counts.transitions[rows].sum(0)[[index[name] for name in state.next]]
            used = np.append(moves, counts.end[rows].sum())
            *chances, new["end"] = _rows(_exits(state), used, pseudocount).tolist()
            new["next"] = dict(zip(state.next, chances, strict=True))
        if is_free(state, "emit"):
            new["emit"] = _emissions(state, sharers[state.name, "emit"], counts, pseudocount)
        if "emit" not in state.frozen:
            new["emit_from"] = {
                other: _rows(table, counts.emissions[state.name, other], pseudocount)
                for other, table in state.emit_from.items()
            }
        if state.length and is_free(state, "length"):
            pooled = reduce(add, (counts.lengths[s.name] for s in sharers[state.name, "length"]))
            new["length"] = _length(state.length, pooled, pseudocount)
        states.append(replace(state, **new))
    return replace(model, states=resolve_ties(states))


def _emissions(state: State, sharers: list[State], counts: Counts, pseudocount: float) -> Cycle:
    def counted(name: str) -> Cycle:
        return tuple(counts.emissions[name, phase] for phase in range(len(state.emit)))

    def fit(used: Cycle) -> Cycle:
        return tuple(_rows(old, c, pseudocount) for old, c in zip(state.emit, used, strict=True))

    own = counted(state.name)
    mirrored = [s.name for s in sharers if "emit" in s.ties and s.ties["emit"].reverse_complement]
    if not mirrored:
        return fit(own)
    other = tuple(map(sum, zip(*map(counted, mirrored), strict=True)))

    def objective(cycle: Cycle) -> float:
        tables = np.array([*cycle, *reverse_complement(cycle)])
        used = np.array([*(c + pseudocount * (t > 0) for c, t in zip(own, cycle, strict=True))])
        used = np.concatenate([used, np.array(other)])
        return float(used[used > 0] @ log(tables[used > 0]))

    # Pooling the strands is the exact maximum at order 0. At higher orders it misses the edges of
    # segments, so step only as far as is a gain, which keeps training monotone.
    target, before = fit(tuple(map(np.add, own, mirror(other)))), objective(state.emit)  # type: ignore[arg-type]
    for _ in range(4):
        if objective(target) >= before:
            return target
        target = tuple((new + old) / 2 for new, old in zip(target, state.emit, strict=True))
    return state.emit


def _length(length: Length, counts: LengthCounts, pseudocount: float) -> Length:
    if not isinstance(length, LengthTable):
        return length.fit(counts)
    masses = _rows(length.parameters[0], np.append(counts.table, counts.tail), pseudocount)
    stays = np.array([length.stay, 1 - length.stay])
    stay = _rows(stays, np.array([counts.stays, counts.tail]), pseudocount)[0]
    return replace(length, table=masses[:-1], tail=float(masses[-1]), stay=float(stay))


def _free_distributions(model: Model) -> Iterator[Floats]:
    """Those that take pseudocounts, each along its last axis."""
    yield np.array([state.start for state in model.states if is_free(state, "start")])
    for state in model.states:
        if is_free(state, "next"):
            yield _exits(state)
        if is_free(state, "emit"):
            yield from state.emit
        if "emit" not in state.frozen:
            yield from state.emit_from.values()
        if isinstance(state.length, LengthTable) and is_free(state, "length"):
            yield from state.length.parameters


def log_prior(model: Model) -> float:
    """The sum of the logs of the free, non-zero parameters: what one pseudocount adds."""
    return float(sum(np.log(p[p > 0]).sum() for p in _free_distributions(model)))


def free_parameters(model: Model) -> int:
    """The degrees of freedom, for AIC and BIC. Zeros, ties and frozen parts have none."""
    total = sum(int(np.maximum((p > 0).sum(-1) - 1, 0).sum()) for p in _free_distributions(model))
    for state in model.states:
        if state.length and not isinstance(state.length, LengthTable) and is_free(state, "length"):
            total += 1 if state.length.shape is None else 2
    return total
