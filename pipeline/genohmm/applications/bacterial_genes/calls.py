"""Calling genes from a stored result. This needs no pandas, which a run then never imports."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial, reduce
from itertools import chain
from typing import Any

import numpy as np

from genohmm.alphabet import DNA
from genohmm.errors import InputError
from genohmm.genome.content import GAP
from genohmm.genome.genome import Contigs
from genohmm.model.model import Model, Rules
from genohmm.model.values import Place
from genohmm.ranges import runs_of, union, without
from genohmm.results.chunks import contig_of
from genohmm.results.features import RulesWithin
from genohmm.results.labels import columns_of, states_of
from genohmm.results.origins import Stretches, cut_at_origins
from genohmm.results.reader import ResultReader
from genohmm_kernels.arrays import Array, Bytes, Ints

from .codes import (
    TGA,
    amino_acids,
    code_of,
    coding_tables,
    codons_of,
    looked_up,
    reverse_strand,
    with_unknown,
)
from .confidence import Calibration, confidence
from .labels import NAME, STRANDS
from .mixture import component_of, components
from .orfs import Caller, Gene, Marks
from .rules import calibration_of, start_weights_of

_MARKED = ("start", "stop", *STRANDS)
_WINDOW = 1 << 22
_REACH = 1 << 18  # read beyond a window; the longest bacterial genes known are some 110 kb
_MOST_UNKNOWN = 0.5  # unknown bases hide stop codons, so any stretch of them passes for a gene
_LETTERS = b"ACGTN".ljust(256)

Row = dict[str, Any]
"""A gene, by the columns of its table, with its contig's number and its first `row`."""


def names_genes(model: Model, rules: Rules) -> bool:
    """The labels `forward` and `reverse` give genes; any other is called as in any model."""
    return set(rules.labels) <= set(STRANDS) and set(_MARKED) <= set(model.labels)


def call_genes(reader: ResultReader, rules: Rules) -> Iterator[list[Row]]:
    """Batches in the genome's order. Of a region, they hold some genes outside it too."""
    if rules.merge != reader.model.rules.merge:
        raise InputError("Genes are whole reading frames, and are never merged. Drop --merge.")
    every_zone = _zones(reader)
    for low, high in _beginnings(reader.contigs, rules).tolist():
        for left in range(low, high, _WINDOW):
            right = min(left + _WINDOW, high)
            near = every_zone[(every_zone[:, 0] < right) & (every_zone[:, 1] > left)]
            if len(near):
                yield _genes(reader, rules, _stretches(reader, near, left, right), (left, right))


def gene_pieces(contigs: Contigs, genes: Iterable[Row]) -> tuple[Ints, Ints]:
    """(piece, 2) on the axis of all contigs, and each one's gene. An origin cuts one in two."""
    places = [(gene["contig"], gene["start"], gene["end"]) for gene in genes]
    return cut_at_origins(contigs, *np.array(places, np.int64).reshape(-1, 3).T)


def gene_counts(reader: ResultReader, rules: Rules) -> dict[str, dict[str, int]] | None:
    pieces, owner = gene_pieces(reader.contigs, chain.from_iterable(call_genes(reader, rules)))
    if not len(owner):
        return None
    return {NAME: {"count": int(owner.max()) + 1, "bases": int(np.diff(union(pieces)).sum())}}


def _zones(reader: ResultReader) -> Ints:
    """A circle is one zone. Its gaps are found with the other unknown bases, once it is read."""
    gaps, contigs = reader.read("gaps"), reader.contigs
    return without(reader.read("regions"), gaps[contigs.turns[contig_of(contigs, gaps[:, 0])] == 0])


def _beginnings(contigs: Contigs, rules: Rules) -> Ints:
    """(range, 2) rows that hold the lower end of each gene that is asked for."""
    if not isinstance(rules, RulesWithin):
        return np.array([[0, contigs.total]])
    first, last = rules.rows
    ranges = [(max(first - _REACH, 0), last)]
    contig = contig_of(contigs, np.array([first]))[0]
    if turn := int(contigs.turns[contig]):  # a gene may come in across the origin
        offset = int(contigs.offsets[contig])
        ranges.append((max(first + turn - _REACH, offset), offset + turn))
    return union(np.array(ranges))


def _stretches(reader: ResultReader, near: Ints, left: int, right: int) -> Stretches:
    """What must be read of the zones `near` to find the genes that begin in `left:right`."""
    contig = contig_of(reader.contigs, near[:, 0])
    turns = reader.contigs.turns[contig, None]
    around = near.clip(left, right) + np.minimum(turns + GAP, _REACH) * [-1, 1]
    along = near.clip(left - _REACH, right + _REACH)
    return Stretches(reader, contig, np.where(turns > 0, around, along))


