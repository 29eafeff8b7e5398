"""A job's checked inputs, ready before any cluster starts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from genohmm.alphabet import DNA, alphabet_named
from genohmm.errors import InputError
from genohmm.genome.genome import Genome
from genohmm.genome.prepare import GenomeLike, prepare_genome
from genohmm.genome.regions import Regions, find_contig, select_regions
from genohmm.model.load import ModelLike, load_model
from genohmm.model.model import Model
from genohmm.model.starts import blank_model
from genohmm.progress import bases_text, log
from genohmm.settings import Settings, Training
from genohmm_kernels.machine import Array, Bytes

from .labels import Labels, read_labels


@dataclass(frozen=True, eq=False)
class Job:
    genome: Genome
    regions: Regions
    model: Model
    settings: Settings
    labels: Labels | None = None
    held_out: tuple[int, ...] = ()  # contigs that training only scores

    @property
    def lookup(self) -> Bytes:
        return self.model.alphabet.lookup(self.settings.selection.mask_lowercase)

    def fingerprint(self) -> dict[str, Any]:
        """For the settings that name files, a digest of what was read from them."""
        return {"labels": self.labels.digest} if self.labels else {}

    def split(self) -> tuple[Regions, Regions]:
        """The regions to train on, and those held out."""
        held = np.isin(self.regions.contig, self.held_out)
        return subset(self.regions, ~held), subset(self.regions, held)


def subset(regions: Regions, chosen: Array) -> Regions:
    return Regions(regions.contig[chosen], regions.start[chosen], regions.end[chosen])


def prepare_job(genome: GenomeLike, model: ModelLike | None, settings: Settings) -> Job:
    training = settings.training or Training()
    loaded = _starting_model(model, training) if settings.training else load_model(model)
    if training.genetic_code is not None and loaded.kind != "bacterial-genes":
        raise InputError(
            "--genetic-code is for gene models, such as bacterial-genes. Leave it out."
        )
    checked = prepare_genome(genome, loaded.alphabet)
    regions = select_regions(checked.contigs, settings.selection)
    count = len(regions.contig)
    size = f"{bases_text(regions.bases)} in {count:,} sequence{'s' * (count != 1)}"
    log.info("%s: %s", checked.name, size)
    if settings.selection.mask_lowercase and checked.is_all_lower_case:
        log.warning("%s is all lower case, so --mask-lowercase hides all of it.", checked.name)
    labels = None
    if training.labels is not None:
        labels = read_labels(training.labels, training.unlabelled, checked.contigs, loaded)
    elif training.unlabelled is not None:
        raise InputError("--unlabelled names the label of what --labels leaves out. Give both.")
    held_out = tuple(find_contig(checked.contigs, name) for name in training.hold_out)
    job = Job(checked, regions, loaded, settings, labels, held_out)
    if held_out and not all(part.bases for part in job.split()):
        raise InputError("--hold-out must take some of the bases that are read, and leave some.")
    if labels and not labels.touches(job.split()[0].rows(checked.contigs)):
        raise InputError(
            f"{labels.source} labels none of the bases to train on. Check the regions."
        )
    return job


def _starting_model(model: ModelLike | None, training: Training) -> Model:
    if model is not None:
        if (training.states, training.order, training.alphabet) != (None, None, None):
            raise InputError("--states, --order and --alphabet take the place of -m. Drop one.")
        return load_model(model)
    if training.states is None:
        raise InputError("Give a model with -m, or --states K to train one from nothing.")
    try:
        alphabet = alphabet_named(training.alphabet) if training.alphabet else DNA
    except ValueError as error:
        raise InputError(f"--alphabet: {error}.") from None
    return blank_model(alphabet, training.states, training.order or 0)


def require_bases(job: Job) -> None:
    if not job.regions.bases:
        raise InputError(f"{job.genome.name}: no bases to read. Check the file and the regions.")
