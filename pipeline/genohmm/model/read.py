"""From the data of a model file to a checked `Model`."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from genohmm.alphabet import Alphabet, alphabet_named, alphabet_spelt
from genohmm.errors import InputError
from genohmm.progress import log
from genohmm.text import counted
from genohmm_kernels.hmm import order_of

from . import limits, read_weights, values
from .expand import inner_size
from .model import PARTS, RULE_KEYS, Cycle, Model, Rules, State, Tie, by_class
from .shorthand import written_out
from .ties import resolve_ties
from .values import Place

FORMAT = 2  # which adds classes, signals and weights; a model without them is saved as format 1
TOP_KEYS = ("format", "description", "kind", "alphabet", "classes", "signals", "states", "features")
_WEIGHT_KEYS = ("damping", "signal", "lower_case")
STATE_KEYS = ("label", "order", "emit_from", "end", "frozen", *PARTS, *_WEIGHT_KEYS)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")


def model_from_data(data: Any, source: str = "the model") -> Model:
    place = Place(source)
    if not isinstance(data, Mapping):
        raise place.error("not a model. Expected YAML or JSON with a 'states' key.")
    version = values.whole(data.get("format", FORMAT), place / "format", 1)
    if version > FORMAT:
        raise place.error(f"format {version} is newer than this genohmm reads. Upgrade genohmm.")
    top = values.mapping(data, place, TOP_KEYS)
    meant, alphabets = _alphabets(top.get("alphabet", "dna"), place / "alphabet")
    errors = {}
    for alphabet in alphabets:
        place = Place(source)
        try:
            model = _model(top, place, alphabet)
        except InputError as error:
            errors[alphabet] = error
            continue
        if place.normalised:
            others = len(place.normalised) - 1
            more = f" So were those of {counted(others, 'other distribution')}." if others else ""
            log.warning("%s, and were scaled to sum to 1.%s", place.normalised[0], more)
        return model
    raise errors[meant]


def _model(top: dict[str, Any], place: Place, alphabet: Alphabet) -> Model:
    entries = values.mapping(top.get("states"), place / "states")
    if not entries:
        raise place.error("'states' is empty. Give at least one state.")
    if len(entries) > limits.STATES:
        raise place.error(f"{len(entries):,} states are past the limit of {limits.STATES:,}.")
    places = {values.name(name, place / "states"): place / f"state {name!r}" for name in entries}
    states, size = [], 0
    for name, here in places.items():
        states.append(state := _state(name, entries[name], here, alphabet, entries))
        tables = (*state.emit, *state.emit_from.values())
        size += sum(8 * (len(alphabet) + 1) ** (order_of(table) + 1) for table in tables)
        values.check_table_bytes(size, place)
    if any("start" in entry for entry in entries.values()):
        starts = values.normalised([state.start for state in states], place / "start of all states")
    else:
        starts = [1 / len(states)] * len(states)
    named = {s.name: replace(s, start=start) for s, start in zip(states, starts, strict=True)}
    for name, state in named.items():
        _check_ties(state, named, places[name], alphabet)
    named = {state.name: state for state in resolve_ties(list(named.values()))}
    for name, state in named.items():
        _check_state(state, named, places[name])
    description = top.get("description") or ""
    if not isinstance(description, str) or _CONTROL.search(description):
        raise (place / "description").error(f"expected text, found {values.shown(description)}.")
    model = Model(alphabet, tuple(named.values()), description=description)
    _check_size(model, place)
    classes = read_weights.compositions(top.get("classes", {}), place / "classes", alphabet)
    signals = read_weights.signals(top.get("signals", {}), place / "signals", alphabet)
    model = read_weights.checked(replace(model, classes=classes, signals=signals), place)
    if "kind" in top:
        model = replace(model, kind=values.name(top["kind"], place / "kind"))
    return replace(model, rules=_rules(top.get("features", {}), place / "features", model))


def _alphabets(value: Any, place: Place) -> tuple[Alphabet, list[Alphabet]]:
    """The alphabet that was most likely meant, and all that are to be tried, in order.

    A word such as `rna` is also three symbols. The emissions tell which it is; where both would
    do, upper case means the symbols, since that is how they are saved.
    """
    is_listed = values.is_list(value) and all(len(values.name(item, place)) == 1 for item in value)
    if isinstance(value, bool):
        raise place.error("expected dna, protein or the symbols, in quotes.")
    text = values.name("".join(map(str, value)) if is_listed else value, place)
    try:
        meant = alphabet_spelt(text) if is_listed else alphabet_named(text)
    except ValueError as error:
        raise place.error(f"{error}.") from None
    alphabets = [meant]
    with suppress(ValueError):
        if (spelt := alphabet_spelt(text)) != meant:
            alphabets.insert(0 if text.isupper() else 1, spelt)
    return meant, alphabets


def _tie(value: Any, place: Place, part: str, names: Mapping[str, Any]) -> Tie | None:
    for key in ("same_as", "reverse_complement_of")[: 2 if part == "emit" else 1]:
        if isinstance(value, Mapping) and key in value and key not in names:
            values.mapping(value, place, [key])
            (source,) = values.names(values.name(value[key], place / key), place / key, names)
            return Tie(source, key != "same_as")
    return None


def _cycle(value: Any, place: Place, alphabet: Alphabet) -> Cycle:
    if not (isinstance(value, Mapping) and "cycle" in value):
        return (values.emission_table(value, place, alphabet),)
    phases = values.mapping(value, place, ["cycle"])["cycle"]
    if not values.is_list(phases) or not 0 < len(phases) <= limits.CYCLE:
        raise place.error(f"'cycle' must list from 1 to the limit of {limits.CYCLE} emissions.")
    return tuple(
        values.emission_table(phase, place / f"phase {n + 1}", alphabet)
        for n, phase in enumerate(phases)
    )


def _emissions(value: Any, place: Place, alphabet: Alphabet) -> dict[str, Any]:
    """Fields of a `State`."""
    if not (isinstance(value, Mapping) and "by" in value and "classes" in value):
        return {"emit": _cycle(value, place, alphabet)}
    listed = values.mapping(value, place, ["by", "classes"])["classes"]
    if not values.is_list(listed) or not 0 < len(listed) <= limits.CLASSES:
        raise place.error("'classes' must list the emissions of each class, from the lowest.")
    cycles = [_cycle(one, place / f"class {n}", alphabet) for n, one in enumerate(listed, 1)]
    if len({tuple(map(len, cycle)) for cycle in cycles}) > 1:
        raise place.error("all classes must have the same order, and cycles of the same length.")
    return by_class(values.name(value["by"], place / "by"), cycles)


def _state(
    name: str, value: Any, place: Place, alphabet: Alphabet, names: Mapping[str, Any]
) -> State:
    entry = values.mapping(value, place, STATE_KEYS)
    found = {part: _tie(entry.get(part), place / part, part, names) for part in PARTS[1:]}
    ties = {part: tie for part, tie in found.items() if tie}
    own = {key: item for key, item in entry.items() if key not in ties}
    own = written_out(own, name, place, alphabet)
    moves = values.mapping(own.get("next", {}), place / "next", names)
    chances = [values.number(chance, place / "next" / to) for to, chance in moves.items()]
    chances.append(values.number(own.get("end", 0), place / "end"))
    if "next" not in ties:
        chances = values.normalised(chances, place / ("next and end" if "end" in own else "next"))
    elif "end" in own:
        raise place.error("a tied 'next' brings its 'end' with it. Remove 'end'.")
    entered = values.mapping(own.get("emit_from", {}), place / "emit_from", names)
    return State(
        name=name,
        label=values.name(own.get("label", name), place / "label"),
        start=values.number(own.get("start", 0), place / "start"),
        **(_emissions(own["emit"], place / "emit", alphabet) if "emit" in own else {"emit": ()}),
        **read_weights.weighting(own, place, names),
        next=dict(zip(moves, chances, strict=False)),
        end=chances[-1],
        emit_from={
            other: values.emission_table(table, place / "emit_from" / other, alphabet)
            for other, table in entered.items()
        },
        length=values.length(own["length"], place / "length") if "length" in own else None,
        frozen=frozenset(values.names(own.get("frozen", []), place / "frozen", PARTS)),
        ties=ties,
    )


def _check_ties(state: State, named: dict[str, State], place: Place, alphabet: Alphabet) -> None:
    for part, tie in state.ties.items():
        source, here = named[tie.source], place / part
        if part in source.ties or (part != "next" and not getattr(source, part)):
            raise here.error(f"{source.name!r} has no {part} of its own. Tie to a state that has.")
        if part in state.frozen and part not in source.frozen:
            raise here.error(f"tied parts are frozen together. Freeze it in {source.name!r}.")
        if tie.reverse_complement and not alphabet.is_dna:
            raise here.error("only the dna alphabet has a reverse complement.")
        if tie.reverse_complement and len({len(table) for table in source.emit}) > 1:
            raise here.error(f"the phases of {source.name!r} must all have one order.")


def _check_state(state: State, named: dict[str, State], place: Place) -> None:
    if state.length and state.next.get(state.name):
        raise (place / "next").error(
            "a state with a 'length' may not follow itself, since the length says how long it "
            f"stays. Take {state.name!r} out, and make the rest sum to 1."
        )
    if len(state.emit) > 1 and not state.length:
        raise (place / "emit").error("a cycle needs a 'length', such as {mean: 300}.")
    if not state.emit:
        sources = {name for name, other in named.items() if other.next.get(state.name)}
        if state.start or state.length or not state.emit_from or sources - set(state.emit_from):
            raise place.error("'emit' is missing. Give the probability of each symbol.")


def _check_size(model: Model, place: Place) -> None:
    for size, limit, what in zip(
        inner_size(model), (limits.INNER_STATES, limits.ARCS), ("states", "arcs"), strict=True
    ):
        if size > limit:
            raise place.error(
                f"with lengths and emit_from written out, the model has {size:,} {what}, past the "
                f"limit of {limit:,}. End long length tables with a geometric tail."
            )


def _rules(value: Any, place: Place, model: Model) -> Rules:
    given = values.mapping(value, place, None if model.kind else RULE_KEYS)
    threshold, max_unknown = (
        values.number(given[key], place / key, 0, 1) if key in given else None
        for key in ("threshold", "max_unknown")
    )
    decoding = given.get("decoding", "viterbi" if threshold is None else "posterior")
    values.names(values.name(decoding, place), place / "decoding", ("viterbi", "posterior"))
    if decoding == "viterbi" and threshold is not None:
        raise place.error("a threshold applies to 'decoding: posterior' only.")
    return Rules(
        values.names(given.get("labels", []), place / "labels", model.labels),
        decoding,
        threshold,
        values.whole(given.get("merge", 0), place / "merge"),
        values.whole(given.get("min_length", 1), place / "min_length"),
        max_unknown,
        {key: _own(item) for key, item in given.items() if key not in RULE_KEYS},
    )


def _own(value: Any) -> Any:
    """A file's scalars arrive as text. Numbers become numbers, for the application to check."""
    if isinstance(value, Mapping):
        return {key: _own(item) for key, item in value.items()}
    for kind in (int, float) if isinstance(value, str) else ():
        with suppress(ValueError):
            return kind(value)
    return value
