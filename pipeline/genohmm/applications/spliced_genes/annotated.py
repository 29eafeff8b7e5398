"""Counting the genes of an annotation: of each, the longest transcript that the model can hold."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from genohmm.applications.batches import Batch, batches_of
from genohmm.errors import InputError
from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job, subset
from genohmm.inputs.known_genes import KnownGene, KnownGenes
from genohmm.model.model import Composition
from genohmm.passes.runner import Runner
from genohmm.progress import log, step
from genohmm.ranges import union
from genohmm.text import counted
from genohmm_kernels.arrays import Bytes, Ints

from .usage import STOPS, Gene, Usage, codons_of, flaw_of

_PIECE, _FLANK = 1_000_000, 100  # bases. A piece is cut only this far from any gene
_FEW_GENES = 200
_PSEUDO, _PARTIAL, _CUT = "is a pseudogene", "is partial", "is cut by the end of a contig or region"

_Isoform = tuple[Ints, bool, str]
"""Its coding exons in a batch; whether it is on the forward strand; any flaw known beforehand."""


@dataclass(frozen=True, eq=False)
class _Annotated:
    batch: Batch
    genes: dict[int, list[_Isoform]]  # by number, with the longest isoform first

    @property
    def bases(self) -> int:
        return self.batch.bases


@dataclass(frozen=True, eq=False)
class Tally:
    usage: Usage
    flaws: dict[int, str]  # by number, for each gene that has no fit isoform

    def __add__(self, other: Tally) -> Tally:
        return Tally(self.usage + other.usage, self.flaws | other.flaws)


def _with_stop(gene: Gene, bases: Bytes) -> Gene:
    """Some files end a CDS before its stop codon, and have no row for that."""
    exons = gene.exons.copy()
    exons.ravel()[-gene.is_forward] += 3 if gene.is_forward else -3
    is_inside = exons[0, 0] >= 0 and exons[-1, 1] <= len(bases)
    if not is_inside or np.isin(codons_of(gene, bases)[-1:], STOPS).any():
        return gene
    longer = gene._replace(exons=exons)
    return longer if codons_of(longer, bases)[-1] in STOPS else gene


def _count(gc: Composition, part: _Annotated) -> Tally:
    bases, genes, flaws = part.batch.read()[0], list[Gene](), {}
    for number, isoforms in part.genes.items():
        found: list[str] = []
        for exons, is_forward, flaw in isoforms:
            gene = Gene(exons, is_forward, False)
            if "" not in found:
                gene = gene if flaw else _with_stop(gene, bases)
                found.append(flaw or flaw_of(gene, bases))
                gene = gene._replace(is_whole=not found[-1])
            genes.append(gene)
        if found[-1]:
            flaws[number] = found[0]
    usage = Usage.empty(gc)
    usage.add(bases, part.batch.ends, genes, gc)
    return Tally(usage, flaws)


def _by_gene(known: KnownGenes) -> list[list[KnownGene]]:
    """Isoforms share a gene's name or, as in a file without those, a coding exon."""
    genes: dict[tuple[object, ...], list[KnownGene]] = {}
    for one in sorted(known.genes, key=lambda one: sum(a - b for a, b in one.transcript.cds)):
        own = one.transcript
        # A row of BED is its own gene, and all may have one name.
        named = (one.contig, own.strand, own.gene) if own.gene != own.id else (own.line, one.source)
        keys = [named, *((one.contig, own.strand, exon) for exon in own.cds)]
        (isoforms := next((genes[key] for key in keys if key in genes), [])).append(one)
        genes |= {key: isoforms for key in keys if key not in genes}
    distinct = {id(isoforms): isoforms for isoforms in genes.values()}
    return sorted(distinct.values(), key=lambda isoforms: isoforms[0].transcript.line)


def _pieces(one: KnownGene) -> Ints:
    return np.array(one.transcript.cds or one.transcript.exons, np.int64)


def _cut_between_genes(regions: Regions, rows: Ints, spans: Ints) -> Regions:
    """`rows` has the regions on the axis of the genes' `spans`."""
    taken, found = union(spans + np.array([-_FLANK, _FLANK])), []
    for contig, start, (low, high) in zip(regions.contig, regions.start, rows, strict=True):
        cuts = np.arange(low + _PIECE, high, _PIECE)
        around = taken[np.searchsorted(taken[:, 0], cuts, "right") - 1]
        cuts = np.where((around[:, 0] <= cuts) & (cuts < around[:, 1]), around[:, 1], cuts)
        bounds = np.unique([low, *cuts.clip(max=high), high]) - low + start
        found += [(contig, *pair) for pair in pairwise(bounds)]
    return Regions(*np.array(found, np.int64).reshape(-1, 3).T)


