"""Which states the classes of a position rule out, such as that of a signal where its site is weak.

The classes that a `Choice` allows are its *gate*. A position's key for pruning is the code of its
context, with one more bit for each gate that is open there.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..compiling import loop
from ..hmm import Choice, Hmm

_MOST_GATES = 8  # any others are not pruned by


class Gate(NamedTuple):
    place: int
    is_open: tuple[bool, ...]  # by class

    @classmethod
    def of(cls, choice: Choice) -> "Gate":
        return cls(choice.place, tuple((choice.factors > 0).tolist()))


def gates_of(hmm: Hmm) -> list[Gate]:
    gates = dict.fromkeys(map(Gate.of, hmm.choices.values()))
    return [gate for gate in gates if not all(gate.is_open)][:_MOST_GATES]


@loop
def _fill_keys(
    codes: Array, numbers: Array, contexts: int, gates: tuple[Array, Array, Array], keys: Array
) -> None:
    """`bits[gate, class]` is what the gate adds to a key. Most positions have class 0 in all."""
    place, classes, bits = gates
    span, usual = np.uint64(1), np.uint64(0)
    for gate in range(len(place)):
        span, usual = max(span, place[gate] * classes[gate]), usual + bits[gate, 0]
    for at in range(len(keys)):
        number, key = numbers[at] % span, usual
        if number:
            key = np.uint64(0)
            for gate in range(len(place)):
                key += bits[gate, number // place[gate] % classes[gate]]
        keys[at] = key + codes[at] % np.uint64(contexts)


def gated_keys(gates: list[Gate], contexts: int, codes: Array, numbers: Array) -> Array:
    """`numbers` hold the classes of each position."""
    place = np.array([gate.place for gate in gates], np.uint64)
    classes = np.array([len(gate.is_open) for gate in gates], np.uint64)
    bits = np.zeros((len(gates), int(classes.max())), np.uint64)
    for n, gate in enumerate(gates):
        bits[n, : len(gate.is_open)] = np.array(gate.is_open) * (contexts << n)
    keys = np.empty(len(codes), np.uint64)
    _fill_keys(codes, numbers, contexts, (place, classes, bits), keys)
    return keys
