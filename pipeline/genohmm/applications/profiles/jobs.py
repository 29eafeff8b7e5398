"""The jobs, from what the user gave to the files that are written."""

from collections.abc import Sequence

from genohmm.files import PathLike
from genohmm.genome.inputs import GenomeLike
from genohmm.progress import log
from genohmm.settings import Compute
from genohmm.text import counted

from . import tables
from .hmmer_format import profile_text
from .library import build_library
from .options import Building, Searching
from .outputs import check_outputs, suffix_of, writing
from .search import Search, run_search


def build_job(
    alignments: GenomeLike, output: PathLike, options: Building, compute: Compute
) -> list[str]:
    """Returns the profiles' names."""
    check_outputs([output], [alignments])
    names = []
    with writing(output) as file:
        for profile in build_library(alignments, options, compute):
            file.write(profile_text(profile))
            names.append(profile.name)
            log.info(
                "%s: %s from %s, which weigh as %.1f",
                profile.name,
                counted(len(profile), "column"),
                counted(profile.sequences, f"{profile.residues.shown} sequence"),
                profile.effective_sequences,
            )
    return names


def search_job(
    targets: GenomeLike,
    library: GenomeLike,
    outputs: Sequence[PathLike],
    options: Searching,
    compute: Compute,
) -> Search:
    check_outputs([*outputs, options.tblout, options.domtblout], [targets, library])
    search = run_search(targets, library, options, compute)
    for path, table in (
        (options.tblout, tables.tblout),
        (options.domtblout, tables.domtblout),
        *((one, tables.BY_SUFFIX.get(suffix_of(one), tables.tsv)) for one in outputs),
    ):
        if path is not None:
            with writing(path) as file:
                file.writelines(f"{line}\n" for line in table(search))
    return search
