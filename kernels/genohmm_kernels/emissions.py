"""Emission tables widened to contexts that hold unknown symbols, and their counts narrowed back."""

from typing import NamedTuple

import numpy as np

from .machine import Array, Floats, Ints, Machine, order_of


class Layout(NamedTuple):
    """Where a state's emission lies in the flat table, given a position's code.

    Tables of one order form a group and are interleaved, so a position reads adjacent values:
    index = base[g] + code % codes[g] * width[g] + column[state], with g = group[state].
    """

    base: Ints
    codes: Array
    width: Ints
    group: Array
    column: Array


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


class Emissions:
    """All of a machine's emission probabilities in one flat array."""

    def __init__(self, machine: Machine) -> None:
        self._tables = machine.tables
        orders, group = np.unique([order_of(t) for t in machine.tables], return_inverse=True)
        width = np.bincount(group)
        codes = (machine.symbols + 1) ** (orders + 1)
        ends = np.cumsum(codes * width)
        base = ends - codes * width
        column = np.zeros_like(group)
        for g in range(len(orders)):
            column[group == g] = np.arange(width[g])
        self._places = [
            slice(base[g] + c, ends[g], width[g]) for g, c in zip(group, column, strict=True)
        ]
        self.values = np.empty(ends[-1])
        for place, table in zip(self._places, machine.tables, strict=True):
            self.values[place] = widen(table)
        self.layout = Layout(
            base,
            codes.astype(np.uint32),
            width,
            group[machine.emitter].astype(np.uint32),
            column[machine.emitter].astype(np.uint32),
        )

    def index(self, codes: Ints, states: Ints) -> Ints:
        """Places in `values`; `codes` and `states` broadcast against each other."""
        base, size, width, group, column = self.layout
        g = group[states]
        places: Ints = base[g] + codes % size[g] * width[g] + column[states]
        return places

    def narrow(self, counts: Floats) -> tuple[Floats, ...]:
        """Counts in the layout of `values`, as one (A**k, A) array for each table."""
        return tuple(
            narrow(counts[place], self.values[place], table)
            for place, table in zip(self._places, self._tables, strict=True)
        )
