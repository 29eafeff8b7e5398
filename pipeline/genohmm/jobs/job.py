"""A job's checked inputs, ready before any cluster starts."""

from dataclasses import dataclass

from genohmm.errors import InputError
from genohmm.genome.genome import Genome
from genohmm.genome.prepare import GenomeLike, prepare_genome
from genohmm.genome.regions import Regions, select_regions
from genohmm.model.load import ModelLike, load_model
from genohmm.model.model import Model
from genohmm.progress import bases_text, log
from genohmm.settings import Settings
from genohmm_kernels.machine import Bytes


@dataclass(frozen=True, eq=False)
class Job:
    genome: Genome
    regions: Regions
    model: Model
    settings: Settings

    @property
    def lookup(self) -> Bytes:
        return self.model.alphabet.lookup(self.settings.selection.mask_lowercase)


def prepare_job(genome: GenomeLike, model: ModelLike, settings: Settings) -> Job:
    loaded = load_model(model)
    checked = prepare_genome(genome, loaded.alphabet)
    regions = select_regions(checked.contigs, settings.selection)
    count = len(regions.contig)
    size = f"{bases_text(regions.bases)} in {count:,} sequence{'s' * (count != 1)}"
    log.info("%s: %s", checked.name, size)
    return Job(checked, regions, loaded, settings)


def require_bases(job: Job) -> None:
    if not job.regions.bases:
        raise InputError(f"{job.genome.name}: its records are all empty. Check the file.")
