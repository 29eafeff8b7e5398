"""Warnings for results whose genes should be doubted."""

from itertools import compress

import numpy as np

from genohmm.ranges import clip
from genohmm.results.chunks import zones
from genohmm.results.features import within
from genohmm.results.origins import touch
from genohmm.results.reader import ResultReader

from .build import RULES
from .calls import call_genes, gene_pieces, names_genes
from .mixture import codes_in
from .starting import SMALLEST_GENOME, is_untrained

_SAMPLE = 1_000_000  # rows, so that the review of any genome takes a moment
_FEWEST_BASES = 20_000  # on fewer, any density may be chance
_LEAST_DENSITY = 0.6  # bacteria are near 0.88, and those full of pseudogenes near 0.7
_LEAST_LENGTH = 500  # the mean is near 950; reading TGA as a stop where it is Trp halves it


def warnings(reader: ResultReader) -> list[str]:
    decoded = zones(reader)
    notes: list[str] = []
    if not len(decoded) or not names_genes(reader.model, RULES):
        return notes
    if is_untrained(reader.model):
        is_large = np.diff(decoded).sum() >= SMALLEST_GENOME
        remedy = "Use 'genohmm run'" if is_large else "Decode with a model of a relative or host"
        notes.append(f"These genes come from untrained starting parameters. {remedy} to do better.")
    rows = slice(int(decoded[0, 0]), int(decoded[0, 0]) + _SAMPLE)
    if (bases := int(np.diff(clip(decoded, rows)).sum())) < _FEWEST_BASES:
        return notes
    near = [gene for batch in call_genes(reader, within(RULES, rows)) for gene in batch]
    sample = np.array([[rows.start, rows.stop]])
    genes = list(compress(near, touch(*gene_pieces(reader.contigs, near), sample)))
    lengths = np.array([gene["end"] - gene["start"] for gene in genes])
    whole = lengths[[not gene["partial"] for gene in genes]]
    codes = " or ".join(map(str, sorted(codes_in(reader.model))))
    doubt = (
        f"Check that this is a bacterium or an archaeon, that genetic code {codes} "
        "is its own, and that the assembly is not full of frameshifts."
    )
    if (density := lengths.sum() / bases) < _LEAST_DENSITY:
        notes.append(f"Genes cover only {density:.0%}, against about 88% in bacteria. {doubt}")
    elif len(whole) > len(lengths) / 2 and whole.mean() < _LEAST_LENGTH:
        notes.append(f"Genes average only {whole.mean():.0f} bases, against about 950. {doubt}")
    return notes
