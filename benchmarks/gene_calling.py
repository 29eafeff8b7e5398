"""For the benchmarks of bacterial genes: annotated genomes, their pieces, and both callers."""

import argparse
import gzip
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import genohmm

BACTERIA = {"ecoli_K12": 11, "mtuberculosis_H37Rv": 11, "mgenitalium_G37": 4}
PLACE = ["chrom", "start", "end", "strand"]
SHORTEST = 90


def arguments(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds bacteria/")
    parser.add_argument("genbank", type=Path, nargs="*", help="more annotated genomes, in code 11")
    return vars(parser.parse_args())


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


def read_shared(data, name):
    stem = data / "bacteria" / name
    return read_fasta(stem.with_suffix(".fna.gz")), read_bed(stem.with_suffix(".cds.bed"))


def cut(records, truth, size):
    """Contigs of `size`, and each gene's part in each, in whole codons."""
    pieces = {
        f"{name}_{n // size}": letters[n : n + size]
        for name, letters in records.items()
        for n in range(0, len(letters), size)
    }
    parts = []
    for chrom, start, end, strand in truth[PLACE].itertuples(index=False):
        for left in range(start - start % size, end, size):
            low, high = max(left, start), min(left + size, end)
            low, high = low + (start - low) % 3, high - (high - end) % 3
            parts.append((f"{chrom}_{left // size}", low - left, high - left, strand))
    return pieces, pd.DataFrame(parts, columns=PLACE)


def long_enough(genes):
    return genes[genes["end"] - genes["start"] >= SHORTEST]


def timed(*command):
    """Seconds on the clock, and of CPU."""
    before, began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    subprocess.run([sys.executable, "-m", *map(str, command)], check=True, capture_output=True)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return np.array([time.perf_counter() - began, cpu])


def write_fasta(records, folder):
    folder.mkdir()
    fasta = folder / "genome.fa"
    fasta.write_text("".join(f">{name}\n{letters}\n" for name, letters in records.items()))
    return fasta


def call_ours(fasta, *flags):
    """genohmm's result, and the seconds that it took."""
    store = fasta.with_name(f"genes{''.join(flags)}.zarr")
    seconds = timed("genohmm", "run", fasta, "-m", "bacterial-genes", "-o", store, *flags)
    return genohmm.open(store), seconds


def call_peer(fasta, code=None):
    """pyrodigal's genes, and the seconds that it took. With no code, in its metagenomic mode."""
    gff, mode = fasta.with_suffix(".gff"), ("single", "-g", code) if code else ("meta",)
    seconds = timed("pyrodigal", "-i", fasta, "-o", gff, "-f", "gff", "-p", *mode)
    rows = [line.split("\t") for line in gff.read_text().splitlines() if line[0] != "#"]
    genes = [(row[0], int(row[3]) - 1, int(row[4]), row[6]) for row in rows]
    return pd.DataFrame(genes, columns=PLACE), seconds
