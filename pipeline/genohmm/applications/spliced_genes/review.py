"""Warnings for results whose genes should be doubted. They come from a sample, so take a moment."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from genohmm.alphabet import DNA
from genohmm.model.model import Model
from genohmm.ranges import clip
from genohmm.results.cached import CachedArray
from genohmm.results.chunks import zones
from genohmm.results.features import within
from genohmm.results.reader import ResultReader
from genohmm.text import bases_text
from genohmm_kernels.arrays import Bytes, Ints

from .calls import Gene, call_genes
from .labels import BETWEEN, CODING, names_genes
from .starting import is_untrained
from .usage import ORDER, noncoding_words

_PIECES, _PIECE = 8, 100_000  # of the sample
_FEWEST_BASES, _FEWEST_GENES = 100_000, 30  # on less, anything may be chance
_LARGE_GENOME, _LEAST_MASKED = 200_000_000, 0.01
# Nats a base. A species is under 0.001 from its own model, and over 0.006 from that of another
# kingdom or phylum. A short stretch of a mammal strays further, by its repeats.
_MOST_DIVERGENCE, _LOCAL_NATS = 0.005, 1_500
_BACTERIAL_GAP, _BACTERIAL_EXONS = 250, 1.7  # the median between genes; the mean of a gene


def warnings(reader: ResultReader) -> list[str]:
    decoded, model = zones(reader), reader.model
    if not len(decoded) or not names_genes(model, ()):
        return []
    size, windows = int(np.diff(decoded).sum()), _sample(decoded)
    pieces = np.concatenate([clip(decoded, window) for window in windows])
    sequence, path = CachedArray(reader, "sequence"), CachedArray(reader, "viterbi")
    letters = np.concatenate([sequence.read(*piece) for piece in pieces.tolist()])
    states = np.concatenate([path.read(*piece) for piece in pieces.tolist()])
    notes = []
    if is_untrained(model):
        notes.append(
            "These genes come from untrained starting parameters. Use 'genohmm run', or the model "
            "of a related species, to do better."
        )
    if _looks_bacterial([_genes(reader, window) for window in windows]):
        notes.append(
            "This looks like a bacterium or an archaeon: its genes lie close together and have "
            "few introns. If it is one, use -m bacterial-genes."
        )
    elif not notes and _fits_badly(model, letters, states, np.cumsum(np.diff(pieces))):
        notes.append(
            "The model fits this genome badly: its non-coding DNA is unlike that of the species, "
            "so expect many wrong genes. Use 'genohmm run -m spliced-genes', which trains itself."
        )
    if size >= _LARGE_GENOME and not _LEAST_MASKED <= np.mean(letters >= ord("a")) < 1:
        notes.append(
            f"This genome of {bases_text(size)} is not soft-masked, so its transposons will be "
            "called as genes. Put its repeats in lower case first, as RepeatMasker -xsmall does."
        )
    return notes


def _sample(decoded: Ints) -> list[slice]:
    """Rows that begin at even steps through the decoded bases, and do not overlap."""
    ends = np.cumsum(np.diff(decoded))
    places = np.unique(np.arange(_PIECES) * ends[-1] // _PIECES)
    zone = np.searchsorted(ends, places, "right")
    starts = [*(decoded[zone, 1] - ends[zone] + places).tolist(), int(decoded[-1, 1])]
    return [slice(start, min(start + _PIECE, after)) for start, after in pairwise(starts)]


def _genes(reader: ResultReader, rows: slice) -> list[Gene]:
    rules = replace(reader.model.rules, labels=CODING, threshold=None)
    batches = call_genes(reader, within(rules, rows), confidence=False)
    return [gene for batch in batches for gene in batch]


def _looks_bacterial(windows: list[list[Gene]]) -> bool:
    neighbours = (pair for genes in windows for pair in pairwise(genes))
    pairs = [(a, b) for a, b in neighbours if not (a.is_partial or b.is_partial)]
    if len(pairs) < _FEWEST_GENES:
        return False
    gap = np.median([b.exons[0][0] - a.exons[-1][1] for a, b in pairs])
    exons = np.mean([len(gene.exons) for gene, _ in pairs])
    return bool(gap < _BACTERIAL_GAP and exons < _BACTERIAL_EXONS)


def _fits_badly(model: Model, letters: Bytes, states: Ints, ends: Ints) -> bool:
    """By the Kullback-Leibler divergence of the words outside exons from those expected."""
    state = next(state for state in model.states if state.label == BETWEEN)
    if not state.by or state.emit[0].shape != (4**ORDER, 4):
        return False
    is_free = np.array([state.label not in CODING for state in model.states])[states]
    words = noncoding_words(DNA.lookup(False)[letters], ends, is_free, model.classes[state.by])
    if (bases := words.sum()) < _FEWEST_BASES:
        return False
    tables = np.array([cycle[0] for cycle in state.emit_by])
    seen, expected = words.sum(0), (words.sum(-1, keepdims=True) * tables).sum(0)
    nats = (seen * np.log((seen + 1e-9) / (expected + 1e-9))).sum()
    return bool(nats > _MOST_DIVERGENCE * bases + _LOCAL_NATS)
