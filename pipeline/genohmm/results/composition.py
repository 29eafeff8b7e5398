"""What each label of the Viterbi path is made of, to make sense of states that were learnt."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from genohmm.model.model import Rules
from genohmm.model.values import contexts
from genohmm.ranges import clip, count_up
from genohmm_kernels.arrays import Array, Floats, Ints

from .chunks import chunks_of, zones
from .features import call_features
from .labels import states_of
from .reader import ResultReader

SAMPLED = 20_000_000
"""Symbols, in chunks spread evenly, from which the GC share and the words are counted."""
_LONGEST_WORD, _MOST_WORDS = 4, 400
_LISTED = 3
_FEWEST = 10  # a word seen less often in a state may be enriched by chance


def needs_explaining(reader: ResultReader) -> bool:
    """An application's labels say what they are."""
    return reader.model.kind is None


def segments(reader: ResultReader) -> Iterator[tuple[Ints, Ints]]:
    """Batches of the path's runs: each one's index in `reader.labels`, and (run, 2) its rows."""
    rules = Rules(tuple(reader.labels), max_unknown=reader.model.rules.max_unknown)
    for batch in call_features(reader, rules, confidence=False):
        rows = np.stack([batch["start"], batch["end"]], 1)
        yield batch["label"], rows + reader.contigs.offsets[batch["contig"], None]


def composition(reader: ResultReader) -> dict[str, dict[str, Any]]:
    """By label, as plain data. What a label that is never taken cannot have is None."""
    size, alphabet = len(reader.labels), reader.model.alphabet
    counts, covered = np.zeros(size, np.int64), np.zeros(size)
    for labels, rows in segments(reader):
        counts += np.bincount(labels, minlength=size)
        covered += np.bincount(labels, np.diff(rows)[:, 0], size)
    length = max(n for n in range(1, _LONGEST_WORD + 1) if len(alphabet) ** n <= _MOST_WORDS)
    symbols, words = _count_words(reader, (1, length))
    usual, spellings = words.sum(0) / max(words.sum(), 1), contexts(alphabet, length)
    found = {}
    for n, label in enumerate(reader.labels):
        known = symbols[n].sum()
        found[label] = {
            "share": covered[n] / max(covered.sum(), 1),
            "segments": int(counts[n]),
            "mean_length": covered[n] / counts[n] if counts[n] else None,
            "gc": symbols[n, 1:3].sum() / known if alphabet.is_dna and known else None,
            "words": _enriched(words[n], usual, spellings),
        }
    return found


def _enriched(counts: Floats, usual: Floats, spellings: list[str]) -> dict[str, float]:
    """By word, how many times commoner it is than in the whole genome."""
    seen = np.flatnonzero(counts >= _FEWEST)
    folds = counts[seen] / counts.sum() / usual[seen]
    best = np.argsort(-folds, kind="stable")[:_LISTED]
    return {spellings[seen[n]]: float(folds[n]) for n in best if folds[n] > 1}


def _count_words(reader: ResultReader, lengths: tuple[int, ...]) -> list[Floats]:
    """For each length, (label, word) of the known words that lie within one segment and chunk."""
    decoded, base = zones(reader), len(reader.model.alphabet)
    chunks = chunks_of(reader, decoded)
    stride = max(-(-int(np.diff(decoded).sum()) // SAMPLED), 1)
    label_of = states_of(reader, reader.labels).argmax(0)
    lookup = reader.model.alphabet.lookup(mask_lowercase=True)  # as is stored only if masked
    totals = [np.zeros((len(reader.labels), base**length)) for length in lengths]
    for rows in chunks[stride // 2 :: stride] or chunks[:1]:
        parts = clip(decoded, rows) - rows.start
        sizes = np.diff(parts)[:, 0]
        places = np.repeat(parts[:, 0], sizes) + (within := count_up(sizes))
        symbols = lookup[reader.read("sequence", rows)[places]]
        labels = label_of[reader.read("viterbi", rows)[places]]
        is_known = symbols < base
        follows = is_known[1:] & (labels[1:] == labels[:-1]) & (within[1:] > 0)
        for length, total in zip(lengths, totals, strict=True):
            count = max(len(symbols) - length + 1, 0)
            keys: Array = labels[:count] * base + symbols[:count]
            is_whole = is_known[:count].copy()
            for step in range(1, length):
                keys = keys * base + symbols[step : step + count]
                is_whole &= follows[step - 1 : step - 1 + count]
            total += np.bincount(keys[is_whole], minlength=total.size).reshape(total.shape)
    return totals


def composition_rows(reader: ResultReader, found: dict[str, dict[str, Any]]) -> list[list[str]]:
    """A table, with its header."""
    has_gc = reader.model.alphabet.is_dna
    header = [row_noun(reader), "share", "segments", "mean length"]
    rows = [[*header, *["GC"] * has_gc, "most enriched words"]]
    for label, own in found.items():
        mean = "-" if own["mean_length"] is None else f"{own['mean_length']:,.0f}"
        gc = "-" if own["gc"] is None else f"{own['gc']:.1%}"
        words = ", ".join(f"{word} {fold:.1f}x" for word, fold in own["words"].items()) or "-"
        rows.append([label, f"{own['share']:.1%}", f"{own['segments']:,}", mean])
        rows[-1] += [*[gc] * has_gc, words]
    return rows


def row_noun(reader: ResultReader) -> str:
    return "state" if reader.labels == reader.model.state_names else "label"
