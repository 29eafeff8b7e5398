from pathlib import Path
from typing import Any

import click

import genohmm
from genohmm.applications.registry import TRAINING_OPTIONS
from genohmm.files import check_output
from genohmm.progress import log
from genohmm.settings import Training

from ..help import Command
from ..options import genome_argument, job_options, model_option


@click.command("train", Command)
@genome_argument
@model_option
@click.option("-o", "--output", required=True, metavar="NEW.yaml", help="The model file to write.")
@job_options(Training, *TRAINING_OPTIONS)
def command(genome: list[str], model: str | None, output: str, **options: Any) -> None:
    """Train a model on GENOME, and write the new model.

    \b
      genohmm train genome.fa -m start.yaml -o trained.yaml
      genohmm train genome.fa -m start.yaml --labels gene=genes.bed --unlabelled other -o new.yaml
      genohmm train genome.fa --states 4 --restarts 5 -o learnt.yaml

    GENOME is FASTA, GenBank, EMBL or 2bit, compressed or not: files, a folder, a URL, or - for
    standard input.
    """
    from genohmm.genome.inputs import local_files
    from genohmm.inputs.label_files import label_file
    from genohmm.text import counted

    labels = [label_file(text).path for text in options["labels"]]
    check_output(Path(output), [*local_files(genome), model, *labels])
    if output.endswith(".zarr"):
        log.warning("%s will be a model file. For a result, use 'genohmm run'.", output)
    trained = genohmm.train(genome, model, **options)
    genohmm.save_model(trained.model, output)
    state = "converged" if trained.converged else "not converged"
    made = counted(len(trained.history), "iteration")
    log.info("Wrote %s: %s, %s.", output, made, state)
