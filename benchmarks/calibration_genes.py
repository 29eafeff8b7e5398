"""Fits the calibration of gene confidence, and measures it on each genome without that genome.

Exits 1 if a band of confidence is more than 0.15 from the share of its calls that are annotated.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gene_calling import (
    BACTERIA,
    PLACE,
    arguments,
    call_ours,
    read_genbank,
    read_shared,
    write_fasta,
)
from genohmm.api.opening import open_reader
from genohmm.applications.bacterial_genes.confidence import Calibration, confidence, terms
from genohmm.results.features import choose_rules
from genohmm.results.tables import feature_frame

BANDS = [0, 0.2, 0.5, 0.7, 0.9, 0.99, 1.001]
MOST_OFF = 0.15
LEAST_POSTERIOR = 0.02


def judged(records, truth, folder):
    """Whole genes with their posteriors, and whether their stop, and their start, is annotated."""
    reader = open_reader(call_ours(write_fasta(records, folder))[0].path)
    rules = replace(choose_rules(reader, threshold=LEAST_POSTERIOR), own={})
    genes, truth = (
        side.assign(stop=np.where(side["strand"] == "+", side["end"], side["start"]))
        for side in (feature_frame(reader, rules), truth)
    )
    right, exact = (
        pd.MultiIndex.from_frame(genes[key]).isin(pd.MultiIndex.from_frame(truth[key]))
        for key in (["chrom", "strand", "stop"], PLACE)
    )
    length = genes["end"] - genes["start"]
    genes = genes.assign(posterior=genes["confidence"], length=length, right=right, exact=exact)
    return genes[~genes["partial"]]


def fit(calls):
    """Logistic regression, by Newton's method."""
    x, weights = terms(calls["posterior"].to_numpy(), calls["length"].to_numpy()), np.zeros(3)
    for _ in range(25):
        p = 1 / (1 + np.exp(-x @ weights))
        weights += np.linalg.solve((x.T * p * (1 - p)) @ x, x.T @ (calls["right"].to_numpy() - p))
    return Calibration(*weights.round(2).tolist())


def calibrated(calls, calibration):
    sure = confidence(calibration, calls["posterior"].to_numpy(), calls["length"].to_numpy())
    starts = calls["start_confidence"] * sure / calls["posterior"]
    return calls.assign(confidence=sure, start_confidence=starts)


def print_bands(title, calls, score="confidence", outcome="right"):
    """Returns how far the worst band is off."""
    bands = calls.groupby(pd.cut(calls[score], BANDS, right=False), observed=False)
    said, right = bands[score].mean(), bands[outcome].mean()
    cells = (f"{a:.2f} {b:.2f} ({n})" for a, b, n in zip(said, right, bands.size(), strict=True))
    print(f"{title[:24]:24}" + "".join(f"{cell:>19}" for cell in cells))
    return (said - right).abs().max()


def main(data: Path, genbank=()) -> bool:
    """`data` holds bacteria/. Returns whether the target was met."""
    genomes = {name: read_shared(data, name) for name in (*BACTERIA, "lambda")}
    genomes |= {path.name: read_genbank(path) for path in genbank}
    with tempfile.TemporaryDirectory() as scratch:
        calls = {name: judged(*genome, Path(scratch, name)) for name, genome in genomes.items()}
    print(f"Fitted to all: {fit(pd.concat(calls))}")
    print(f"Mean confidence, share annotated (calls), in bands with the bounds {BANDS[1:-1]}")
    left_out = {
        name: calibrated(own, fit(pd.concat(calls).drop(name))) for name, own in calls.items()
    }
    for name, own in left_out.items():
        print_bands(name, own)
    every = pd.concat(left_out)
    print_bands("the three bacteria", pd.concat(left_out[name] for name in BACTERIA))
    off = max(print_bands("all", every), print_bands("starts", every, "start_confidence", "exact"))
    print_bands("posteriors as they are", every, "posterior")
    print(f"\nOver all genomes, the worst band is off by {off:.2f}.")
    return off <= MOST_OFF


if __name__ == "__main__":
    sys.exit(not main(**arguments(__doc__)))
