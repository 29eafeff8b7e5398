"""Emissions and signals from counts, each backing off to a lower order where its counts are few."""

from dataclasses import dataclass

import numpy as np

from genohmm.applications.words import at_order
from genohmm.model.model import Signal
from genohmm.model.strands import mirror
from genohmm_kernels.arrays import Floats
from genohmm_kernels.hmm import order_of

from .usage import ORDER, SIGNAL_ORDER, STOPS, WINDOWS, Usage

_TYPICAL_DONORS = np.array([0, 0.1, 0, 9.9])  # counts of the base after the G
_MOST_POOLED = 3  # columns of a signal, on each side, whose counts one takes in
_INTRONIC = 0.4  # around a splice site, the states emit about this far from non-coding to intron


@dataclass(frozen=True)
class Tuning:
    """One set for every species, chosen on a part of the training sets."""

    damping: float = 0.65
    bonus: float = 0.012  # nats for each coding base
    lower_case: float = 0.74
    back_off: float = 200.0  # a context seen this often weighs as much as the next lower order
    neighbours: float = 0.3  # the weight of the coding counts of the next GC class
    intron_damping: float = 0.6
    intron_back_off: float = 400.0
    site_back_off: float = 300.0
    least_odds: float = 0.02  # of a site
    gc_window: int = 400
    gc_classes: int = 7


def _rows(words: Floats) -> Floats:
    return np.asarray(words / words.sum(-1, keepdims=True))


def _backed_off(words: Floats, weight: float, usual: Floats | None = None) -> Floats:
    """Conditional probabilities. A context should do here what it does to `usual` words."""
    table, before = np.full((1, 4), 0.25), np.full((1, 4), 0.25)
    for order in range(order_of(words) + 1):
        expected = np.tile(table, (4 if order else 1, 1))
        if usual is not None:
            now = _rows(at_order(usual, order) + 1e-3)
            expected, before = _rows(expected * now / np.tile(before, (4 if order else 1, 1))), now
        table = _rows(at_order(words, order) + (weight if order else weight / 10) * expected)
    return table


def _mixed_classes(counts: Floats, weight: float) -> Floats:
    steps = np.arange(len(counts))
    return np.tensordot(weight ** np.abs(steps - steps[:, None]), counts, 1)


def noncoding_tables(usage: Usage, tuning: Tuning) -> Floats:
    """(class, context, base), alike on both strands."""
    both = np.array([words + mirror((words,))[0] for words in usage.noncoding])
    mixed = _mixed_classes(both, 0.01)
    return np.array([_backed_off(words, tuning.back_off, both.sum(0)) for words in mixed])


def intron_tables(usage: Usage, tuning: Tuning) -> Floats:
    """(class, context, base), backing off to the DNA between genes."""
    usual = noncoding_tables(usage, tuning)
    shares = usage.noncoding.sum(-1, keepdims=True) + 1
    mixed = _mixed_classes(usage.intronic, tuning.neighbours)
    pairs = zip(mixed, usual * shares, strict=True)
    return np.array([_backed_off(own, tuning.intron_back_off, other) for own, other in pairs])


def coding_tables(usage: Usage, tuning: Tuning) -> Floats:
    """(class, codon position, context, base), without stop codons."""
    pooled = usage.coding.sum(0)
    tables = np.array(
        [
            [
                _backed_off(words, tuning.back_off, usual)
                for words, usual in zip(own, pooled, strict=True)
            ]
            for own in _mixed_classes(usage.coding, tuning.neighbours)
        ]
    )
    tables.reshape(len(tables), 3, 4 ** (ORDER - 2), 64)[:, 2, :, STOPS] = 0.0
    return _rows(tables)


def codon_shares(usage: Usage) -> Floats:
    """(4, 4, 4)"""
    codons = at_order(usage.coding.sum(0)[2], 2).ravel() + 1.0
    codons[STOPS] = 0.0
    return np.asarray(codons.reshape(4, 4, 4) / codons.sum())


def signal_of(name: str, usage: Usage, tuning: Tuning) -> Signal:
    """Odds against what the states would emit there anyway."""
    window, counts = WINDOWS[name], usage.sites[name]
    noncoding = usage.noncoding.sum(0)
    noncoding = at_order(noncoding + mirror((noncoding,))[0], SIGNAL_ORDER)
    own = at_order(usage.intronic.sum(0), SIGNAL_ORDER) + noncoding / noncoding.sum() * 1000
    blend = _rows(own + 1e-3) ** _INTRONIC * _rows(noncoding + 1e-3) ** (1 - _INTRONIC)
    intronic = noncoding.sum(1, keepdims=True) * _rows(blend)
    coding = at_order(usage.coding.sum((0, 1)), SIGNAL_ORDER)
    letters = {"donor": ("G", "CT"), "acceptor": ("A", "G"), "start": ("A", "T", "G")}[name]
    odds = []
    for column, place in enumerate(range(-window.before, window.after + 1)):
        if -window.fixed < place <= 0:
            odds.append(np.array([[base in letters[place - 1] for base in "ACGT"]], float))
            continue
        # Far from the site, neighbours are much alike.
        reach = min(max(abs(place) - 4, 0) // 4, _MOST_POOLED)
        words = counts[max(column - reach, 0) : column + reach + 1].sum(0)
        usual = coding if place in window.coding else noncoding if name == "start" else intronic
        ratios = _backed_off(words, tuning.site_back_off, usual) / _rows(usual + 1e-3)
        odds.append(np.minimum(ratios, 100))
    if name == "donor":  # whose state emits C and T alike
        seconds = counts[window.before].sum(0) + _TYPICAL_DONORS
        odds[window.before] *= 2 * seconds / seconds.sum()
    return Signal(window.before, tuple(odds), tuning.least_odds)
