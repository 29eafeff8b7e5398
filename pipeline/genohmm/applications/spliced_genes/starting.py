"""Starting parameters, from a genome's own words and what all eukaryotes have in common."""

import numpy as np

from genohmm.applications.codons import STANDARD
from genohmm.applications.words import IS_GC, at_order, codon_words, tilted_codons
from genohmm.model.model import Composition, Model
from genohmm_kernels.arrays import Bytes

from .build import build_model
from .estimate import Tuning
from .usage import ORDER, Usage

# Per cent of a eukaryotic proteome, roughly.
_RESIDUES = {
    "A": 7.0, "C": 1.9, "D": 5.3, "E": 6.6, "F": 3.9, "G": 6.2, "H": 2.4, "I": 5.3, "K": 6.0,
    "L": 9.4, "M": 2.3, "N": 4.5, "P": 5.2, "Q": 4.2, "R": 5.4, "S": 8.5, "T": 5.5, "V": 6.2,
    "W": 1.2, "Y": 3.0, "*": 0.0,
}  # fmt: skip
_RICHER = 0.05  # coding sequence has this much more GC than its genome
_TYPICAL_WORDS = 1_000  # the weight of what is typical, beside what is counted
_USUAL_GC = 0.42


def gc_share(bases: Bytes) -> float:
    counts = np.bincount(bases, minlength=5)[:4]
    return float((counts @ IS_GC + _USUAL_GC) / (counts.sum() + 1))


def gc_classes(bases: Bytes, tuning: Tuning) -> Composition:
    """Evenly spaced over the GC shares of most windows in a sample of a genome."""
    known = bases[bases < 4]
    windows = known[: len(known) - len(known) % tuning.gc_window].reshape(-1, tuning.gc_window)
    shares = IS_GC[windows].mean(1)
    low, high = np.quantile(shares, [0.08, 0.97]) if len(shares) else (0.3, 0.6)
    bounds = np.linspace(low, max(high, low + 0.05), tuning.gc_classes - 1).round(3).clip(0, 1)
    return Composition("GC", tuning.gc_window, tuple(np.unique(bounds).tolist()))


def typical_usage(gc: Composition, share: float) -> Usage:
    """A few words, for a genome with that GC `share`. It is added to whatever is counted."""
    usage, residues = Usage.empty(gc), np.array([*STANDARD]).reshape(4, 4, 4)
    codons = tilted_codons(np.ones((4, 4, 4)), residues, _RESIDUES, share + _RICHER)
    weight = _TYPICAL_WORDS / len(usage.coding)
    usage.coding += weight * np.array([at_order(words, ORDER) for words in codon_words(codons)])
    usage.noncoding += weight * at_order(np.where(IS_GC, share, 1 - share)[None] / 2, ORDER)
    return usage


def starting_model(bases: Bytes) -> Model:
    """For the genome that `bases` are a sample of. All is in one class, and its sites are bare."""
    share, one_class = gc_share(bases), Composition("GC", 1, (0.0,))
    usage = typical_usage(one_class, share)
    usage.coding *= 100
    usage.add(bases, np.array([len(bases)]), [], one_class)
    usage.between = 0  # so that genes are as close as is typical
    description = f"Spliced genes, starting parameters for {share:.0%} GC"
    return build_model(usage, one_class, Tuning(), description)


def is_untrained(model: Model) -> bool:
    """Only in starting parameters does the context of a start codon count for nothing."""
    start = model.signals.get("start+")
    return start is not None and bool(np.allclose(start.odds[0], 1, atol=0.01))
