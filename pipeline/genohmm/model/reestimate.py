"""The M-step: new parameters from counts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from genohmm_kernels.arrays import Floats, log

from . import limits
from .counts import Counts
from .expand import inner_size
from .length_fit import fit_length
from .lengths import Length, LengthCounts, LengthTable, NegativeBinomial
from .model import Cycle, Model, State
from .strands import mirror, reverse_complement
from .ties import resolve_ties

_MOST_PSEUDOCOUNT = 1e300  # so that a row's sum is finite
_MOST_STAY = 1 - 1 / limits.MEAN_LENGTH  # a segment must be able to end


@dataclass(frozen=True)
class _Estimator:
    pseudocount: float
    negligible: float

    def rows(self, old: Floats, counts: Floats) -> Floats:
        """Normalise along the last axis. Zeros stay zero, and a row never used keeps its values."""
        smoothed = np.where(old > 0, counts + self.pseudocount, 0.0)
        used = np.where(old > 0, counts, 0.0).sum(-1, keepdims=True) > self.negligible
        new = old.copy()
        np.divide(smoothed, smoothed.sum(-1, keepdims=True), out=new, where=used)
        return new


def is_free(state: State, part: str) -> bool:
    return part not in state.frozen and part not in state.ties


def _exits(state: State) -> Floats:
    return np.array([*state.next.values(), state.end])


def reestimate(model: Model, counts: Counts, pseudocount: float) -> Model:
    """The model that maximises the expected log-likelihood plus `pseudocount * log_prior`."""
    estimator = _Estimator(min(pseudocount, _MOST_PSEUDOCOUNT), counts.negligible)
    lengths = free_length_counts(model, counts)
    index = {name: n for n, name in enumerate(model.state_names)}
    starts = np.array([state.start for state in model.states])
    free = np.array([is_free(state, "start") for state in model.states])
    if (share := starts[free].sum()) > 0 and counts.start[free].sum() > estimator.negligible:
        fresh = estimator.rows(starts[free], counts.start[free])
        starts[free] = fresh if free.all() else fresh * share
    sharers: dict[tuple[str, str], list[State]] = {}
    for state in model.states:
        for part in ("emit", "next"):
            source = state.ties[part].source if part in state.ties else state.name
            sharers.setdefault((source, part), []).append(state)

    states = []
    for state, start in zip(model.states, starts.tolist(), strict=True):
        new: dict[str, Any] = {"start": start}
        if is_free(state, "next"):
            rows = [index[other.name] for other in sharers[state.name, "next"]]
            moves = counts.transitions[rows].sum(0)[[index[name] for name in state.next]]
            used = np.append(moves, counts.end[rows].sum())
            *chances, new["end"] = estimator.rows(_exits(state), used).tolist()
            new["next"] = dict(zip(state.next, chances, strict=True))
        if is_free(state, "emit"):
            new["emit"] = _emissions(state, sharers[state.name, "emit"], counts, estimator)
        if "emit" not in state.frozen:
            new["emit_from"] = {
                other: estimator.rows(table, counts.emissions[state.name, other])
                for other, table in state.emit_from.items()
            }
        if state.length and state.name in lengths:
            new["length"] = _length(state.length, lengths[state.name], estimator)
        states.append(replace(state, **new))
    fitted = replace(model, states=resolve_ties(states))
    return _within_size(fitted, model, lengths, estimator.negligible)


def free_length_counts(model: Model, counts: Counts) -> dict[str, LengthCounts]:
    """For each state whose length is trained, with the counts of those that are tied to it."""
    pooled = {s.name: counts.lengths[s.name] for s in model.states if _has_free_length(s)}
    for state in model.states:
        if (tie := state.ties.get("length")) and tie.source in pooled:
            pooled[tie.source] += counts.lengths[state.name]
    return pooled


def _has_free_length(state: State) -> bool:
    return state.length is not None and is_free(state, "length")


def _within_size(
    fitted: Model, before: Model, counts: dict[str, LengthCounts], negligible: float
) -> Model:
    """Tables grow with a negative binomial's mean. Hold back enough of them to keep the limits."""
    old = {
        state.name: state.length
        for state in before.states
        if isinstance(state.length, NegativeBinomial) and state.length.shape
        if state.name in counts
    }
    new = {s.name: len(s.length.tabulated.table) for s in fitted.states if s.length}
    growing = sorted(old, key=lambda name: len(old[name].tabulated.table) - new[name])
    for may_move, name in product((True, False), growing):
        states, arcs = inner_size(fitted)
        if states <= limits.INNER_STATES and arcs <= limits.ARCS:
            break
        length = old[name]
        if may_move:
            length = fit_length(length, counts[name], negligible, len(length.tabulated.table))
        held = [replace(s, length=length) if s.name == name else s for s in fitted.states]
        fitted = replace(fitted, states=resolve_ties(held))
    return fitted


def _emissions(state: State, sharers: list[State], counts: Counts, estimator: _Estimator) -> Cycle:
    def counted(name: str) -> Cycle:
        return tuple(counts.emissions[name, phase] for phase in range(len(state.emit)))

    def fit(used: Cycle) -> Cycle:
        return tuple(estimator.rows(old, c) for old, c in zip(state.emit, used, strict=True))

    own = counted(state.name)
    mirrored = [s.name for s in sharers if "emit" in s.ties and s.ties["emit"].reverse_complement]
    if not mirrored:
        return fit(own)
    other = tuple(map(sum, zip(*map(counted, mirrored), strict=True)))

    def objective(cycle: Cycle) -> float:
        tables = np.array([*cycle, *reverse_complement(cycle)])
        pairs = zip(own, cycle, strict=True)
        used = np.array([c + estimator.pseudocount * (t > 0) for c, t in pairs])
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


def _length(length: Length, counts: LengthCounts, estimator: _Estimator) -> Length:
    if not isinstance(length, LengthTable):
        return fit_length(length, counts, estimator.negligible)
    masses = estimator.rows(length.parameters[0], np.append(counts.table, counts.tail))
    stays = np.array([length.stay, 1 - length.stay])
    stay = estimator.rows(stays, np.array([counts.stays, counts.tail]))[0]
    stay = min(stay, max(length.stay, _MOST_STAY))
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
