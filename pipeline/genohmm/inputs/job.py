"""A job's checked inputs, ready before any cluster starts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from genohmm.annotation.selection import select_regions
from genohmm.errors import InputError
from genohmm.genome.genome import Genome
from genohmm.genome.prepare import GenomeLike, prepare_genome
from genohmm.genome.regions import Regions, find_contig
from genohmm.model.model import Model
from genohmm.model.unreached import warn_of_unreached
from genohmm.progress import log
from genohmm.settings import Settings, Training
from genohmm.text import counted
from genohmm_kernels.arrays import Array, Bytes

from .known_genes import KnownGenes
from .label_files import read_labels
from .labels import Labels
from .topology import with_circles


@dataclass(frozen=True, eq=False)
class Job:
    genome: Genome
    regions: Regions
    model: Model
    settings: Settings
    labels: Labels | None = None
    held_out: tuple[int, ...] = ()  # contigs that training only scores
    genes: KnownGenes | None = None  # for a gene model, in place of `labels`

    @property
    def lookup(self) -> Bytes:
        return self.model.alphabet.lookup(self.settings.selection.mask_lowercase)

    def fingerprint(self) -> dict[str, Any]:
        """For the settings that name files, a digest of what was read from them."""
        known = self.labels or self.genes
        return {"labels": known.digest} if known else {}

    def split(self) -> tuple[Regions, Regions]:
        """The regions to train on, and those held out."""
        held = np.isin(self.regions.contig, self.held_out)
        return subset(self.regions, ~held), subset(self.regions, held)


def subset(regions: Regions, chosen: Array) -> Regions:
    return Regions(regions.contig[chosen], regions.start[chosen], regions.end[chosen])


def prepare_job(genome: GenomeLike, model: Model, settings: Settings) -> Job:
    training = settings.training or Training()
    if not model.kind:
        warn_of_unreached(model)
    checked = prepare_genome(genome, model.alphabet)
    regions = select_regions(checked.contigs, settings.selection)
    units = model.alphabet.units
    size = f"{units.size(regions.bases)} in {counted(len(regions.contig), 'sequence')}"
    log.info("%s: %s", checked.name, size)
    checked = with_circles(checked, regions, model, settings.selection)
    if settings.selection.mask_lowercase and checked.is_all_lower_case:
        log.warning("%s is all lower case, so --mask-lowercase hides all of it.", checked.name)
    if not training.labels and training.unlabelled is not None:
        raise InputError("--unlabelled names the label of what --labels leaves out. Give both.")
    if not training.labels and training.type:
        raise InputError("--type chooses among the rows of --labels. Give both.")
    known = read_labels(training, checked.contigs, model) if training.labels else None
    labels, genes = (None, known) if isinstance(known, KnownGenes) else (known, None)
    held_out = tuple(find_contig(checked.contigs, name) for name in training.hold_out)
    job = Job(checked, regions, model, settings, labels, held_out, genes)
    if held_out and not all(part.bases for part in job.split()):
        raise InputError(
            f"--hold-out must take some of the {units.symbol}s that are read, and leave some."
        )
    if labels and not labels.touches(job.split()[0].rows(checked.contigs)):
        raise InputError(
            f"{labels.source} labels none of the {units.symbol}s to train on. Check the regions."
        )
    return job


def require_bases(job: Job) -> None:
    if not job.regions.bases:
        what = job.model.alphabet.units.symbol
        raise InputError(f"{job.genome.name}: no {what}s to read. Check the file and the regions.")
