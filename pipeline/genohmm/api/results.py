"""`run` and `decode`: from a genome to a result in zarr."""

from pathlib import Path
from typing import Any

from genohmm.files import PathLike
from genohmm.genome.prepare import GenomeLike
from genohmm.jobs.producing import make_result
from genohmm.model.load import ModelLike
from genohmm.output.result import Result
from genohmm.output.summary import summarise
from genohmm.progress import log
from genohmm.settings import Decoding, Output, Settings, Training
from genohmm.store.reader import StoreReader


def run(genome: GenomeLike, model: ModelLike | None, output: PathLike, **options: Any) -> Result:
    """Train `model` on `genome`, then decode with it into a zarr store at `output`.

    Options are the command's flags (`chunk_size=`, `iterations=`, `update=`), and `client=` for a
    dask client of your own. What is doubtful about the result is logged as a warning.
    """
    produce(genome, model, output, Settings.of(options, Training, Decoding, Output))
    return Result(Path(output))


def decode(genome: GenomeLike, model: ModelLike, output: PathLike, **options: Any) -> Result:
    """Write posteriors and the Viterbi path to a zarr store at `output`. Options as for `run`."""
    produce(genome, model, output, Settings.of(options, Decoding, Output))
    return Result(Path(output))


def produce(
    genome: GenomeLike, model: ModelLike | None, output: PathLike, settings: Settings
) -> dict[str, Any]:
    """What was done and what the result holds, as plain data."""
    done = make_result(genome, model, output, settings)
    summary = summarise(StoreReader(Path(output)))
    for warning in summary["warnings"]:
        log.warning("%s", warning)
    return done | summary
