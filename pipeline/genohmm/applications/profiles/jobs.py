"""The jobs, from what the user gave to the files that are written."""

from collections.abc import Sequence

from genohmm.errors import InputError
from genohmm.files import PathLike
from genohmm.genome.inputs import GenomeLike, name_of
from genohmm.progress import log
from genohmm.settings import Compute
from genohmm.text import counted

from . import tables
from .aligning import Aligned, align_to, learn_and_align
from .alignment_writers import writer_for
from .family import read_family
from .hmmer_format import profile_text
from .library import build_library, load_library
from .options import Aligning, Building, Searching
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


def align_job(
    sequences: GenomeLike,
    model: GenomeLike | None,
    output: PathLike | None,
    options: Aligning,
    compute: Compute,
) -> Aligned:
    check_outputs([output, options.save_model], [sequences, model])
    writer, profiles = writer_for(output, options.format), load_library(model) if model else []
    if model and len(profiles) > 1:
        raise InputError(
            f"{name_of(model)} holds {len(profiles):,} profiles, but align takes one. Put it in a "
            "file of its own, as with `hmmfetch`."
        )
    family = read_family(sequences, options.alphabet, profiles[0] if profiles else None)
    aligned = align_to(family, profiles[0], compute) if model else learn_and_align(family, compute)
    if output is not None:
        with writing(output) as file:
            file.writelines(f"{line}\n" for line in writer(aligned))
    if options.save_model:
        with writing(options.save_model) as file:
            file.write(profile_text(aligned.profile()))
    return aligned
