"""A state's `order`, and the emissions `uniform` and `random`, written out as a row per context."""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from genohmm.alphabet import Alphabet
from genohmm.errors import suggest
from genohmm_kernels.hmm import order_of

from . import limits, values
from .values import Place

_WORDS = ("uniform", "random")
_SPREAD = 0.3  # of the log of each probability: enough to part states, too little to trap them


def written_out(
    entry: dict[str, Any], name: str, place: Place, alphabet: Alphabet
) -> dict[str, Any]:
    """The entry of the state `name`, without the shorthand."""
    if "order" not in entry and not _has_word(entry.get("emit")):
        return entry
    order = None
    if "order" in entry:
        order = values.whole(entry["order"], place / "order", 0, limits.ORDER)
        values.check_table_bytes(8 * (len(alphabet) + 1) ** (order + 1), place / "order")
    if "emit" not in entry:
        raise place.error("'order' is that of its own 'emit'. Add 'emit: uniform', or remove it.")
    # Unlike a Generator, a RandomState gives the same numbers in every release of numpy.
    draws = np.random.RandomState(zlib.crc32(name.encode()))
    return entry | {"emit": _spelt(entry["emit"], order, place / "emit", alphabet, draws)}


def _phases(emit: Any) -> list[Any] | None:
    is_cycle = isinstance(emit, Mapping) and values.is_list(emit.get("cycle"))
    return list(emit["cycle"]) if is_cycle and len(emit["cycle"]) <= limits.CYCLE else None


def _has_word(emit: Any) -> bool:
    return any(isinstance(one, str) and one.isalpha() for one in _phases(emit) or [emit])


def _spelt(
    emit: Any, order: int | None, place: Place, alphabet: Alphabet, draws: np.random.RandomState
) -> Any:
    if phases := _phases(emit):
        values.check_table_bytes(8 * len(phases) * (len(alphabet) + 1) ** ((order or 0) + 1), place)
        tables = [_table(one, order, place, alphabet, draws) for one in phases]
        return {**emit, "cycle": tables}
    return _table(emit, order, place, alphabet, draws)


def _table(
    emit: Any, order: int | None, place: Place, alphabet: Alphabet, draws: np.random.RandomState
) -> Any:
    shape = len(alphabet) ** (order or 0), len(alphabet)
    if not isinstance(emit, str):
        table = values.emission_table(emit, place, alphabet)
        if order is not None and len(table) > shape[0]:
            raise place.error(f"its contexts are longer than 'order: {order}'. Remove 'order'.")
        table = table if order is None else np.tile(table, (shape[0] // len(table), 1))
    elif emit.lower() in _WORDS:
        # One factor per column as well, or the contexts' noise would average out at high orders.
        noise = draws.normal(size=shape[1]) + draws.normal(size=shape) / 2
        # Rounded, since the last bit of exp differs between processors.
        table = np.exp(_SPREAD * noise).round(4) if emit.lower() == "random" else np.ones(shape)
        table /= table.sum(1, keepdims=True)
    else:
        raise place.error(f"expected probabilities, or a word for them. {suggest(emit, _WORDS)}")
    rows = table.tolist()
    if len(rows) == 1:
        return rows[0]
    return dict(zip(values.contexts(alphabet, order_of(table)), rows, strict=True))
