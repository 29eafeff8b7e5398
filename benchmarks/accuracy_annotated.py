"""Training on half a genome from its published annotation, beside self-training on that half.

Each model then calls the genes of the other half. Exits 1 if the annotation makes them less exact.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import genohmm
from gene_calling import BACTERIA, read_bed, read_fasta
from genohmm.evaluation.measures import measures


def compare(stem: Path, folder: Path, workers: int | None) -> bool:
    """Prints a row for each half. Returns whether the annotation did as well on both."""
    genome, truth = stem.with_suffix(".fna.gz"), read_bed(stem.with_suffix(".cds.bed"))
    ((contig, letters),) = read_fasta(genome).items()
    halves = [(0, len(letters) // 2), (len(letters) // 2, len(letters))]
    is_met = True
    for title, own, other in (("first", *halves), ("second", *halves[::-1])):
        train_on, call_on = (f"{contig}:{start + 1}-{end}" for start, end in (own, other))
        genes = truth[(truth["start"] >= other[0]) & (truth["end"] <= other[1])]
        rows = []
        for labels in (stem.with_suffix(".gff3.gz"), None):
            began = time.perf_counter()
            trained = genohmm.train(
                genome, "bacterial-genes", labels=labels, region=train_on, workers=workers
            )
            seconds = time.perf_counter() - began
            store = folder / f"{stem.name}-{title}-{len(rows)}.zarr"
            result = genohmm.decode(genome, trained.model, store, region=call_on, workers=workers)
            found = measures(result.features(), genes)
            rows.append((found["stop"].f1, found["both ends"].f1, seconds))
        cells = "".join(f"{a:11.4f}{b:8.4f}" for a, b in zip(*rows, strict=True))
        print(f"{stem.name:22}{title:8}{cells}", flush=True)
        is_met &= rows[0][1] >= rows[1][1]
    return is_met


def main(data: Path, names=BACTERIA, workers: int | None = None) -> bool:
    print(f"{'':30}{'gene F1':>19}{'exact F1':>19}{'seconds':>19}")
    print(f"{'':22}{'half':8}{'  annotated    self' * 3}")
    with tempfile.TemporaryDirectory() as scratch:
        met = [compare(data / "bacteria" / name, Path(scratch), workers) for name in names]
    return all(met)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds bacteria/")
    parser.add_argument("names", nargs="*", default=BACTERIA, help="of the genomes to take")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    sys.exit(not main(arguments.data, arguments.names, arguments.workers))
