"""Which states a path can be in: the forward algorithm with "possible" in place of probabilities.

The same sets of states come up again and again, so each step from a set is worked out only once.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import getitem

import numpy as np

from genohmm_kernels.arrays import Array, Bytes, Ints
from genohmm_kernels.hmm import Hmm, order_of

_MOST_BYTES = 1 << 27  # of remembered sets and steps
_STEP_BYTES = 200
_STRIDE = 64


class Live(dict[int, "Live"]):
    """A set of inner states. Indexed by a step's key, it gives the set that follows."""

    def __init__(self, reach: Reach, packed: bytes) -> None:
        self.reach, self.packed, self.is_empty = reach, packed, not any(packed)

    def __missing__(self, key: int) -> Live:
        self[key] = following = self.reach.step(self, key)
        return following


class Reach:
    """`permits` is (class, inner state). A step's key stands for a class and a word of symbols."""

    def __init__(self, hmm: Hmm, permits: Array) -> None:
        self._hmm = hmm
        self._permits = np.concatenate([np.ones((1, hmm.states), bool), permits])
        self._supports = [_shortest(table > 0) for table in hmm.tables]
        self.reads_symbols = not all(support.all() for support in self._supports)
        self.order = max(support.ndim for support in self._supports) - 1
        self._sets: dict[bytes, Live] = {}
        self._allowed: dict[int, Array] = {}
        self._bytes = 0
        self.start = self._live(np.arange(hmm.states + 1) == hmm.states)
        self.anywhere = self._live(np.ones(hmm.states + 1, bool))

    def keys(self, symbols: Bytes, known: int) -> list[int]:
        """For all but the first `order` symbols, which are context, in the class `known`."""
        windows = np.lib.stride_tricks.sliding_window_view(symbols, self.order + 1)
        words: Ints = windows @ (self._hmm.symbols + 1) ** np.arange(self.order, -1, -1)
        return list((words * len(self._permits) + known + 1).tolist())

    def follow(self, live: Live, keys: Sequence[int]) -> tuple[Live, int]:
        """The set after these steps, and how many were possible."""
        if not (last := reduce(getitem, keys, live)).is_empty:
            return last, len(keys)
        done = 0
        while not (live := live[keys[done]]).is_empty:
            done += 1
        return live, done

    def repeat(self, live: Live, known: int, count: int) -> tuple[Live, int]:
        """`follow` where symbols do not matter. The sets soon go round, and those laps are free."""
        seen: dict[bytes, int] = {}
        done = 0
        while done < count and not live.is_empty:
            if live.packed in seen:
                done = count - (count - done) % (done - seen[live.packed])
                seen.clear()
            seen[live.packed] = done
            live, steps = self.follow(live, [known + 1] * min(_STRIDE, count - done))
            done += steps
        return live, done

    def can_end(self, live: Live) -> bool:
        return bool(self._hmm.end[self._states(live)[:-1]].any())

    def step(self, live: Live, key: int) -> Live:
        if self._bytes > _MOST_BYTES:
            for known in self._sets.values():
                known.clear()
            self._sets, self._allowed, self._bytes = {}, {}, 0
        if key not in self._allowed:
            word, known_class = divmod(key, len(self._permits))
            self._allowed[key] = np.append(self._emitting(word) & self._permits[known_class], False)
            self._bytes += self._hmm.states
        following = np.zeros(self._hmm.states + 1, bool)
        following[self._hmm.target[self._states(live)[self._hmm.source]]] = True
        self._bytes += _STEP_BYTES
        return self._live(following & self._allowed[key])

    def _states(self, live: Live) -> Array:
        bits = np.unpackbits(np.frombuffer(live.packed, np.uint8), count=self._hmm.states + 1)
        return bits.view(bool)

    def _live(self, states: Array) -> Live:
        if (packed := np.packbits(states).tobytes()) not in self._sets:
            self._sets[packed] = Live(self, packed)
            self._bytes += len(packed) + _STEP_BYTES
        return self._sets[packed]

    def _emitting(self, word: int) -> Array:
        """(inner state,) whether it can emit the word's last symbol. An unknown one may be any."""
        unknown = self._hmm.symbols
        symbols = np.unravel_index(word, (unknown + 1,) * (self.order + 1))
        index = tuple(slice(None) if symbol == unknown else symbol for symbol in symbols)
        can = np.array([support[index[-support.ndim :]].any() for support in self._supports])
        return np.asarray(can[self._hmm.emitter])


def _shortest(support: Array) -> Array:
    """With an axis for each symbol of a word, less the oldest ones that make no difference."""
    support = support.reshape((support.shape[1],) * (order_of(support) + 1))
    while support.ndim > 1 and (support == support[0]).all():
        support = support[0]
    return support
