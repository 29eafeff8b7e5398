"""Emission tables widened to contexts that hold unknown symbols, and their counts narrowed back."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Floats, Ints
from .compiling import formula
from .hmm import Choice, Hmm, order_of

_STACKED_CELLS = 1 << 16


class Layout(NamedTuple):
    """Where a state's emission lies in the flat table, given a position's code.

    Tables of one order and `Choice` form a group and are interleaved, so a position reads adjacent
    values. They make one row, in which each table has a column.
    """

    base: Ints  # (group,) where its first row starts
    codes: Array  # (group,) its number of rows for each class
    width: Ints  # (group,) its number of columns
    place: Array  # (group,) what a code is divided by to reach the group's class
    classes: Array  # (group,)
    group: Array  # (S,)
    column: Array  # (S,)


@formula
def _row_start(layout: Layout, group: Any, code: Any) -> Any:
    code, rows = np.uint64(code), layout.codes[group]
    row = code % rows + code // layout.place[group] % layout.classes[group] * rows
    return layout.base[group] + np.int64(row) * layout.width[group]


@formula
def emission_index(layout: Layout, state: Any, code: Any) -> Any:
    """The place of e[state](code) in the flat table. Outside a kernel, arrays broadcast."""
    return _row_start(layout, layout.group[state], code) + layout.column[state]


@formula
def find_rows(layout: Layout, code: Any, starts: Array) -> None:
    """Fill `starts`, (group,), for a position at which many states will ask `index_in_rows`."""
    for group in range(len(starts)):
        starts[group] = _row_start(layout, group, code)


@formula
def index_in_row(group: Any, column: Any, starts: Array) -> Any:
    return starts[group] + column


@formula
def index_in_rows(layout: Layout, state: Any, starts: Array) -> Any:
    """`emission_index` without its division."""
    return index_in_row(layout.group[state], layout.column[state], starts)


def widen(tables: Floats) -> Floats:
    """(table, A**k, A) to (table, (A + 1)**(k + 1)): an unknown context symbol averages."""
    order, symbols = order_of(tables[0]), tables.shape[2]
    wide = tables.reshape((-1, *(symbols,) * (order + 1)))
    for axis in range(1, order + 1):
        wide = np.concatenate([wide, wide.mean(axis, keepdims=True)], axis)
    return np.concatenate([wide, np.ones_like(wide[..., :1])], -1).reshape(len(tables), -1)


def _widen_all(choice: Choice) -> Floats:
    wide = widen(choice.tables) * choice.factors[:, None]
    if choice.needs_known:
        wide.reshape(-1, choice.tables.shape[2] + 1)[:, -1] = 0.0
    return wide.ravel()


def narrow(counts: Floats, wide: Floats, tables: Floats) -> Floats:
    """Share each widened count among the contexts that it could be, by their probabilities."""
    order, symbols = order_of(tables[0]), tables.shape[2]
    lift = 2.0**100  # exact, and keeps a count divided by a subnormal probability finite
    share = np.divide(counts, wide * lift, out=np.zeros(wide.shape), where=wide > 0)
    share = share.reshape((-1, *(symbols + 1,) * (order + 1)))[..., :symbols]
    for axis in range(1, order + 1):
        known, unknown = np.split(share, [symbols], axis)
        share = known + unknown / symbols
    return share.reshape(tables.shape) * (tables * lift)


def alike(tables: Mapping[int, Array]) -> Iterator[tuple[list[int], Array]]:
    """The numbers and the stack of tables of one size, since a gene model has hundreds."""
    sizes: dict[int, list[int]] = {}
    for n, table in tables.items():
        sizes.setdefault(table.size, []).append(n)
    for size, numbers in sizes.items():
        for first in range(0, len(numbers), most := _STACKED_CELLS // size + 1):
            own = numbers[first : first + most]
            yield own, np.array([tables[n] for n in own])


class Rearranged(NamedTuple):
    """Emissions in another order, with some repeated."""

    values: Floats
    layout: Layout
    origin: Ints  # for each value, its place among the `Emissions`


class Emissions:
    """All of an HMM's emission probabilities in one flat array."""

    def __init__(self, hmm: Hmm) -> None:
        self._tables = hmm.tables
        self._plain = {n: table for n, table in enumerate(hmm.tables) if n not in hmm.choices}
        contexts, keys = (hmm.symbols + 1) ** (hmm.order + 1), []
        for n, table in enumerate(hmm.tables):
            choice, rows = hmm.choices.get(n), (hmm.symbols + 1) ** (order_of(table) + 1)
            keys.append(
                (rows, contexts * choice.place, len(choice.factors)) if choice else (rows, 1, 1)
            )
        kinds, group = np.unique(np.array(keys, np.uint64), axis=0, return_inverse=True)
        codes, place, classes = kinds.T.copy()
        width = np.bincount(group := group.ravel())
        sizes = (codes * classes).astype(np.int64) * width
        ends = np.cumsum(sizes)
        base = ends - sizes
        column = np.zeros_like(group)
        for g in range(len(kinds)):
            column[group == g] = np.arange(width[g])
        self._places = [
            slice(base[g] + c, ends[g], width[g]) for g, c in zip(group, column, strict=True)
        ]
        self.values = np.empty(ends[-1])
        for n, choice in hmm.choices.items():
            self.values[self._places[n]] = _widen_all(choice)
        for numbers, stack in alike(self._plain):
            for n, wide in zip(numbers, widen(stack), strict=True):
                self.values[self._places[n]] = wide
        by_state = (each[hmm.emitter].astype(np.uint32) for each in (group, column))
        self.layout = Layout(base, codes, width, place, classes, *by_state)

    def rearranged(self, states: Ints, blocks: int, width: int) -> Rearranged:
        """With a layout in which n stands for `states[n]`.

        They begin with `blocks` of `width` states of one group, whose emissions become adjacent.
        """
        group, column = self.layout.group[states], self.layout.column[states]
        old, origins, widths = self.layout, [], []
        rows = (old.codes * old.classes).astype(np.int64)
        for g in range(len(rows)):
            members = np.flatnonzero(group == g)
            first, rest = members[members < blocks * width], members[members >= blocks * width]
            distinct, which = np.unique(column[first].reshape(-1, width), False, True, axis=0)
            columns = np.append(distinct, np.setdiff1d(column[rest], distinct))
            column[first] = np.add.outer(which.ravel() * width, np.arange(width)).ravel()
            column[rest] = [columns.tolist().index(one) for one in column[rest].tolist()]
            origins.append(
                (old.base[g] + np.arange(rows[g])[:, None] * old.width[g] + columns).ravel()
            )
            widths.append(len(columns))
        sizes = rows * np.array(widths)
        layout = old._replace(
            base=np.cumsum(sizes) - sizes, width=np.array(widths), group=group, column=column
        )
        origin = np.concatenate(origins)
        return Rearranged(self.values[origin], layout, origin)

    def narrow(self, counts: Floats) -> tuple[Floats, ...]:
        """Counts in the layout of `values`, as one (A**k, A) array for each table."""
        found: dict[int, Floats] = {}
        for numbers, stack in alike(self._plain):
            own, wide = (
                np.array([x[self._places[n]] for n in numbers]) for x in (counts, self.values)
            )
            found |= zip(numbers, narrow(own, wide, stack), strict=True)
        return tuple(found.get(n, np.zeros_like(table)) for n, table in enumerate(self._tables))
