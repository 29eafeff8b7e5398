"""From an annotation's genes to the model's labels."""

from dataclasses import replace

import numpy as np

from genohmm.errors import InputError
from genohmm.genome.genome import Contigs
from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job
from genohmm.inputs.known_genes import KnownGene, KnownGenes
from genohmm.inputs.labels import (
    UNLABELLED,
    Claims,
    Labelling,
    Labels,
    class_names,
    depth,
    permits_of,
)
from genohmm.model.model import Model
from genohmm.progress import log
from genohmm.ranges import all_cuts, covered, union
from genohmm.text import counted
from genohmm.training.misfits import fit_labels
from genohmm_kernels.arrays import Ints

_BY_STRANDS = ("noncoding", "forward", "reverse", "both")
_MARKS = ("start", "stop")
_SHORTEST = 6  # a start codon and a stop codon
_LEAST_DENSITY = 0.6  # bacteria are near 0.88
_REMEDY = (
    "Check that the annotation is of this assembly, that its genes include their stop codons, and "
    "the genetic code."
)


def gene_labels(job: Job, known: KnownGenes, model: Model, regions: Regions) -> Labels:
    """Each whole gene fixes its strand, start and stop. The states in between are left to infer."""
    if missing := [name for name in (*_BY_STRANDS, *_MARKS) if name not in model.labels]:
        raise InputError(
            f"Training from an annotation needs the label {missing[0]!r}, which this gene model "
            "lacks. Start from -m bacterial-genes."
        )
    if job.settings.training and job.settings.training.unlabelled not in (None, _BY_STRANDS[0]):
        raise InputError(
            f"All that is not a gene of {known.source} is {_BY_STRANDS[0]!r}. Drop --unlabelled."
        )
    contigs = job.genome.contigs
    rows = regions.rows(contigs)

    def spans_of(gene: KnownGene) -> Ints:
        pieces = np.array(gene.transcript.cds or gene.transcript.exons, np.int64)
        length, turn = contigs.lengths[gene.contig], contigs.turns[gene.contig]
        if pieces[-1, 0] < turn < pieces[-1, 1]:
            pieces = np.append(pieces, [[0, pieces[-1, 1] - turn]], 0)
        return np.asarray(pieces.clip(0, length) + contigs.offsets[gene.contig])

    known = replace(known, genes=[_unrolled(g, int(contigs.turns[g.contig])) for g in known.genes])
    each = [spans_of(gene) for gene in known.genes]
    firsts = np.cumsum([0, *map(len, each)])[:-1]
    is_read = np.add.reduceat(covered(np.concatenate(each), rows), firsts) > 0
    genes = [gene for gene, read in zip(known.genes, is_read, strict=True) if read]
    flaws = {gene: _flaw(gene, contigs) for gene in genes}
    whole = _one_per_stop([gene for gene, flaw in flaws.items() if not flaw])
    flawed = {gene: flaw for gene, flaw in flaws.items() if flaw}
    _report(known.source, len(whole), flawed)
    if beyond := [
        gene for gene, spans in zip(known.genes, each, strict=True) if not np.diff(spans).any()
    ]:
        log.warning(
            "%s: this gene has no bases within its contig. Ignored %s in all.",
            *(beyond[0].place, counted(len(beyond), "gene")),
        )

    spans = np.concatenate([spans_of(gene) for gene in whole])
    holes = np.concatenate([np.zeros((0, 2), np.int64), *map(spans_of, flawed)])
    marks = np.array([_marks(gene, contigs) for gene in whole]).T
    whole = [gene for gene in whole for _ in spans_of(gene)]  # from here on, one for each span
    is_forward = np.array([gene.transcript.strand == "+" for gene in whole])
    density = covered(union(np.concatenate([spans, holes])), rows).sum() / regions.bases
    if density < _LEAST_DENSITY:
        log.warning(
            "The genes of %s cover only %.0f%% of the bases, and all the rest is taken to be "
            "between genes. If only a part is annotated, train on that part with --region.",
            *(known.source, 100 * density),
        )
    claims = Claims(
        spans,
        np.full(len(whole), UNLABELLED),  # a gene has several classes
        np.array([gene.source for gene in whole], object),
        np.array([gene.transcript.line for gene in whole]),
    )
    labelling = _labelling(model, spans, is_forward, marks, holes, contigs.total)
    labels = Labels(labelling, class_names(model), known.source, claims, "gene", _REMEDY)
    return fit_labels(job, model, labels, regions)


