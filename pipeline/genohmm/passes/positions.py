"""Giving each position of some sequences the number that holds all its classes."""

from functools import lru_cache

import numpy as np

from genohmm.model.model import Composition, Signal
from genohmm.model.weights import Classifier
from genohmm_kernels.arrays import Array, Bytes, Floats, Ints, log
from genohmm_kernels.emissions import widen
from genohmm_kernels.encoding import word_codes
from genohmm_kernels.hmm import SCORES, order_of
from genohmm_kernels.positions import classify_shares, classify_sites


def classify(classifier: Classifier, symbols: Bytes, is_lower: Array, ends: Ints) -> Array:
    """The sequences lie end to end, up to `ends`."""
    shares = {
        name: composition_classes(composition, classifier.symbols, symbols, ends)
        for name, composition in classifier.compositions.items()
    }
    scores = _score_classes(classifier, symbols, ends) if classifier.signals else {}
    numbers = np.zeros(len(symbols), np.uint64)
    for (composition, signal, by_case), place in classifier.places.items():
        if by_case:
            numbers[is_lower] += np.uint64(place)
            place *= 2
        if signal:
            sites, classes = scores[signal]
            numbers[sites] += classes * np.uint64(place)
            place *= SCORES
        if composition:
            numbers += shares[composition] * np.uint64(place)
    return numbers


def lower_case_of(letters: Bytes) -> Array:
    """In a sequence that is all lower case it marks nothing, but that is for the caller to know."""
    return (letters >= ord("a")) & (letters <= ord("z"))


def composition_classes(
    composition: Composition, alphabet: str, symbols: Bytes, ends: Ints
) -> Bytes:
    counted = np.array([*(symbol in composition.symbols for symbol in alphabet), False], np.uint8)
    classes, reach = np.empty(len(symbols), np.uint8), composition.window // 2
    bounds = np.array(composition.bounds)
    classify_shares(symbols, counted, len(alphabet), ends, reach, bounds, classes)
    return classes


@lru_cache(maxsize=32)
def _terms(signal: Signal, order: int, symbols: int) -> tuple[Ints, Floats]:
    """Where the word of each position ends, counted from the site, and its log-odds by code."""
    tables = [np.tile(table, (symbols**order // len(table), 1)) for table in signal.odds]
    logs = log(np.array([widen(table[None])[0] for table in tables]))
    offsets = np.arange(len(logs)) - signal.before
    if signal.mirrors:
        words, complement = logs.reshape(-1, *(5,) * (order + 1)), [3, 2, 1, 0, 4]
        logs = np.array([one[np.ix_(*[complement] * one.ndim)].T.ravel() for one in words])
        offsets = order - offsets
    strictest_first = np.argsort(np.isfinite(logs).sum(1), kind="stable")
    return offsets[strictest_first], logs[strictest_first]


def _score_classes(
    classifier: Classifier, symbols: Bytes, ends: Ints
) -> dict[str, tuple[Ints, Array]]:
    """For each signal, its possible sites and their classes."""
    unknown, signals = len(classifier.symbols), classifier.signals
    order = max(order_of(table) for signal in signals.values() for table in signal.odds)
    # Unknown symbols keep the sequences apart, and stand for what lies beyond them.
    gap = max(max(signal.before, len(signal.odds)) for signal in signals.values()) + order
    codes = word_codes(np.insert(symbols, np.append(0, ends).repeat(gap), unknown), order, unknown)
    spaced_ends, found = ends + gap * np.arange(1, len(ends) + 1), {}
    spaced_starts = spaced_ends - np.diff(ends, prepend=0)
    room, scores = np.empty(len(codes) - 2 * gap, np.int64), np.empty(len(codes))
    for name, signal in signals.items():
        least = float(log(np.array(signal.least)))
        left = classify_sites(codes, *_terms(signal, order, unknown), least, gap, room, scores)
        sequence = np.searchsorted(spaced_ends, room[:left], "right")
        inside = room[:left] >= spaced_starts[sequence]
        sites = room[:left] - gap * (sequence + 1)
        found[name] = sites[inside], scores[:left][inside].astype(np.uint64)
    return found
