"""The M-step: what was counted, drawn towards what is typical where the counts are few."""

import numpy as np

from genohmm.applications.words import at_order
from genohmm_kernels.arrays import Floats

from .layout import BODIES, HEAD
from .usage import Usage

_ORDERS = {HEAD: 2, BODIES[0]: 5, BODIES[1]: 2}
_NONCODING_ORDER = 2  # more lets it learn the genes that were missed, and go on missing them
_GENES = 30.0  # what is typical weighs as much as this many genes
_WORDS = 2000.0  # or, in a table of words, as this many bases
_CODONS = 500.0  # or, in a table of codons, as this many
_BLUR = 0.25  # the share of non-coding DNA in the head's emissions
_CONTEXT = 300.0  # a context seen this often weighs as much as the next lower order


def conditional(words: Floats) -> Floats:
    """Rows that sum to 1. A context never seen takes the mean of the others."""
    filled = np.where(words.sum(-1, keepdims=True) > 0, words, words.sum(0))
    return np.asarray(filled / filled.sum(-1, keepdims=True))


def _mixed(counted: Floats, typical: Floats, weight: float) -> Floats:
    """What is impossible in `typical`, such as a stop codon inside a gene, stays so."""
    return np.where(typical > 0, counted, 0.0) + weight * typical


def _interpolated(words: Floats, typical: Floats, order: int) -> Floats:
    smooth = _mixed(at_order(words, 2), at_order(typical, 2), _WORDS)
    for higher in range(3, order + 1):
        smooth = _mixed(at_order(words, higher), np.tile(conditional(smooth), (4, 1)), _CONTEXT)
    return smooth


def _blurred(words: Floats, noncoding: Floats) -> Floats:
    """Genes begin in many ways, as with a signal peptide. A head that is too sure of its codons
    hands the unusual ones to non-coding DNA, and so moves the start inwards."""
    rows = _mixed(_BLUR * conditional(noncoding), conditional(words), 1 - _BLUR)
    return np.asarray(words.sum(1, keepdims=True) * conditional(rows))


def estimate(seen: Usage, typical: Usage) -> Usage:
    # The head keeps its length: left free it shrinks, and starts are then called too late.
    noncoding = _interpolated(seen.noncoding, typical.noncoding, _NONCODING_ORDER)
    coding = {
        site: tuple(
            _interpolated(words, usual, _ORDERS[site])
            for words, usual in zip(seen.coding[site], cycle, strict=True)
        )
        for site, cycle in typical.coding.items()
    }
    coding[HEAD] = tuple(_blurred(words, noncoding) for words in coding[HEAD])
    early = _mixed(seen.early.sum(0), typical.early[0], _CODONS)
    return Usage(
        {step: seen.flows[step] + _GENES * flow for step, flow in typical.flows.items()},
        noncoding,
        _interpolated(seen.rna, typical.rna, _NONCODING_ORDER),
        coding,
        {role: _mixed(seen.codons[role], usual, _GENES) for role, usual in typical.codons.items()},
        _mixed(seen.early, early / early.sum(), _CODONS),
        {site: _mixed(seen.bases[site], usual, _GENES) for site, usual in typical.bases.items()},
        typical.lengths
        | {site: seen.lengths[site] + _GENES * typical.lengths[site] for site in BODIES},
    )
