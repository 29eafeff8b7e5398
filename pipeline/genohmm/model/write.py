"""From a `Model` to the data of a model file, with every digit."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from genohmm.alphabet import Alphabet
from genohmm.errors import WrongType
from genohmm.files import PathLike, replacing
from genohmm_kernels.arrays import Floats
from genohmm_kernels.hmm import order_of

from .lengths import Length, LengthTable
from .model import PARTS, RULE_KEYS, Cycle, Model, Rules, Signal, State
from .read import FORMAT
from .values import contexts

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def model_to_data(model: Model) -> dict[str, Any]:
    data: dict[str, Any] = {"format": FORMAT if model.is_weighted else 1}
    if model.description:
        data["description"] = model.description
    if model.kind:
        data["kind"] = model.kind
    data["alphabet"] = model.alphabet.name
    usual, rules = asdict(Rules()), asdict(model.rules)
    if rules := {key: rules[key] for key in RULE_KEYS if rules[key] != usual[key]} | rules["own"]:
        data["features"] = {k: list(v) if isinstance(v, tuple) else v for k, v in rules.items()}
    if model.is_weighted:
        classes = {n: asdict(c) | {"bounds": list(c.bounds)} for n, c in model.classes.items()}
        signals = {name: _signal(one, model.alphabet) for name, one in model.signals.items()}
        data |= {key: x for key, x in {"classes": classes, "signals": signals}.items() if x}
    data["states"] = {state.name: _state(state, model.alphabet) for state in model.states}
    return data


def model_to_text(model: Model) -> str:
    options: dict[str, Any] = {"sort_keys": False, "default_flow_style": None, "width": 1 << 20}
    return str(yaml.dump(model_to_data(model), Dumper=_DUMPER, allow_unicode=True, **options))


def save_model(model: Model, path: PathLike) -> None:
    """Write a model file, as JSON if `path` ends in .json, replacing any file atomically."""
    if not isinstance(model, Model):
        raise WrongType(
            f"save_model takes a Model, such as train's .model, not {type(model).__name__}."
        )
    with replacing(Path(path)) as aside:
        is_json = Path(path).suffix.lower() == ".json"
        text = json.dumps(model_to_data(model), indent=1) if is_json else model_to_text(model)
        aside.write_text(text, encoding="utf-8")


def _table(table: Floats, alphabet: Alphabet) -> Any:
    rows = table.tolist()
    order = order_of(table)
    return dict(zip(contexts(alphabet, order), rows, strict=True)) if order else rows[0]


def _length(length: Length) -> dict[str, Any]:
    step = {"step": length.step} if length.step > 1 else {}
    if not isinstance(length, LengthTable):
        shape = {} if length.shape is None else {"shape": float(length.shape)}
        return {"min": length.least, "mean": float(length.mean), **shape, **step}
    # The last length stays even at probability 0, since the tail starts from it.
    listed = enumerate(length.table.tolist(), 1)
    table = {str(size): p for size, p in listed if p or size == len(length.table)}
    tail = {"tail": float(length.tail), "stay": float(length.stay), **step}
    return table | (tail if length.tail else {})


def _signal(signal: Signal, alphabet: Alphabet) -> dict[str, Any]:
    if signal.mirrors:
        return {"reverse_complement_of": signal.mirrors}
    odds = [_table(table, alphabet) for table in signal.odds]
    return {"before": signal.before, "least": signal.least, "odds": odds}


def _cycle(cycle: Cycle, alphabet: Alphabet) -> Any:
    tables = [_table(table, alphabet) for table in cycle]
    return {"cycle": tables} if len(tables) > 1 else tables and tables[0]


def _emissions(state: State, alphabet: Alphabet) -> Any:
    if not state.by:
        return _cycle(state.emit, alphabet)
    return {"by": state.by, "classes": [_cycle(cycle, alphabet) for cycle in state.emit_by]}


def _state(state: State, alphabet: Alphabet) -> dict[str, Any]:
    data = {
        "label": state.label if state.label != state.name else None,
        "start": float(state.start),
        "emit": "emit" not in state.ties and _emissions(state, alphabet),
        "damping": state.damping and asdict(state.damping),
        "signal": state.signal,
        "emit_from": {name: _table(table, alphabet) for name, table in state.emit_from.items()},
        "length": state.length and _length(state.length),
        "next": {name: float(chance) for name, chance in state.next.items()},
        "end": None if "next" in state.ties else float(state.end),
        "frozen": [part for part in PARTS if part in state.frozen],
    }
    for part, tie in state.ties.items():
        data[part] = {"reverse_complement_of" if tie.reverse_complement else "same_as": tie.source}
    case = {"lower_case": float(state.lower_case)} if state.lower_case != 1 else {}
    return {key: value for key, value in data.items() if value} | case
