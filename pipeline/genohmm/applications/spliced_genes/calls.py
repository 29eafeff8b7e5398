"""Calling genes from a stored result. Without pandas, which every `decode` would have to import."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from genohmm.applications.codons import translate
from genohmm.errors import InputError
from genohmm.model.model import Rules
from genohmm.results.cached import CachedArray, spliced
from genohmm.results.features import RulesWithin
from genohmm.results.reader import ResultReader

from .labels import IN_GENES, NAME
from .probabilities import Probabilities
from .segments import GenePath

_MOST_UNKNOWN = 0.5  # unknown bases hide stop codons, so any stretch of them passes for an exon
_PLAIN = bytes.maketrans(b"Uu", b"Tt")


@dataclass(slots=True)
class Gene:
    exons: list[tuple[int, int]]  # rows, ascending
    strand: str
    phase: int  # the bases before its first whole codon
    codons: str  # the whole ones, with any stop
    has_start: bool
    has_stop: bool
    unknown_share: float
    confidence: float = float("nan")
    exon_confidences: tuple[float, ...] = ()

    @property
    def coding_length(self) -> int:
        return sum(end - start for start, end in self.exons)

    @property
    def is_partial(self) -> bool:
        return not (self.has_start and self.has_stop)

    @property
    def protein(self) -> str:
        """A stop codon can lie within a gene only where masking hid it from the model."""
        return translate(self.codons[:-3] if self.has_stop else self.codons).replace("*", "X")


class _Reading:
    """Reads the codons of a gene's exons."""

    def __init__(self, reader: ResultReader, path: GenePath) -> None:
        self._path, self._sequence = path, CachedArray(reader, "sequence")
        is_masked = reader.about["provenance"]["settings"].get("mask_lowercase")
        self._known = b"ACGT" if is_masked else b"ACGTacgt"

    def gene(
        self, exons: list[tuple[int, int]], strand: str, is_cut: tuple[bool, bool]
    ) -> Gene | None:
        """None for a piece of a gene that has no amino acid, or whose frame is not known."""
        letters = spliced(self._sequence, exons, strand).translate(_PLAIN)
        phase, may_start = 0, True
        if any(is_cut):
            if (spare := self._path.spare_bases(exons)) is None:
                return None
            phase = spare if strand == "+" else (len(letters) - spare) % 3
            side = int(strand == "-")  # of its start
            may_start = not is_cut[side] or self._path.has_ends(exons[0][0], exons[-1][1])[side]
            # A stub that ends before the first whole codon has a phase that gffread misreads.
            while len(exons) > 1 and (stub := exons[-side][1] - exons[-side][0]) <= phase:
                exons = exons[:-1] if side else exons[1:]
                letters, phase, may_start = letters[stub:], phase - stub, False
        codons = letters[phase : len(letters) - (len(letters) - phase) % 3].decode().upper()
        has_start = may_start and not phase and set(codons[:3]) <= set("ACGT")
        has_stop = phase + len(codons) == len(letters) and translate(codons[-3:]) == "*"
        if len(codons) <= 3 * has_stop:
            return None
        unknown = len(letters.translate(None, self._known)) / len(letters)
        return Gene(exons, strand, phase, codons, has_start, has_stop, unknown)


def call_genes(reader: ResultReader, rules: Rules, confidence: bool = True) -> Iterator[list[Gene]]:
    """Batches in the genome's order. Without `confidence` or a threshold, no posterior is read."""
    if rules.merge != reader.model.rules.merge:
        raise InputError("Genes are whole reading frames, and are never merged. Drop --merge.")
    first, last = rules.rows if isinstance(rules, RulesWithin) else (0, reader.contigs.total)
    path, probabilities = GenePath(reader), Probabilities(reader)
    reading = _Reading(reader, path)
    most_unknown = _MOST_UNKNOWN if rules.max_unknown is None else rules.max_unknown
    is_scored = confidence or rules.threshold is not None
    for segments in path.segments(slice(first, last)):
        if is_scored:
            of_segments, of_genes = (values.tolist() for values in probabilities.of(segments))
        spans = segments[["start", "end"]].tolist()
        labels, cut_left, cut_right = (
            segments[field].tolist() for field in ("label", "cut_left", "cut_right")
        )
        genes, firsts = [], np.flatnonzero(segments["is_first"]).tolist()
        for number, (low, high) in enumerate(pairwise([*firsts, len(segments)])):
            own = {spans[n]: n for n in range(low, high) if labels[n] % 2 == 0}
            if not own or (label := IN_GENES[labels[low] & ~1]) not in rules.labels:
                continue
            is_cut = cut_left[low], cut_right[high - 1]
            gene = reading.gene(list(own), label[-1], is_cut)
            if not gene or gene.coding_length < rules.min_length:
                continue
            if is_scored:
                gene.confidence = of_genes[number]
                gene.exon_confidences = tuple(of_segments[own[exon]] for exon in gene.exons)
            is_sure = rules.threshold is None or gene.confidence >= rules.threshold
            if is_sure and gene.unknown_share <= most_unknown:
                genes.append(gene)
        yield genes


def gene_counts(reader: ResultReader, rules: Rules) -> dict[str, dict[str, int]]:
    genes, exons = {"count": 0, "bases": 0}, {"count": 0, "bases": 0}
    for batch in call_genes(reader, rules, confidence=False):
        for gene in batch:
            genes["count"] += 1
            genes["bases"] += gene.exons[-1][1] - gene.exons[0][0]
            exons["count"] += len(gene.exons)
            exons["bases"] += gene.coding_length
    return {NAME: genes, "exon": exons}
