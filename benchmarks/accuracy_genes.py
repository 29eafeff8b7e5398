"""Gene calls against published annotations, beside pyrodigal in the same run.

Both programs run as a user runs them, in fresh processes and self-trained. pyrodigal is told the
genetic code, and genohmm is not. Exits 1 if a target is missed.
"""

import argparse
import gzip
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import genohmm
from genohmm.evaluation.measures import measures

BACTERIA = {"ecoli_K12": 11, "mtuberculosis_H37Rv": 11, "mgenitalium_G37": 4}
MOST_BEHIND = {"stop": 0.01, "both ends": 0.04}
MOST_TIME = 10  # on E. coli, as a multiple of pyrodigal's
BINS = [0, 0.2, 0.5, 0.7, 0.9, 0.99, 1.001]
KEY = ["chrom", "strand", "stop"]
PLACE = ["chrom", "start", "end", "strand"]


def read_fasta(path):
    records = gzip.decompress(path.read_bytes()).decode().split(">")[1:]
    return {r.split(None, 1)[0]: "".join(r.splitlines()[1:]) for r in records}


def read_bed(path):
    return pd.read_csv(path, sep="\t", usecols=[0, 1, 2, 5], names=PLACE)


def read_genbank(path):
    """The sequences, and the CDS that are in one piece and are not pseudogenes."""
    from Bio import SeqIO

    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        records = list(SeqIO.parse(file, "genbank"))
    genes = [
        (record.id, int(f.location.start), int(f.location.end), "+-"[f.location.strand < 0])
        for record in records
        for f in record.features
        if f.type == "CDS" and len(f.location.parts) == 1 and "pseudo" not in f.qualifiers
    ]
    return {record.id: str(record.seq) for record in records}, pd.DataFrame(genes, columns=PLACE)


def timed(*command):
    """Seconds on the clock, and of CPU."""
    before, began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    subprocess.run([sys.executable, "-m", *map(str, command)], check=True, capture_output=True)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return np.array([time.perf_counter() - began, cpu])


def call_both(records, code, folder):
    """genohmm's result, pyrodigal's genes, and the seconds that each took."""
    folder.mkdir()
    fasta, store, gff = folder / "genome.fa", folder / "genes.zarr", folder / "pyrodigal.gff"
    fasta.write_text("".join(f">{name}\n{letters}\n" for name, letters in records.items()))
    ours = timed("genohmm", "run", fasta, "-m", "bacterial-genes", "-o", store)
    mode = "single" if sum(map(len, records.values())) >= 100_000 else "meta"
    theirs = timed("pyrodigal", "-i", fasta, "-o", gff, "-f", "gff", "-g", code, "-p", mode)
    rows = [line.split("\t") for line in gff.read_text().splitlines() if line[0] != "#"]
    peer = pd.DataFrame([(r[0], int(r[3]) - 1, int(r[4]), r[6]) for r in rows], columns=PLACE)
    return genohmm.open(store), peer, ours, theirs


def with_stops(genes):
    return genes.assign(stop=np.where(genes["strand"] == "+", genes["end"], genes["start"]))


def judged(genes, truth):
    """Each call, with whether the annotation has its stop codon, and its start too."""
    genes, truth = with_stops(genes), with_stops(truth)

    def among(columns):
        return pd.MultiIndex.from_frame(genes[columns]).isin(
            pd.MultiIndex.from_frame(truth[columns])
        )

    return genes.assign(right=among(KEY), exact=among(PLACE))


def print_calibration(title, calls):
    starts = calls[calls["right"] & (calls["confidence"] >= 0.5)]
    for what, rows, score, outcome in (
        ("genes", calls, "confidence", "right"),
        ("starts of right genes", starts, "start_confidence", "exact"),
    ):
        table = rows.groupby(pd.cut(rows[score], BINS, right=False), observed=True).agg(
            calls=(outcome, "size"), mean_confidence=(score, "mean"), annotated=(outcome, "mean")
        )
        print(f"\nCalibration of {what}, {title}\n{table.round(3).to_string()}")


def as_draft(records, truth, size=10_000):
    """Cut into contigs, with the genes whose stop codon and 90 bases or more are in one."""
    pieces = {
        f"{name}_{n // size}": letters[n : n + size]
        for name, letters in records.items()
        for n in range(0, len(letters), size)
    }
    piece = np.where(truth["strand"] == "+", truth["end"] - 1, truth["start"]) // size
    cut = truth.assign(
        chrom=truth["chrom"] + "_" + piece.astype(str),
        start=(truth["start"] - piece * size).clip(0, size),
        end=(truth["end"] - piece * size).clip(0, size),
    )
    return pieces, cut[cut["end"] - cut["start"] >= 90]


def compare(name, records, truth, code, folder):
    """Prints a row. Returns the judged calls, how far each F1 is behind, and the time's ratio."""
    result, peer, our_time, their_time = call_both(records, code, folder / name)
    genes = result.features()
    ours, theirs = measures(genes, truth), measures(peer, truth)
    by_path = measures(result.features(decoding="viterbi"), truth)
    letters = "".join(records.values()).upper()
    gc = (letters.count("G") + letters.count("C")) / len(letters)
    scores = "".join(f"{m[key].f1:10.3f}" for key in MOST_BEHIND for m in (ours, by_path, theirs))
    times = "".join(f"{a:7.1f}/{b:<5.1f}" for a, b in zip(our_time, their_time, strict=True))
    print(f"{name[:30]:30}{gc:4.0%}{genes['transl_table'].max():5}{scores}{times}", flush=True)
    behind = {key: theirs[key].f1 - ours[key].f1 for key in MOST_BEHIND}
    return judged(result.features(threshold=0.05), truth), behind, (our_time / their_time)[0]


def main(data: Path, genbank=()) -> bool:
    """`data` holds bacteria/. Returns whether every target was met."""
    print(f"{'':39}{'gene F1':^30}{'exact F1':^30}{'seconds, ours/pyrodigal':^26}")
    columns = "".join(f"{name:>10}" for name in ("genohmm", "Viterbi", "pyrodigal") * 2)
    print(f"{'':30}{'GC':>4}{'code':>5}{columns}{'clock':^13}{'CPU':^13}")
    missed, calls, others = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def load(name):
            stem = data / "bacteria" / name
            return read_fasta(stem.with_suffix(".fna.gz")), read_bed(stem.with_suffix(".cds.bed"))

        # These first, so that compiling the kernels is not timed with a bacterium.
        compare("mgenitalium in 10 kb contigs", *as_draft(*load("mgenitalium_G37")), 4, folder)
        compare("lambda", *load("lambda"), 11, folder)
        for name, code in BACTERIA.items():
            found, behind, ratio = compare(name, *load(name), code, folder)
            calls.append(found)
            missed += [f"{name}: {key}" for key, most in MOST_BEHIND.items() if behind[key] > most]
            missed += [f"{name}: time"] * bool(name == "ecoli_K12" and ratio > MOST_TIME)
        for path in genbank:
            others.append(compare(path.name, *read_genbank(path), 11, folder)[0])
    print_calibration("the three bacteria", pd.concat(calls))
    if others:
        print_calibration("the GenBank files", pd.concat(others))
    print("\nMissed: " + "; ".join(missed) if missed else "\nEvery target is met.")
    return not missed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds bacteria/")
    parser.add_argument("genbank", type=Path, nargs="*", help="more annotated genomes, in code 11")
    arguments = parser.parse_args()
    sys.exit(not main(arguments.data, arguments.genbank))