def _genes(
    reader: ResultReader, rules: Rules, stretches: Stretches, own: tuple[int, int]
) -> list[Row]:
    """The genes in `stretches` whose lower end is within the rows `own`."""
    model, contigs = reader.model, reader.contigs
    parts, threshold = components(model), 0.5 if rules.threshold is None else rules.threshold
    weights = start_weights_of(rules, Place("features"))
    callers = {
        name: Caller(code_of(part), coding_tables(part), threshold, weights)
        for name, part in parts.items()
    }
    residues = {code: _residues(code) for code in TGA}
    # Lower case is stored only where it was masked.
    bases = looked_up(DNA.lookup(mask_lowercase=True), stretches.read("sequence"))

    @cache
    def posterior(label: str) -> Array:
        own = columns_of(reader, _MARKED)[_MARKED.index(label)]
        return reduce(np.add, (stretches.read("posterior", n) for n in own))

    @cache
    def on_path(label: str) -> Array:
        own: Array = states_of(reader, _MARKED)[_MARKED.index(label)]
        return own.take(stretches.read("viterbi"), mode="clip")

    chosen = on_path if rules.decoding == "viterbi" else posterior
    # In a mixture, the best path shows which component a contig took.
    states = stretches.read("viterbi") if len(callers) > 1 else None
    found: list[Row] = []
    for inside, contig, first in _known_pieces(stretches, bases):
        name, offset = contigs.names[contig], int(contigs.offsets[contig])
        length, last = int(contigs.lengths[contig]), first + inside.stop - inside.start
        low, high = max(own[0] - offset, 0), min(own[1] - offset, length)
        caller = next(iter(callers.values()))
        if states is not None:
            caller = callers[component_of(model.states[states[inside.start]].name)]
        for label in rules.labels:
            way = 1 if label == "forward" else -1
            strand = bases[inside] if way > 0 else reverse_strand(bases[inside])
            marks = _marks(posterior, inside, way, label)
            calling = marks if chosen is posterior else _marks(chosen, inside, way, label)
            letters = strand.tobytes().translate(_LETTERS)
            codons = codons_of(strand)
            translated = codons.tobytes().translate(residues[caller.code])
            for gene in caller.genes(strand, codons, calling, marks):
                size = gene.end - gene.begin
                start = first + gene.begin if way > 0 else last - gene.end
                if low <= start < high and rules.min_length <= size <= length:
                    place = {"chrom": name, "contig": contig, "start": start, "end": start + size}
                    more = {
                        "strand": STRANDS[label],
                        "transl_table": caller.code,
                        "row": offset + start,
                    }
                    found.append(place | more | _described(gene, letters, translated))
    found.sort(key=lambda gene: (gene["row"], gene["end"]))
    if calibration := calibration_of(rules, Place("features")):
        found = _calibrated(found, calibration, rules.threshold or 0.0)
    most = _MOST_UNKNOWN if rules.max_unknown is None else rules.max_unknown
    return [gene for gene in found if gene["unknown_share"] <= most]


def _residues(code: int) -> bytes:
    """For `bytes.translate`, from `codons_of`."""
    return with_unknown(amino_acids(code).astype("S1"), b"X").tobytes().ljust(256)


def _marks(column: Callable[[str], Array], inside: slice, way: int, label: str) -> Marks:
    def read(mark: str) -> Array:
        return column(mark)[inside][::way]

    return Marks(read("start"), read("stop"), partial(read, label))


def _calibrated(genes: list[Row], calibration: Calibration, threshold: float) -> list[Row]:
    """A partial gene's posterior is about right as it is. A start is only as sure as its gene."""
    posterior = np.array([gene["confidence"] for gene in genes])
    length = np.array([gene["end"] - gene["start"] for gene in genes])
    for gene, sure in zip(genes, confidence(calibration, posterior, length).tolist(), strict=True):
        sure = gene["confidence"] if gene["partial"] else sure
        gene["start_confidence"] = gene["start_confidence"] * sure / (gene["confidence"] or 1.0)
        gene["confidence"] = sure
    return [gene for gene in genes if gene["confidence"] >= threshold]


def _known_pieces(stretches: Stretches, bases: Bytes) -> Iterator[tuple[slice, int, int]]:
    """Between long runs of unknown bases: a piece of `bases`, its contig, and its start there.

    Masked bases and ambiguity codes say no more of a gene than a gap's N does.
    """
    places = stretches.places
    runs = without(places, runs_of(bases < 4))
    pieces = without(places, runs[runs[:, 1] - runs[:, 0] >= GAP])
    own = np.searchsorted(places[:, 0], pieces[:, 0], "right") - 1
    starts = stretches.spans[own, 0] + pieces[:, 0] - places[own, 0]
    slices = (slice(*piece) for piece in pieces.tolist())
    return zip(slices, stretches.contig[own].tolist(), starts.tolist(), strict=True)


def _described(gene: Gene, letters: bytes, translated: bytes) -> dict[str, Any]:
    """`translated` has the residue of the codon that begins at each of the strand's `letters`."""
    own = letters[gene.begin : gene.end].decode()
    protein = translated[gene.begin : gene.end : 3].decode().removesuffix("*")
    return {
        "name": NAME,
        "type": "CDS",
        "phase": 0,
        "confidence": gene.confidence,
        "partial": not (gene.has_start and gene.has_stop),
        "start_codon": own[:3] if gene.has_start else "missing",
        "stop_codon": own[-3:] if gene.has_stop else "missing",
        "start_confidence": gene.start_confidence,
        "unknown_share": own.count("N") / len(own),
        "protein": "M" + protein[1:] if gene.has_start else protein,
    }