def _unrolled(gene: KnownGene, turn: int) -> KnownGene:
    """Two pieces that meet at the origin of a circle become one, which ends past its end."""
    pieces = gene.transcript.cds
    if not turn or len(pieces) != 2 or (pieces[0][1], pieces[1][0]) != (turn, 0):
        return gene
    cds = ((pieces[0][0], turn + pieces[1][1]),)
    return gene._replace(transcript=replace(gene.transcript, cds=cds))


def _marks(gene: KnownGene, contigs: Contigs) -> Ints:
    """The rows of the middle bases of its start and stop codons."""
    start, end = gene.transcript.cds[0]
    middles = np.array([start + 1, end - 2])[:: 1 if gene.transcript.strand == "+" else -1]
    return np.asarray(middles % contigs.lengths[gene.contig] + contigs.offsets[gene.contig])


def _flaw(gene: KnownGene, contigs: Contigs) -> str:
    """Why the model cannot hold it, as far as that shows without the sequence; or else ""."""
    transcript, length = gene.transcript, contigs.lengths[gene.contig]
    if transcript.pseudo:
        return "a pseudogene"
    if transcript.partial or transcript.phase:
        return "partial"
    if len(transcript.cds) > 1:
        return "in pieces"
    start, end = transcript.cds[0]
    if start >= length or end > (start + length if contigs.turns[gene.contig] else length):
        return "cut by the contig's end"
    if transcript.strand == ".":
        return "without a strand"
    return "too short" if end - start < _SHORTEST else ""


def _one_per_stop(genes: list[KnownGene]) -> list[KnownGene]:
    """An open reading frame holds one gene. Of several starts, the first makes the longest."""
    longest: dict[tuple[int, str, int], KnownGene] = {}
    for gene in sorted(genes, key=lambda g: g.transcript.cds[0][0] - g.transcript.cds[0][1]):
        (start, end), strand = gene.transcript.cds[0], gene.transcript.strand
        longest.setdefault((gene.contig, strand, end if strand == "+" else start), gene)
    if others := len(genes) - len(longest):
        log.info("Passed over %s of a gene that has a longer one.", counted(others, "isoform"))
    return list(longest.values())


def _report(source: str, whole: int, flawed: dict[KnownGene, str]) -> None:
    if not whole and not flawed:
        raise InputError(f"{source} labels none of the bases to train on. Check the regions.")
    # Drafts and decaying genomes are rightly full of partial genes and pseudogenes.
    odd = [gene for gene, flaw in flawed.items() if flaw not in ("a pseudogene", "partial")]
    if not whole or len(odd) > whole:
        first = next(iter(odd or flawed))
        raise InputError(
            f"{first.place}: this gene is {flawed[first]}, and most of the file does not "
            f"fit: {len(flawed):,} of {len(flawed) + whole:,}. The model needs whole genes without "
            "introns, and their strands."
        )
    log.info("%s: training on %s.", source, counted(whole, "gene"))
    if flawed:
        flaws = list(flawed.values())
        counts = ", ".join(f"{flaw}: {flaws.count(flaw):,}" for flaw in dict.fromkeys(flaws))
        log.warning(
            "%s: this gene is %s. Left %s unlabelled (%s).",
            *(next(iter(flawed)).place, flaws[0], counted(len(flawed), "gene"), counts),
        )


def _labelling(
    model: Model, spans: Ints, is_forward: Ints, marks: Ints, holes: Ints, total: int
) -> Labelling:
    """The middle base of a start or stop codon is labelled as that, whatever else lies there."""
    names = class_names(model)
    cuts = all_cuts(np.array([0, total]), spans, holes, marks, marks + 1)
    strands = (depth(cuts, spans[is_forward]) > 0) + 2 * (depth(cuts, spans[~is_forward]) > 0)
    classes = np.array([names.index(name) for name in _BY_STRANDS], np.int16)[strands]
    for name, rows in zip(_MARKS, marks, strict=True):
        classes[np.searchsorted(cuts, rows)] = names.index(name)
    classes[depth(cuts, holes) > 0] = UNLABELLED
    return Labelling(cuts, classes, permits_of(model))
