"""Genes as rows, from a stored result."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from genohmm.alphabet import DNA
from genohmm.errors import InputError
from genohmm.genome.content import GAP
from genohmm.model.model import Model, Rules
from genohmm.ranges import runs_of, without
from genohmm.results.chunks import contig_of, zones
from genohmm.results.features import RulesWithin
from genohmm.results.labels import columns_of, states_of
from genohmm.results.reader import ResultReader
from genohmm_kernels.arrays import Array, Bytes, Ints

from .codes import amino_acids, code_of, coding_tables, codons_of, with_unknown
from .labels import NAME, STRANDS
from .orfs import Caller, Gene, Marks

_MARKED = ("start", "stop", *STRANDS)
_WINDOW = 1 << 22
_REACH = 1 << 18  # read beyond a window; the longest bacterial genes known are some 110 kb
_MOST_UNKNOWN = 0.5  # unknown bases hide stop codons, so any stretch of them passes for a gene
_COMPLEMENT = np.array([3, 2, 1, 0, 4], np.uint8)
_TYPES = {
    "chrom": str, "start": np.int64, "end": np.int64, "name": str, "confidence": float,
    "strand": str, "type": str, "phase": np.int64, "partial": bool, "start_codon": str,
    "stop_codon": str, "start_confidence": float, "transl_table": np.int64,
    "unknown_share": float, "protein": str,
}  # fmt: skip


def names_genes(model: Model, rules: Rules) -> bool:
    """The labels `forward` and `reverse` give genes; any other is called as in any model."""
    return set(rules.labels) <= set(STRANDS) and set(_MARKED) <= set(model.labels)


def gene_tables(reader: ResultReader, rules: Rules) -> Iterator[pd.DataFrame]:
    if rules.merge != reader.model.rules.merge:
        raise InputError("Genes are whole reading frames, and are never merged. Drop --merge.")
    low, high = 0, reader.contigs.total
    if isinstance(rules, RulesWithin):
        low, high = max(rules.rows[0] - _REACH, low), min(rules.rows[1], high)
    every_zone = zones(reader)
    for left in range(low, high, _WINDOW):
        right = min(left + _WINDOW, high)
        near = every_zone[(every_zone[:, 0] < right) & (every_zone[:, 1] > left)]
        if len(near):
            yield _table(reader, rules, near.clip(left - _REACH, right + _REACH), (left, right))


def _table(reader: ResultReader, rules: Rules, pieces: Ints, own: tuple[int, int]) -> pd.DataFrame:
    """The genes in `pieces` of zones whose lower end is within the rows `own`."""
    model, rows = reader.model, slice(int(pieces[0, 0]), int(pieces[-1, 1]))
    code = code_of(model)
    caller = Caller(code, coding_tables(model), 0.5 if rules.threshold is None else rules.threshold)
    residues = with_unknown(amino_acids(code).astype("S1"), b"X")
    # Lower case is stored only where it was masked.
    bases = DNA.lookup(mask_lowercase=True)[reader.read("sequence", rows)]
    posterior: dict[str, Any] = {
        label: sum(reader.read("posterior", (rows, n)) for n in columns)
        for label, columns in zip(_MARKED, columns_of(reader, _MARKED), strict=True)
    }
    chosen = posterior
    if rules.decoding == "viterbi":
        path = reader.read("viterbi", rows)
        chosen = dict(
            zip(_MARKED, states_of(reader, _MARKED).take(path, 1, mode="clip"), strict=True)
        )
    found = []
    pieces = without(pieces, rows.start + _long_runs(bases == 4))
    contigs = contig_of(reader.contigs, pieces[:, 0]).tolist()
    for (first, last), contig in zip(pieces.tolist(), contigs, strict=True):
        inside = slice(first - rows.start, last - rows.start)
        name, offset = reader.contigs.names[contig], int(reader.contigs.offsets[contig])
        for label in rules.labels:
            way = 1 if label == "forward" else -1
            strand = bases[inside] if way > 0 else _COMPLEMENT[bases[inside][::-1]]
            marks = (
                Marks(*(columns[mark][inside][::way] for mark in ("start", "stop", label)))
                for columns in (chosen, posterior)
            )
            for gene in caller.genes(strand, *marks):
                size = gene.end - gene.begin
                row = first + gene.begin if way > 0 else last - gene.end
                if own[0] <= row < own[1] and size >= rules.min_length:
                    place = {"chrom": name, "start": row - offset, "end": row - offset + size}
                    more = {"strand": STRANDS[label], "transl_table": code, "row": row}
                    found.append(place | more | _described(gene, strand, residues))
    found.sort(key=lambda gene: (gene["row"], gene["end"]))
    table = pd.DataFrame(found, columns=list(_TYPES)).astype(_TYPES)
    most = _MOST_UNKNOWN if rules.max_unknown is None else rules.max_unknown
    return table[table["unknown_share"] <= most]


def _long_runs(unknown: Array) -> Ints:
    """Masked bases and ambiguity codes say no more of a gene than a gap's N does."""
    runs = runs_of(unknown)
    return runs[runs[:, 1] - runs[:, 0] >= GAP]


def _described(gene: Gene, strand: Bytes, residues: Array) -> dict[str, Any]:
    def spelt(codon: Bytes) -> str:
        return "".join("ACGT"[base] for base in codon)

    own = strand[gene.begin : gene.end]
    protein = residues[codons_of(own)[::3]].tobytes().decode().removesuffix("*")
    return {
        "name": NAME,
        "type": "CDS",
        "phase": 0,
        "confidence": gene.confidence,
        "partial": not (gene.has_start and gene.has_stop),
        "start_codon": spelt(own[:3]) if gene.has_start else "missing",
        "stop_codon": spelt(own[-3:]) if gene.has_stop else "missing",
        "start_confidence": gene.start_confidence,
        "unknown_share": np.count_nonzero(own == 4) / len(own),
        "protein": "M" + protein[1:] if gene.has_start else protein,
    }
