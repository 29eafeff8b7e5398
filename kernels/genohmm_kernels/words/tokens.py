"""Tokens: the symbols and words that have a matrix, and cutting a sequence into them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bytes, Ints
from ..compiling import kernel
from ..encoding import code_at
from ..simd.bytes import BLOCK, read_eight
from .numbering import WORDS, number_words

LONGEST = 8
"""A word and its context are read as one 64-bit integer."""


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """Tokens in the order that their matrices can be built.

    First the `codes` single symbols with their contexts; then the A + 1 symbols that open a
    sequence; then words, each the product of token `prefix` and the single symbol `last`.
    Known words of full length start at `first_word`; the last token is a word of unknowns.
    """

    word: int
    codes: int
    singles: int
    first_word: int
    prefix: Ints  # (token,) -1 for a single symbol
    last: Ints  # (token,)
    length: Bytes  # (token,)

    @cached_property
    def halves(self) -> Array:
        """(token, n, 2) a word without its last n symbols, and those symbols, as two tokens."""
        halves = np.zeros((len(self.last), LONGEST, 2), np.uint32)
        words = np.flatnonzero(self.prefix >= 0)
        keys = self.prefix[words] * self.singles + self.last[words]
        order = np.argsort(keys)
        halves[words, 1] = np.stack([self.prefix[words], self.last[words]], 1)
        for n in range(2, self.word):
            long = words[self.length[words] > n]
            head, tail = halves[self.prefix[long], n - 1].T.astype(np.int64)
            found = np.searchsorted(keys, tail * self.singles + self.last[long], sorter=order)
            halves[long, n] = np.stack([head, words[order[found]]], 1)
        return halves


@lru_cache(maxsize=32)
def vocabulary(symbols: int, order: int, word: int) -> Vocabulary:
    """A word's number has its oldest symbol least significant, as it lies in memory."""
    codes = (symbols + 1) ** (order + 1)
    singles = codes + symbols + 1
    known = np.arange(symbols ** (order + 1))
    code = np.zeros_like(known)
    for age in range(order + 1):
        code = code * (symbols + 1) + known // symbols**age % symbols
    prefix, last, length = [np.full(singles, -1)], [np.arange(singles)], [np.ones(singles, int)]
    shorter, size, first_word = code, singles, 0
    for n in range(2, word + 1):
        number = np.arange(symbols ** (order + n))
        prefix.append(shorter[number % len(shorter)])
        last.append(code[number // symbols ** (n - 1)])
        length.append(np.full(len(number), n))
        shorter, first_word, size = size + number, size, size + len(number)
    for n in range(2, word + 1):
        prefix.append(np.array([codes - 1 if n == 2 else size + n - 3]))
        last.append(np.array([codes - 1]))
        length.append(np.array([n]))
    sizes = np.concatenate(length).astype(np.uint8)
    heads, tails = np.concatenate(prefix), np.concatenate(last)
    return Vocabulary(word, codes, singles, first_word, heads, tails, sizes)


class Sizes(NamedTuple):
    """What `tokenise` needs of an HMM and its `Vocabulary`."""

    symbols: int
    order: int
    word: int
    first_opening: int
    first_word: int
    unknown_word: int


@kernel
def tokenise(
    symbols: Bytes,
    begin: Ints,
    end: Ints,
    origin: Ints,
    sizes: Sizes,
    tokens: Array,
    bounds: Ints,
) -> None:
    """Cut each chunk into whole words where it can; chunk c gets `tokens[bounds[c]:bounds[c+1]]`.

    A word's token is `first_word` + the sum of symbol[k] * A**k, over its context and itself.
    """
    unknown, order, word = sizes.symbols, sizes.order, sizes.word
    opening, first_word, unknown_word = sizes.first_opening, sizes.first_word, sizes.unknown_word
    mask = -1 if order + word >= LONGEST else (1 << 8 * (order + word)) - 1
    ones = 0x0101010101010101 & mask
    # Adding `carry` sets the top bit of exactly those bytes that hold the unknown symbol.
    carry, tops, all_unknown = ones * (128 - unknown), ones << 7, ones * unknown
    # Multiplying four 16-bit pairs of symbols by `places` sums them, by place, in the top pair.
    places = 0
    for pair in range((order + word + 1) // 2):
        places += unknown ** (2 * pair) << 16 * (3 - pair)
    count, how = 0, (mask, carry, tops, unknown, places, first_word)
    for chunk in range(len(begin)):
        bounds[chunk] = count
        at, start = begin[chunk], origin[chunk]
        if at == start:
            tokens[count] = opening + symbols[at]
            count += 1
            at += 1
        last_word = min(end[chunk] - word, len(symbols) - LONGEST + order) if word > 1 else -1
        last_run = min(end[chunk] - WORDS * word, len(symbols) - BLOCK) if word > 1 else -1
        while at < end[chunk]:
            while start + order <= at <= last_run:
                if not number_words(symbols, at - order, word, how, tokens, count):
                    break
                count += WORDS
                at += WORDS * word
            # Past an unknown symbol, or to the end, one at a time.
            until = min(at + 2 * BLOCK, end[chunk])
            while at < until:
                token, size = -1, word
                if start + order <= at <= last_word:
                    x = read_eight(symbols, at - order) & mask
                    if (x + carry) & tops == 0:
                        x = (x & 0x00FF00FF00FF00FF) + (x >> 8 & 0x00FF00FF00FF00FF) * unknown
                        token = first_word + (x * places >> 48)
                    elif x == all_unknown:
                        token = unknown_word
                if token < 0:
                    token, size = code_at(symbols, at, start, order, unknown), 1
                tokens[np.uint64(count)] = token
                count += 1
                at += size
    bounds[len(begin)] = count
