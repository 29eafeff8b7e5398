"""Spliced genes on the test sets: built-in and self-trained, and their calibration.

Self-training sees a species' training and test sequence together, as it would see a whole genome,
and no annotation. The scorer is the one that comes with the data.
"""

import gzip
import runpy
import sys
import tempfile
from pathlib import Path

import numpy as np

import genohmm
from gene_calling import read_fasta, timed

# The least exon and gene F1: of the built-in model, and self-trained.
FLOORS = {
    "fly": ((0.76, 0.52), (0.74, 0.49)),
    "arabidopsis": ((0.855, 0.61), (0.845, 0.59)),
    "pombe": ((0.90, 0.85), (0.90, 0.84)),
    "human": ((0.60, 0), (0, 0)),
    "worm": (None, (0, 0)),
}
BANDS = (0, 0.3, 0.5, 0.7, 0.9, 0.99, 1.01)


def sequences(data, species):
    """Those to train on, and those to test on."""
    own = data / "eukaryotes" / species
    if species != "human":
        return [read_fasta(own / f"{part}.fa.gz") for part in ("train", "test")]
    every = read_fasta(data / "human" / "hg38_regions.fa.gz")
    names = ((own / f"{part}.records.txt").read_text().split() for part in ("train", "test"))
    return [{name: every[name] for name in part} for part in names]


def written(records, path):
    text = "".join(f">{name}\n{letters}\n" for name, letters in records.items())
    path.write_bytes(gzip.compress(text.encode(), 1))
    return path


def judged(result, truth):
    """For exons and for whole genes, each call's probability and whether it is right."""
    chains = {(*key[:2], pieces) for key, pieces in truth.items()}
    known = {(*chain[:2], exon) for chain in chains for exon in chain[2]}
    exons, genes = [], []
    for gene in result.features().itertuples():
        own = zip(gene.exons, gene.exon_confidences, strict=True)
        exons += [(chance, (gene.chrom, gene.strand, exon) in known) for exon, chance in own]
        genes += [(gene.confidence, (gene.chrom, gene.strand, gene.exons) in chains)]
    return {"exons": exons, "genes": genes}


def print_calibration(name, calls):
    chance, is_right = np.array(calls).T
    bands = [np.digitize(chance, BANDS) == n for n in range(1, len(BANDS))]
    cells = [f"{is_right[one].mean():.2f} ({one.sum():,})" if one.any() else "" for one in bands]
    print(f"{name:20}" + "".join(f"{cell:>14}" for cell in cells))


def main(data: Path, only=()) -> bool:
    scorer, missed, calls = runpy.run_path(str(data / "eukaryotes" / "score.py")), [], {}
    print(f"{'':26}{'F1 by base':>11}{'exon':>7}{'gene':>7}")
    with tempfile.TemporaryDirectory() as scratch:
        for species in only or FLOORS:
            folder, (train, test) = Path(scratch), sequences(data, species)
            truth, genome = data / "eukaryotes" / species / "test.gff3.gz", folder / "test.fa.gz"
            whole, own = written(train | test, folder / "whole.fa.gz"), folder / f"{species}.yaml"
            genohmm.save_model(genohmm.train(whole, "spliced-genes").model, own)
            models = {"built-in": f"{species}-genes", "self-trained": own}
            for (way, model), floors in zip(models.items(), FLOORS[species], strict=True):
                if not floors:
                    continue
                store, found = folder / f"{species}-{way}.zarr", folder / "calls.gff3"
                timed("genohmm", "decode", written(test, genome), "-m", model, "-o", store)
                timed("genohmm", "export", store, "-o", found)
                f1 = [one["f1"] for one in scorer["score"](truth, found).values()]
                print(f"{species:13}{way:13}{f1[0]:11.3f}{f1[1]:7.3f}{f1[2]:7.3f}", flush=True)
                missed += [f"{species}, {way}"] * bool((np.array(f1[1:]) < floors).any())
                if way == "built-in":
                    calls[species] = judged(genohmm.open(store), scorer["read"](truth)[0])
    print("\nThe share of calls that are right (and their number), by probability, from:")
    print(f"{'':20}" + "".join(f"{low:14}" for low in BANDS[:-1]))
    for kind in ("exons", "genes"):
        for species, own in calls.items():
            print_calibration(f"{species} {kind}", own[kind])
    print("\nMissed: " + "; ".join(missed) if missed else "\nEvery target is met.")
    return not missed


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), sys.argv[2:]))
