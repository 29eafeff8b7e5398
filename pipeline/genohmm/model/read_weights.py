"""Reading what makes a model weighted: classes of positions, signals and damping."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from genohmm.alphabet import Alphabet
from genohmm_kernels.hmm import order_of

from . import limits, values
from .model import Composition, Damping, Model, Signal, State
from .values import Place
from .weights import class_count, digit_of, digits_of

_MIRROR = "reverse_complement_of"
_SIGNAL_KEYS = ("before", "least", "odds", _MIRROR)


def compositions(value: Any, place: Place, alphabet: Alphabet) -> dict[str, Composition]:
    found = {}
    for name, entry in values.mapping(value, place).items():
        here = place / values.name(name, place)
        given = values.mapping(entry, here, ("symbols", "window", "bounds"))
        symbols = values.name(given.get("symbols"), here / "symbols").upper()
        if symbols.strip(alphabet.symbols):
            raise (here / "symbols").error(f"{symbols!r} are not all symbols of {alphabet}.")
        listed: Any = given.get("bounds")
        if not values.is_list(listed) or not 0 < len(listed) < limits.CLASSES:
            raise (here / "bounds").error(f"list from 1 to {limits.CLASSES - 1} shares.")
        bounds = tuple(values.number(bound, here / "bounds", 0, 1) for bound in listed)
        if any(low >= high for low, high in pairwise(bounds)):
            raise (here / "bounds").error("each must be larger than the one before.")
        window = values.whole(given.get("window"), here / "window", 1, limits.WINDOW)
        found[name] = Composition(symbols, window, bounds)
    return found


def signals(value: Any, place: Place, alphabet: Alphabet) -> dict[str, Signal]:
    entries = {
        values.name(name, place): values.mapping(entry, place / name, _SIGNAL_KEYS)
        for name, entry in values.mapping(value, place).items()
    }
    own = {n: _signal(e, place / n, alphabet) for n, e in entries.items() if _MIRROR not in e}
    found = {}
    for name, entry in entries.items():
        if name in own:
            found[name] = own[name]
            continue
        here = place / name / _MIRROR
        if len(entry) > 1 or not alphabet.is_dna:
            raise here.error("it needs the dna alphabet, and takes no other key beside it.")
        (source,) = values.names(values.name(entry[_MIRROR], here), here, own)
        found[name] = replace(own[source], mirrors=source)
    return found


def _signal(entry: dict[str, Any], place: Place, alphabet: Alphabet) -> Signal:
    listed: Any = entry.get("odds")
    if not values.is_list(listed) or not 0 < len(listed) <= limits.SIGNAL_WINDOW:
        raise place.error(f"'odds' must list from 1 to {limits.SIGNAL_WINDOW:,} positions.")
    odds = []
    for n, table in enumerate(listed, 1):
        odds.append(values.emission_table(table, place / f"position {n}", alphabet, values.odds))
        if order_of(odds[-1]) > limits.SIGNAL_ORDER:
            raise place.error(f"position {n} is past the limit of order {limits.SIGNAL_ORDER}.")
    rows = (len(alphabet) + 1) ** (max(map(order_of, odds)) + 1)
    values.check_table_bytes(8 * len(odds) * rows, place)
    before = values.whole(entry.get("before", 0), place / "before", 0, limits.SIGNAL_WINDOW)
    least = values.number(entry.get("least", 0), place / "least", 0, limits.WEIGHT)
    return Signal(before, tuple(odds), least)


def weighting(entry: dict[str, Any], place: Place, states: Mapping[str, Any]) -> dict[str, Any]:
    """Fields of a `State`."""
    found: dict[str, Any] = {}
    if "damping" in entry:
        here = place / "damping"
        given = values.mapping(entry["damping"], here, ("against", "share", "bonus"))
        (against,) = values.names(values.name(given.get("against"), here / "against"), here, states)
        share = values.number(given.get("share"), here / "share", 0, 1)
        bonus = values.number(given.get("bonus", 0), here / "bonus", -10, 10)
        found["damping"] = Damping(against, share, bonus)
    if "signal" in entry:
        found["signal"] = values.name(entry["signal"], place / "signal")
    if "lower_case" in entry:
        found["lower_case"] = values.number(
            entry["lower_case"], place / "lower_case", 0, limits.WEIGHT
        )
    return found


def checked(model: Model, place: Place) -> Model:
    """With the emissions frozen that weights are made from, which Baum-Welch cannot re-estimate."""
    named, fixed, size = {state.name: state for state in model.states}, set[str](), 0
    for state in (state for state in model.states if state.is_weighted):
        here, parts = place / f"state {state.name!r}", [state]
        if state.emit_from or not state.emit:
            raise here.error("classes and weights need 'emit', and do not go with 'emit_from'.")
        if state.signal:
            values.names(state.signal, here / "signal", model.signals)
        if state.by:
            values.names(state.by, here / "emit, by", model.classes)
            if len(state.emit_by) != (count := len(model.classes[state.by].bounds) + 1):
                raise (here / "emit").error(f"{state.by!r} has {count} classes. Give one each.")
        if state.damping:
            parts.append(against := named[state.damping.against])
            if len(against.emit) != 1:
                raise (here / "damping").error(f"{against.name!r} must have one 'emit', no cycle.")
            if state.by and against.by not in (None, state.by):
                raise (here / "damping").error(f"{against.name!r} has other classes. Use the same.")
        fixed |= {one.ties["emit"].source if "emit" in one.ties else one.name for one in parts}
        order = max(order_of(table) for one in parts for table in one.emit)
        rows = (len(model.alphabet) + 1) ** (order + 1)
        size += 8 * len(state.emit) * rows * class_count(model, digit_of(model, state))
    values.check_table_bytes(size, place)
    order = max(order_of(t) for s in model.states for t in (*s.emit, *s.emit_from.values()))
    if digits_of(model)[1] * (len(model.alphabet) + 1) ** (order + 1) >= 1 << 63:
        raise place.error(
            "a position has too many kinds: its contexts, times the classes of each composition, "
            "times 128 for each signal, must stay under 2^63. Use fewer signals."
        )
    return replace(model, states=tuple(_frozen(s) if s.name in fixed else s for s in model.states))


def _frozen(state: State) -> State:
    return replace(state, frozen=state.frozen | {"emit"})
