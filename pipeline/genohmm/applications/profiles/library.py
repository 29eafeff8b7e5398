"""The profiles of some files: read from those that hold profiles, and built from alignments."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from genohmm.cluster.sizing import Workload
from genohmm.errors import InputError
from genohmm.genome.inputs import GenomeLike
from genohmm.progress import log
from genohmm.settings import Compute

from .alignment import Alignment
from .alignment_formats import read_alignments
from .building import build_profile
from .calibration import calibrate
from .hmmer_format import holds_profiles, read_profiles
from .options import Building
from .profile import Profile
from .text_files import text_files
from .workers import open_workers


def _build(options: Building, alignment: Alignment) -> Profile:
    return build_profile(alignment, options)


def _named_apart(alignments: Iterable[Alignment]) -> Iterator[Alignment]:
    taken: dict[str, int] = {}
    for alignment in alignments:
        name = alignment.name
        while name in taken:
            taken[alignment.name] += 1
            name = f"{alignment.name}_{taken[alignment.name]}"
        if name != alignment.name:
            log.warning(
                "%s: the name %s is taken, so this is %s.", alignment.place, alignment.name, name
            )
        taken[name] = 1
        yield replace(alignment, name=name)


def build_library(given: GenomeLike, options: Building, compute: Compute) -> Iterator[Profile]:
    """In the files' order."""
    files = text_files(given, "alignment")
    alignments = _named_apart(one for file in files for one in read_alignments(file))
    with open_workers(compute, Workload(), []) as workers:
        yield from workers.in_order(_build, ((options, one) for one in alignments))


def load_library(given: GenomeLike) -> list[Profile]:
    found: list[Profile] = []
    for file in text_files(given, "profiles"):
        before = len(found)
        if holds_profiles(file) or file.is_named("hmm"):
            found += read_profiles(file)
        else:
            try:
                alignments = list(_named_apart(read_alignments(file)))
            except InputError as error:
                raise InputError(f"{error} (-m takes profiles, or alignments.)") from None
            found += (build_profile(one, Building()) for one in alignments)
        if len(found) == before:
            raise file.fault(1, "the file holds no profile. Fetch or build it again.")
    is_whole = {"MSV", "VITERBI", "FORWARD"}.issubset
    return [one if is_whole(one.tails) else replace(one, tails=calibrate(one)) for one in found]
