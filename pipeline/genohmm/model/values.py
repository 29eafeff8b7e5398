"""Reading the values of a model file: numbers, distributions, emission tables and lengths."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from genohmm.alphabet import Alphabet
from genohmm.errors import InputError, suggest
from genohmm_kernels.arrays import Floats

from . import limits
from .lengths import Length, LengthTable, NegativeBinomial
from .rounding import rounding_explains

_ELSE = "else"
_NEARLY_ONE = 0.01 + 1e-12  # so that 0.33 three times passes, whatever the rounding
_ALREADY_ONE = 1e-13  # a sum this close is left alone, so that saving and loading changes no bit


@dataclass(frozen=True)
class Place:
    """Where a value stands, for messages."""

    text: str
    normalised: list[str] = field(default_factory=list)  # one list for all places of a file

    def __truediv__(self, part: str) -> Place:
        return Place(f"{self.text}, {part}", self.normalised)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.text}: {message}")


def shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "a mapping"
    return "a list" if is_list(value) else "nothing" if value in ("", None) else repr(value)[:60]


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def mapping(value: Any, place: Place, keys: Collection[str] | None = None) -> dict[str, Any]:
    """A mapping with text keys, all of them among `keys` if that is given."""
    if not isinstance(value, Mapping):
        raise place.error(f"expected 'name: value' pairs, found {shown(value)}.")
    pairs = {str(key): item for key, item in value.items()}
    for key in pairs:
        if keys is not None and key not in keys:
            hint = "Put a space after ':'." if ":" in key else suggest(key, keys)
            if key.isdigit() and pairs[key] == "":
                hint = "Write decimals with a point, not a comma."
            raise place.error(f"unknown key {key!r}. {hint}")
    return pairs


def name(value: Any, place: Place) -> str:
    if not isinstance(value, str | int) or not str(value).strip() or not str(value).isprintable():
        raise place.error(f"expected a name on one line, found {shown(value)}.")
    return str(value)


def names(value: Any, place: Place, choices: Collection[str]) -> tuple[str, ...]:
    """One name or a list of them."""
    found = tuple(name(item, place) for item in (value if is_list(value) else [value]))
    for item in found:
        if item not in choices:
            raise place.error(f"{item!r} is unknown. {suggest(item, choices)}")
    return found


def number(value: Any, place: Place, least: float = 0, most: float = math.inf) -> float:
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not (least <= result <= most and math.isfinite(result)):
        bounds = f"of {least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
        is_ratio = isinstance(value, str) and re.fullmatch(r"[\d. ]+(/[\d. ]+|%)", value)
        hint = " Write it as a decimal, such as 0.25." if is_ratio else ""
        raise place.error(f"expected a number {bounds}, found {shown(value)}.{hint}")
    return result


def whole(value: Any, place: Place, least: int = 0, limit: float = math.inf) -> int:
    result = number(value, place, least)
    if result != int(result):
        raise place.error(f"expected a whole number, found {shown(value)}.")
    if result > limit:
        raise place.error(f"{int(result):,} is past the limit of {limit:,}.")
    return int(result)


def normalised(values: list[float], place: Place) -> list[float]:
    total = math.fsum(min(value, 1e300) for value in values)
    if abs(total - 1) > _NEARLY_ONE:
        raise place.error(f"the probabilities sum to {total:.6g}. Make them sum to 1.")
    if not rounding_explains(values, total - 1):
        place.normalised.append(f"{place.text}: the probabilities sum to {total:.7g}")
    return values if abs(total - 1) <= _ALREADY_ONE else [value / total for value in values]


def _upper_keys(pairs: dict[str, Any], place: Place, alphabet: Alphabet) -> dict[str, Any]:
    fold = str.maketrans("U", "T") if alphabet.is_dna else {}
    upper = {key.upper().translate(fold): value for key, value in pairs.items()}
    if len(upper) < len(pairs):
        raise place.error("a symbol is given twice (letter case does not matter).")
    return upper


def _letter_by_letter(alphabet: Alphabet) -> str:
    if alphabet.name != alphabet.symbols:
        return ""
    return " Each of its letters is a symbol; for the usual alphabets, write dna or protein."


def _distribution(value: Any, place: Place, alphabet: Alphabet) -> list[float]:
    return normalised(_row(value, place, alphabet), place)


def odds(value: Any, place: Place, alphabet: Alphabet) -> list[float]:
    return [number(one, place, 0, limits.WEIGHT) for one in _row(value, place, alphabet)]


def _row(value: Any, place: Place, alphabet: Alphabet) -> list[float]:
    if is_list(value):
        if any(isinstance(item, str) and re.search(r"\d;? [\d.]", item) for item in value):
            raise place.error("put a comma between the probabilities, as in [0.7, 0.3].")
        if len(value) != len(alphabet):
            raise place.error(
                f"found {len(value)} probabilities, but the alphabet {alphabet} needs "
                f"{len(alphabet)}.{_letter_by_letter(alphabet)}"
            )
        return [number(item, place) for item in value]
    pairs = _upper_keys(mapping(value, place), place, alphabet)
    for key in pairs:
        if len(key) == 1 and key not in alphabet.symbols and pairs[key] != "":
            hint = _letter_by_letter(alphabet)
            raise place.error(f"unknown key {key!r}. The alphabet is {alphabet}.{hint}")
    mapping(pairs, place, [*alphabet.symbols])
    return [number(pairs.get(s, 0), place / s) for s in alphabet.symbols]


def contexts(alphabet: Alphabet, order: int) -> list[str]:
    return ["".join(word) for word in itertools.product(alphabet.symbols, repeat=order)]


_RowReader = Callable[[Any, Place, Alphabet], list[float]]


def _plain_rows(pairs: dict[str, Any], alphabet: Alphabet, order: int) -> Floats | None:
    """All at once, if they are as genohmm writes them. Anything else is read row by row."""
    rows = [pairs.get(context) for context in contexts(alphabet, order)]
    if not all(type(row) is list and len(row) == len(alphabet) for row in rows):
        return None
    if set(map(type, itertools.chain.from_iterable(rows))) != {float}:  # type: ignore[arg-type]
        return None
    table = np.array(rows)
    with np.errstate(all="ignore"):
        is_sound = (table >= 0).all() and (abs(table.sum(1) - 1) <= _ALREADY_ONE / 2).all()
    return table if is_sound else None


def emission_table(
    value: Any, place: Place, alphabet: Alphabet, row: _RowReader = _distribution
) -> Floats:
    """(A**order, A), from one distribution or from one for each context.

    With the key `else`, a context that is not given backs off to its longest ending that is.
    """
    rows = list(value.values()) if isinstance(value, Mapping) else []
    if not any(is_list(one) or isinstance(one, Mapping) for one in rows):
        return np.array([row(value, place, alphabet)])
    given = mapping(value, place)
    shortest = {"": given.pop(_ELSE)} if _ELSE in given else {}
    pairs = _upper_keys(given, place, alphabet) | shortest
    order = max(map(len, pairs)) if shortest else len(next(iter(pairs)))
    if order > limits.ORDER:
        raise place.error(f"order {order} is past the limit of {limits.ORDER}.")
    check_table_bytes(8 * (len(alphabet) + 1) ** (order + 1), place)
    for key in pairs:
        if (len(key) != order and not shortest) or key.strip(alphabet.symbols):
            raise place.error(f"the context {key!r} is not {order} symbols of {alphabet}.")
    if not shortest and (plain := _plain_rows(pairs, alphabet, order)) is not None:
        return plain
    read = {
        key: row(one, place / f"context {key or _ELSE}", alphabet) for key, one in pairs.items()
    }
    table = []
    for context in contexts(alphabet, order):
        endings = (context[skipped:] for skipped in range(order + 1))
        if (found := next((read[key] for key in endings if key in read), None)) is None:
            raise place.error(f"the context {context!r} is missing. Give every context a row.")
        table.append(found)
    return np.array(table)


def check_table_bytes(size: int, place: Place) -> None:
    if size > limits.TABLE_BYTES:
        raise place.error(
            f"the emission tables need {size >> 20:,} MiB of memory, past the limit of "
            f"{limits.TABLE_BYTES >> 20:,} MiB. Lower the order, or tie states with same_as."
        )


def length(value: Any, place: Place) -> Length:
    if isinstance(value, str | int) and str(value).isdigit():
        raise place.error(f"write {{mean: {value}}} for a mean, or {{{value}: 1}} for just that.")
    pairs = mapping(value, place)
    step = whole(pairs.get("step", 1), place / "step", 1, limits.CYCLE)
    if pairs.keys() & {"mean", "shape", "min"}:
        mapping(pairs, place, ("mean", "shape", "min", "step"))
        least = whole(pairs.get("min", 1), place / "min", 1, limits.LENGTH)
        mean = number(pairs.get("mean"), place / "mean", least, limits.MEAN_LENGTH)
        if "shape" not in pairs:
            return NegativeBinomial(mean, None, least, step)
        result = NegativeBinomial(mean, number(pairs["shape"], place / "shape", 1e-3), least, step)
        if not result.fits_table:
            raise place.error(
                f"over 1% of these lengths are past the limit of {limits.LENGTH:,} for a table. "
                "Leave out 'shape': a geometric length may have any mean."
            )
        return result
    listed = [key for key in pairs if key not in ("tail", "stay", "step")]
    for key in listed:
        if key[:1].isalpha():
            mapping({key: 0}, place, ("tail", "stay", "step", "mean", "shape", "min", "same_as"))
    sizes = [whole(key, place / "a length", 1, limits.LENGTH) for key in listed]
    if len(set(sizes)) < len(sizes):
        raise place.error("a length is given twice.")
    if ("tail" in pairs) != ("stay" in pairs):
        raise place.error("'tail' and 'stay' go together: give both or neither.")
    chances = [number(pairs.get(key, 0), place / key) for key in [*listed, "tail"]]
    *masses, tail = normalised(chances, place)
    stay = number(pairs.get("stay", 0), place / "stay", 0, 1)
    if stay == 1:
        raise place.error("with 'stay: 1' a segment never ends. Make it less than 1.")
    table = np.zeros(max(sizes, default=0))
    table[np.array(sizes, int) - 1] = masses
    return LengthTable(table, tail, stay, step)
