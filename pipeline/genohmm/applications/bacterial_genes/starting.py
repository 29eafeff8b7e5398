"""Starting parameters, from a genome's GC share and what all bacteria have in common."""

from dataclasses import replace

import numpy as np

from genohmm.applications.words import IS_GC, codon_words, tilted_codons
from genohmm.model.model import Model
from genohmm_kernels.arrays import Floats

from .build import build_model
from .codes import CODES, amino_acids, coding_tables, codon_weights, is_stop
from .layout import BODIES, EARLY, HEAD, Site, nodes, typical_flows
from .usage import Usage

# Per cent of a bacterial proteome of middling GC share, roughly.
_RESIDUES = {
    "A": 9.0, "C": 1.0, "D": 5.5, "E": 6.3, "F": 4.0, "G": 7.3, "H": 2.1, "I": 6.3, "K": 5.0,
    "L": 10.0, "M": 2.5, "N": 3.9, "P": 4.2, "Q": 3.9, "R": 5.2, "S": 6.0, "T": 5.5, "V": 7.1,
    "W": 1.3, "Y": 3.1, "*": 0.0,
}  # fmt: skip
# The Shine-Dalgarno sequence, AGGAGG. Its zeros keep most of the paths through it dead.
_BINDING_SITE = (
    (0.6, 0.1, 0.15, 0.15),
    (0.12, 0.0, 0.88, 0.0),
    (0.0, 0.0, 1.0, 0.0),
    (0.8, 0.0, 0.1, 0.1),
    (0.15, 0.06, 0.7, 0.09),
    (0.28, 0.12, 0.42, 0.18),
)
_RNA_SKEW = (1.1, 0.84, 1.16, 0.9)  # structural RNA is rich in purines, and in GC in any genome

_MEAN_LENGTHS = {HEAD: 150.0, BODIES[0]: 780.0, BODIES[1]: 550.0}
_GC_SHIFTS = {HEAD: -0.04, BODIES[0]: 0.01, BODIES[1]: -0.1}
_EARLY_SHIFT = -0.1  # RNA that folds weakly leaves the start codon free
_RARE_CODONS = {"AGA": 0.4, "AGG": 0.25, "ATA": 0.4, "CGA": 0.5, "CTA": 0.4}  # against a synonym

SMALLEST_GENOME = 100_000
"""With fewer known bases, a trained model of a relative does better than self-training."""


def _bases(gc: float) -> Floats:
    return np.where(IS_GC, gc, 1 - gc) / 2


def _codons(gc: float, code: int) -> Floats:
    rare = codon_weights(_RARE_CODONS)
    return tilted_codons(np.where(rare > 0, rare, 1.0), amino_acids(code), _RESIDUES, gc)


def typical_usage(gc: float, code: int) -> Usage:
    """What is expected of one gene on each strand. Each distribution sums to 1."""
    gc = min(max(gc, 0.15), 0.8)
    noncoding = _bases(gc - 0.06)
    bases = {}
    for site, *others in nodes():
        if site.strand > 0 and not others and site.role in ("rbs", "spacer", "upstream"):
            bases[site] = noncoding
    bases |= {Site("rbs", n + 1): np.array(shares) for n, shares in enumerate(_BINDING_SITE)}
    stops = codon_weights({"TAA": 1 - gc, "TAG": 0.4 * gc, "TGA": 0.9 * gc}) * is_stop(code)
    starts = codon_weights({"ATG": 0.8, "GTG": 0.13, "TTG": 0.07})
    return Usage(
        typical_flows(code),
        noncoding[None],
        _bases(0.37 + gc / 3)[None] * _RNA_SKEW,
        {site: codon_words(_codons(gc + shift, code)) for site, shift in _GC_SHIFTS.items()},
        {"start": starts, "stop": stops / stops.sum()},
        np.array([_codons(gc + _EARLY_SHIFT, code)] * EARLY),
        bases,
        {site: np.array([mean, 1.0]) for site, mean in _MEAN_LENGTHS.items()},
    )


def starting_model(gc: float, code: int) -> Model:
    description = f"Bacterial genes, genetic code {code}, starting parameters for {gc:.0%} GC"
    return build_model(typical_usage(gc, code), description)


def builtin_model() -> Model:
    description = "Genes of bacteria and archaea, on both strands, with overlaps"
    return replace(starting_model(0.5, CODES[0]), description=description)


def is_untrained(model: Model) -> bool:
    """Only in starting parameters is each codon independent of the one before."""
    first = coding_tables(model)[0]
    return bool(np.allclose(first, first[0]))