def _isoform(one: KnownGene, start: int, end: int, shift: int) -> _Isoform:
    own, exons = one.transcript, _pieces(one)
    flaws = {
        _PSEUDO: own.pseudo,
        _PARTIAL: own.partial or own.phase,
        _CUT: exons.min() < start or exons.max() > end,
        "has exons that overlap or are out of order": (np.diff(exons.ravel()) < 0).any(),
        "has no strand": own.strand == ".",
    }
    flaw = next((flaw for flaw, is_found in flaws.items() if is_found), "")
    return exons.clip(start, end) + shift, own.strand == "+", flaw


def _parts(job: Job, regions: Regions, genes: list[list[KnownGene]]) -> list[_Annotated]:
    contigs = job.genome.contigs
    own = np.array([isoforms[0].contig for isoforms in genes])
    bounds = [np.concatenate([_pieces(one) for one in isoforms]) for isoforms in genes]
    spans = np.array([(one.min(), one.max()) for one in bounds])
    spans = spans.clip(0, contigs.lengths[own, None]) + contigs.offsets[own, None]
    regions = subset(regions, np.isin(regions.contig, own))
    pieces = _cut_between_genes(regions, regions.rows(contigs), spans)
    rows, inside = pieces.rows(contigs), defaultdict[int, list[int]](list)
    for number, piece in enumerate(np.searchsorted(rows[:, 1], spans[:, 0], "right").tolist()):
        if piece < len(rows) and rows[piece, 0] < spans[number, 1]:
            inside[piece].append(number)
    if not inside:
        return []
    parts, numbers = [], iter(range(len(rows)))
    for batch in batches_of(job, pieces):
        placed = {}
        for last, piece in zip(batch.ends.tolist(), numbers, strict=False):
            start, end = int(pieces.start[piece]), int(pieces.end[piece])
            for n in inside[piece]:
                placed[n] = [_isoform(one, start, end, last - end) for one in genes[n]]
        parts.append(_Annotated(batch, placed))
    return parts


def count_known(runner: Runner, job: Job, known: KnownGenes, gc: Composition) -> Usage:
    """Over the contigs that have any gene."""
    genes = _by_gene(known)
    if not (parts := _parts(job, job.split()[0], genes)):
        raise InputError(f"{known.source} labels none of the bases to train on. Check the regions.")
    with step("counting known genes", sum(part.bases for part in parts)) as current:
        tally = runner.add_up(_count, gc, parts, current)
    flawed = {genes[number][0]: flaw for number, flaw in sorted(tally.flaws.items())}
    isoforms = sum(len(own) - 1 for part in parts for own in part.genes.values())
    _report(known.source, tally.usage.genes, isoforms, flawed)
    return tally.usage


def _report(source: str, whole: int, isoforms: int, flawed: dict[KnownGene, str]) -> None:
    flaws = list(flawed.values())
    counts = "; ".join(f"{flaw}: {flaws.count(flaw):,}" for flaw in dict.fromkeys(flaws))
    odd = [gene for gene, flaw in flawed.items() if flaw not in (_PSEUDO, _PARTIAL, _CUT)]
    if not whole or len(odd) > whole:
        first = next(iter(odd or flawed))
        raise InputError(
            f"{first.place}: this gene {flawed[first]}, and most of the file does not fit: "
            f"{len(flawed):,} of {len(flawed) + whole:,} ({counts}). Check that the annotation is "
            "of this assembly, and that the species has the standard genetic code."
        )
    others = f", and passing over {counted(isoforms, 'other transcript')}" if isoforms else ""
    log.info("%s: training on %s%s.", source, counted(whole, "gene"), others)
    if flawed:
        first = next(iter(odd or flawed))
        log.warning(
            "%s: this gene %s. Left out %s (%s).",
            *(first.place, flawed[first], counted(len(flawed), "unfit gene"), counts),
        )
    if whole < _FEW_GENES:
        log.warning(
            "It takes some %d genes to train well. With fewer, self-training on the whole genome "
            "may do better: drop --labels.",
            _FEW_GENES,
        )
