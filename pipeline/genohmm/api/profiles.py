"""`build`, `search` and `align`: profile HMMs of families."""

from typing import Unpack

import pandas as pd

from genohmm.applications.profiles.jobs import align_job, build_job, search_job
from genohmm.applications.profiles.options import (
    Aligning,
    AlignKeywords,
    Building,
    BuildKeywords,
    Searching,
    SearchKeywords,
)
from genohmm.applications.profiles.rows import rows_by_name
from genohmm.applications.profiles.tables import COLUMNS, shown_domains
from genohmm.files import PathLike
from genohmm.genome.prepare import GenomeLike
from genohmm.settings import Compute
from genohmm.settings.option import sort_keywords

from .options import takes


@takes(Building, shared=(Compute,))
def build(alignments: GenomeLike, output: PathLike, **options: Unpack[BuildKeywords]) -> list[str]:
    """Write a profile of each alignment to the HMMER3 file `output`. Returns their names."""
    return build_job(alignments, output, *sort_keywords(options, Building, Compute))


@takes(Searching, shared=(Compute,))
def search(
    targets: GenomeLike,
    model: GenomeLike,
    output: PathLike | None = None,
    **options: Unpack[SearchKeywords],
) -> pd.DataFrame:
    """A row for each domain that the profiles or alignments of `model` find in `targets`.

    `output` gets them too: as BED or GFF3 if its suffix says so, and otherwise as TSV.
    """
    outputs = [] if output is None else [output]
    found = search_job(targets, model, outputs, *sort_keywords(options, Searching, Compute))
    rows = [[domain[name] for name in COLUMNS] for domain in shown_domains(found)]
    return pd.DataFrame(rows, columns=list(COLUMNS))


@takes(Aligning, shared=(Compute,))
def align(
    sequences: GenomeLike,
    model: GenomeLike | None = None,
    output: PathLike | None = None,
    **options: Unpack[AlignKeywords],
) -> dict[str, str]:
    """Each sequence's row by its name, aligned to `model` or to a profile that is learnt from them.

    `output` gets them too, in the format that its suffix says.
    """
    aligned = align_job(sequences, model, output, *sort_keywords(options, Aligning, Compute))
    return rows_by_name(aligned)
