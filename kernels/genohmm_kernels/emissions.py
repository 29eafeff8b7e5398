"""Emission tables widened to contexts that hold unknown symbols, and their counts narrowed back."""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Floats, Ints
from .compiling import formula
from .hmm import Hmm, order_of


class Layout(NamedTuple):
    """Where a state's emission lies in the flat table, given a position's code.

    Tables of one order form a group and are interleaved, so a position reads adjacent values. They
    make one row, in which each table has a column.
    """

    base: Ints  # (group,) where its first row starts
    codes: Array  # (group,) its number of rows
    width: Ints  # (group,) its number of columns
    group: Array  # (S,)
    column: Array  # (S,)


@formula
def _row_start(layout: Layout, group: Any, code: Any) -> Any:
    return layout.base[group] + np.uint32(code % layout.codes[group]) * layout.width[group]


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


def widen(table: Floats) -> Floats:
    """(A**k, A) to flat ((A + 1)**(k + 1),): an unknown context symbol averages over its values."""
    order, symbols = order_of(table), table.shape[1]
    wide = table.reshape((symbols,) * (order + 1))
    for axis in range(order):
        wide = np.concatenate([wide, wide.mean(axis, keepdims=True)], axis)
    return np.concatenate([wide, np.ones_like(wide[..., :1])], order).ravel()


def narrow(counts: Floats, wide: Floats, table: Floats) -> Floats:
    """Share each widened count among the contexts that it could be, by their probabilities."""
    order, symbols = order_of(table), table.shape[1]
    lift = 2.0**100  # exact, and keeps a count divided by a subnormal probability finite
    share = np.divide(counts, wide * lift, out=np.zeros(len(wide)), where=wide > 0)
    share = share.reshape((symbols + 1,) * (order + 1))[..., :symbols]
    for axis in range(order):
        known, unknown = np.split(share, [symbols], axis)
        share = known + unknown / symbols
    return share.reshape(table.shape) * (table * lift)


class Rearranged(NamedTuple):
    """Emissions in another order, with some repeated."""

    values: Floats
    layout: Layout
    origin: Ints  # for each value, its place among the `Emissions`


class Emissions:
    """All of an HMM's emission probabilities in one flat array."""

    def __init__(self, hmm: Hmm) -> None:
        self._tables = hmm.tables
        orders, group = np.unique([order_of(t) for t in hmm.tables], return_inverse=True)
        width = np.bincount(group)
        codes = (hmm.symbols + 1) ** (orders + 1)
        ends = np.cumsum(codes * width)
        base = ends - codes * width
        column = np.zeros_like(group)
        for g in range(len(orders)):
            column[group == g] = np.arange(width[g])
        self._places = [
            slice(base[g] + c, ends[g], width[g]) for g, c in zip(group, column, strict=True)
        ]
        self.values = np.empty(ends[-1])
        for place, table in zip(self._places, hmm.tables, strict=True):
            self.values[place] = widen(table)
        self.layout = Layout(
            base,
            codes.astype(np.uint32),
            width,
            group[hmm.emitter].astype(np.uint32),
            column[hmm.emitter].astype(np.uint32),
        )

    def rearranged(self, states: Ints, own: int) -> Rearranged:
        """With a layout in which n stands for `states[n]`.

        Each of the first `own` gets a column to itself, so neighbours of one order are adjacent.
        """
        group, column = self.layout.group[states], self.layout.column[states]
        origins, widths = [], []
        for g, codes in enumerate(self.layout.codes.tolist()):
            members = np.flatnonzero(group == g)
            first, rest = members[members < own], members[members >= own]
            _, distinct, which = np.unique(column[rest], return_index=True, return_inverse=True)
            column[first], column[rest] = np.arange(len(first)), len(first) + which
            columns = states[np.append(first, rest[distinct])]
            origins.append(emission_index(self.layout, columns, np.arange(codes)[:, None]).ravel())
            widths.append(len(columns))
        sizes = self.layout.codes * np.array(widths)
        layout = Layout(
            np.cumsum(sizes) - sizes, self.layout.codes, np.array(widths), group, column
        )
        origin = np.concatenate(origins)
        return Rearranged(self.values[origin], layout, origin)

    def narrow(self, counts: Floats) -> tuple[Floats, ...]:
        """Counts in the layout of `values`, as one (A**k, A) array for each table."""
        return tuple(
            narrow(counts[place], self.values[place], table)
            for place, table in zip(self._places, self._tables, strict=True)
        )
