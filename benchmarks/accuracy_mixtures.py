"""Gene calls in genomes that are cut into short contigs and pooled, beside pyrodigal's.

pyrodigal runs in its metagenomic mode, and genohmm is told nothing. A call is right if its strand
and last codon are those of an annotated gene's part in that contig. Calls and parts under 90 bases
are left out. Exits 1 if a target is missed.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from gene_calling import (
    BACTERIA,
    arguments,
    call_ours,
    call_peer,
    cut,
    long_enough,
    read_genbank,
    read_shared,
    write_fasta,
)
from genohmm.evaluation.measures import by_stop

SIZES = (1_000, 5_000)
MOST_BEHIND = 0.02


def compare(genomes, codes, size, folder):
    """Prints a row for each genome, and for all. Returns how far the F1 of all is behind."""
    cuts = {name: cut(*genome, size) for name, genome in genomes.items()}
    records = {name: letters for pieces, _ in cuts.values() for name, letters in pieces.items()}
    truth = pd.concat(parts for _, parts in cuts.values())
    fasta = write_fasta(records, folder)
    (result, our_time), (peer, their_time) = call_ours(fasta), call_peer(fasta)
    sides = [long_enough(genes) for genes in (result.features(), peer, truth)]
    for name, contigs in (
        {n: pieces for n, (pieces, _) in cuts.items()} | {"all": records}
    ).items():
        ours, theirs, true = (side[side["chrom"].isin(contigs)] for side in sides)
        f1, peer_f1 = by_stop(ours, true).f1, by_stop(theirs, true).f1
        more = f"   CPU {our_time[1]:.0f} s, and {their_time[1]:.0f} s"
        if name in genomes:
            more = f"{(ours['transl_table'] == codes.get(name, 11)).mean():12.1%}"
        print(f"{name[:30]:30}{size:8}{f1:10.3f}{peer_f1:10.3f}{more}", flush=True)
    return peer_f1 - f1


def main(data: Path, genbank=()) -> bool:
    """`data` holds bacteria/. Returns whether every target was met."""
    pools = [{name: read_shared(data, name) for name in (*BACTERIA, "lambda")}]
    if genbank:
        pools.append({path.name: read_genbank(path) for path in genbank})
    print(f"{'gene F1':30}{'contigs':>8}{'genohmm':>10}{'pyrodigal':>10}{'right code':>12}")
    with tempfile.TemporaryDirectory() as scratch:
        behind = [
            compare(genomes, BACTERIA, size, Path(scratch, f"{n}-{size}"))
            for n, genomes in enumerate(pools)
            for size in SIZES
        ]
    is_met = max(behind) <= MOST_BEHIND
    print("\nEvery target is met." if is_met else f"\nMissed: behind by {max(behind):.3f}")
    return is_met


if __name__ == "__main__":
    sys.exit(not main(**arguments(__doc__)))
