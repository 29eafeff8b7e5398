"""Rebuild the built-in models of spliced genes: python benchmarks/fit_spliced.py [DATA]

Without DATA, only `spliced-genes`. With it, also the species. docs/spliced-genes.md says what that
folder holds, and where it came from.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import genohmm
from genohmm.applications.spliced_genes.starting import starting_model
from genohmm.model.model import Model
from genohmm.model.write import model_to_text

FOLDER = Path(__file__).parent.parent / "pipeline/genohmm/applications/spliced_genes/models"
_SPECIES = {
    "fly": ("Drosophila melanogaster", "FlyBase r6.28 on BDGP release 5"),
    "arabidopsis": ("Arabidopsis thaliana", "TAIR10"),
    "pombe": ("Schizosaccharomyces pombe", "PomBase on ASM294v2"),
    "human": ("Homo sapiens", "NCBI RefSeq on GRCh38"),
}
# Fly's long introns make it slow to decode. Ruling out more weak sites buys a tenth of that time
# for about 0.003 of exon F1.
_LEAST_ODDS = {"fly": 0.06}


def _text(model: Model, description: str, credit: str = "") -> str:
    header = f"# Written by benchmarks/fit_spliced.py.{credit}\n"
    text = model_to_text(replace(model, description=description))
    return header + text.replace("    start: 0.0\n", "")


def starting_text() -> str:
    description = "Genes with introns, on both strands. It trains itself on your genome"
    return _text(starting_model(np.zeros(0, np.uint8)), description)


def species_model(name: str, data: Path) -> Model:
    own = data / "eukaryotes" / name
    genome, records = own / "train.fa.gz", []
    if name == "human":
        genome = data / "human" / "hg38_regions.fa.gz"
        records = (own / "train.records.txt").read_text().split()
    labels = own / "train.gff3.gz"
    return genohmm.train(genome, "spliced-genes", labels=labels, region=records).model


def species_text(name: str, data: Path) -> str:
    (species, credit), model = _SPECIES[name], species_model(name, data)
    if least := _LEAST_ODDS.get(name):
        signals = {key: replace(one, least=least) for key, one in model.signals.items()}
        model = replace(model, signals=signals)
    return _text(model, f"Spliced genes of {species}", f" Fitted to genes of {credit}.")


if __name__ == "__main__":
    (FOLDER / "spliced-genes.yaml").write_text(starting_text(), encoding="utf-8")
    for name in _SPECIES if sys.argv[1:] else ():
        text = species_text(name, Path(sys.argv[1]))
        (FOLDER / f"{name}-genes.yaml").write_text(text, encoding="utf-8")
