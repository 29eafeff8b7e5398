"""The fitted weights among a gene model's `features`."""

from collections.abc import Sequence

from genohmm.model import values
from genohmm.model.model import Rules
from genohmm.model.values import Place

from .confidence import Calibration
from .start_weights import StartWeights


def _numbers(rules: Rules, place: Place, key: str, names: Sequence[str]) -> dict[str, float]:
    given = values.mapping(rules.own[key], place / key, names)
    return {name: values.number(x, place / key / name, -100, 100) for name, x in given.items()}


def calibration_of(rules: Rules, place: Place) -> Calibration | None:
    """Without one, a gene's confidence is its posterior."""
    if "calibration" not in rules.own:
        return None
    return Calibration(**_numbers(rules, place, "calibration", Calibration._fields))


def start_weights_of(rules: Rules, place: Place) -> StartWeights | None:
    """Without them, a gene begins at the start with the highest posterior."""
    if "start_weights" not in rules.own:
        return None
    return StartWeights(**_numbers(rules, place, "start_weights", StartWeights._fields))
