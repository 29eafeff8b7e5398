"""An annotation's transcripts, placed on the genome, for a gene model to be trained from."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

from genohmm.annotation.features import choose_types, features_of
from genohmm.annotation.intervals import Intervals, match_contigs, warn_of_absent
from genohmm.annotation.rows import Row
from genohmm.annotation.transcripts import CODING_TYPES, Transcript, transcripts
from genohmm.errors import InputError
from genohmm.genome.genome import Contigs
from genohmm.model.model import Model


class KnownGene(NamedTuple):
    transcript: Transcript  # which codes, or is a pseudogene's. It may pass its contig's end
    contig: int
    source: str

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.transcript.line}"


@dataclass(frozen=True, eq=False)
class KnownGenes:
    """What they mean for its states is for the model's application to say."""

    genes: list[KnownGene]
    source: str  # the files, for messages

    @property
    def digest(self) -> str:
        facts = sorted(
            (contig, one.cds, one.exons, one.strand, one.phase, one.partial, one.pseudo)
            for one, contig, _ in self.genes
        )
        return hashlib.sha256(repr(facts).encode()).hexdigest()


def is_gene_model(model: Model) -> bool:
    return (model.kind or "").endswith("-genes")


def known_genes(intervals: Intervals, types: list[str], contigs: Contigs) -> list[KnownGene]:
    """Features of `types` other than CDS are taken to be coding sequences too.

    Any share of the contigs may be absent, as when training on one chromosome. Genes of another
    assembly give themselves away by not fitting the sequence.
    """
    found: list[Transcript] = []
    types = choose_types(intervals, types, usual=[]) if intervals.has_types and types else []
    if not types or "CDS" in types:
        intervals.require_sound(CODING_TYPES)
        found += [one for one in transcripts(intervals) if one.codes or one.pseudo]
    if others := set(types) - {"CDS"}:
        for contig, pieces, strand, _, name, line, _ in features_of(intervals, others):
            place = (contig, strand, pieces, pieces)
            found.append(Transcript(name, name, name, *place, 0, False, False, line))
    if not any(one.cds for one in found):
        raise InputError(
            f"{intervals.source} has no coding transcripts. Give CDS rows or BED with strands, or "
            "name the type of the genes with --type."
        )
    rows = [Row(one.contig, 0, 0, "", ".", one.line) for one in found]
    named = Intervals(intervals.source, intervals.format, rows)
    numbers = match_contigs(named, contigs, skip_absent=True)
    warn_of_absent(named, numbers, contigs)
    pairs = zip(found, numbers.tolist(), strict=True)
    return [KnownGene(one, number, intervals.source) for one, number in pairs if number >= 0]
