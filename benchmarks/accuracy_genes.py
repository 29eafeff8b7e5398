"""Gene calls against published annotations, beside pyrodigal in the same run.

Both programs run as a user runs them, in fresh processes and self-trained. pyrodigal is told the
genetic code, and genohmm is not. Exits 1 if a target is missed.
"""

import sys
import tempfile
from pathlib import Path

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
from genohmm.evaluation.measures import measures

MOST_BEHIND = {"stop": 0.005, "both ends": 0.0}
MOST_TIME = 3  # on E. coli, as a multiple of pyrodigal's processor time


def compare(name, records, truth, code, folder):
    """Prints a row. Returns how far each F1 is behind, and the ratio of processor times."""
    fasta = write_fasta(records, folder / name)
    (result, our_time), (peer, their_time) = call_ours(fasta), call_peer(fasta, code)
    genes = result.features()
    ours, theirs = measures(genes, truth), measures(peer, truth)
    by_path = measures(result.features(decoding="viterbi"), truth)
    letters = "".join(records.values()).upper()
    gc = (letters.count("G") + letters.count("C")) / len(letters)
    scores = "".join(f"{m[key].f1:10.3f}" for key in MOST_BEHIND for m in (ours, by_path, theirs))
    times = "".join(f"{a:7.1f}/{b:<5.1f}" for a, b in zip(our_time, their_time, strict=True))
    print(f"{name[:30]:30}{gc:4.0%}{genes['transl_table'].max():5}{scores}{times}", flush=True)
    behind = {key: theirs[key].f1 - ours[key].f1 for key in MOST_BEHIND}
    return behind, (our_time / their_time)[1]


def main(data: Path, genbank=()) -> bool:
    """`data` holds bacteria/. Returns whether every target was met."""
    print(f"{'':39}{'gene F1':^30}{'exact F1':^30}{'seconds, ours/pyrodigal':^26}")
    columns = "".join(f"{name:>10}" for name in ("genohmm", "Viterbi", "pyrodigal") * 2)
    print(f"{'':30}{'GC':>4}{'code':>5}{columns}{'clock':^13}{'CPU':^13}")
    missed = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # This first, so that compiling the kernels is not timed with a bacterium.
        contigs, parts = cut(*read_shared(data, "mgenitalium_G37"), 10_000)
        compare("mgenitalium in 10 kb contigs", contigs, long_enough(parts), 4, folder)
        compare("lambda", *read_shared(data, "lambda"), None, folder)
        for name, code in BACTERIA.items():
            behind, ratio = compare(name, *read_shared(data, name), code, folder)
            missed += [f"{name}: {key}" for key, most in MOST_BEHIND.items() if behind[key] > most]
            missed += [f"{name}: time"] * bool(name == "ecoli_K12" and ratio > MOST_TIME)
        for path in genbank:
            compare(path.name, *read_genbank(path), 11, folder)
    print("\nMissed: " + "; ".join(missed) if missed else "\nEvery target is met.")
    return not missed


if __name__ == "__main__":
    sys.exit(not main(**arguments(__doc__)))
