"""Counts of words of DNA, in the shape of emissions: (context, base)."""

import numpy as np

from genohmm.model.model import Cycle
from genohmm_kernels.arrays import Array, Floats

IS_GC = np.array([0, 1, 1, 0])
_TILTS = (0.55, 0.35, 1.6)  # how far each codon position follows the genome's GC share


def at_order(words: Floats, order: int) -> Floats:
    """The same counts with the oldest bases of the context dropped, or spread evenly."""
    if (copies := 4**order // words.shape[-2]) > 1:
        return np.tile(words / copies, (copies, 1))
    return np.asarray(words.reshape(*words.shape[:-2], -1, 4**order, 4).sum(-3))


def tilted_codons(weights: Floats, residues: Array, shares: dict[str, float], gc: float) -> Floats:
    """(4, 4, 4) codons for residues in those `shares`, tilted until they hold `gc`."""
    even = weights.copy()
    for residue, share in shares.items():
        even[residues == residue] *= share / even[residues == residue].sum()
    places = np.stack(np.meshgrid(IS_GC, IS_GC, IS_GC, indexing="ij"), -1)
    tilted = even * np.exp(np.linspace(-3, 3, 601)[:, None, None, None] * (places @ _TILTS))
    tilted /= tilted.sum((1, 2, 3), keepdims=True)
    reached = (tilted * places.mean(-1)).sum((1, 2, 3))
    return np.asarray(tilted[np.abs(reached - gc).argmin()])


def codon_words(codons: Floats) -> Cycle:
    """Words of three bases that end at each codon position, when codons are independent."""
    first = codons.sum(0)[:, :, None] * codons.sum((1, 2))
    second = codons.sum((0, 1))[:, None, None] * codons.sum(2)
    return tuple(words.reshape(16, 4) for words in (first, second, codons))
