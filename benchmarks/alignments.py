"""`genohmm align` beside MAFFT and Clustal Omega, which it needs: accuracy, speed and memory.

    python benchmarks/alignments.py DATA [PART ...]

Speed is the processor time of whole commands on one core. It fails if a target is missed.
"""

import runpy
from pathlib import Path

import numpy as np

from genohmm.applications.profiles.alignment_formats import read_alignments
from genohmm.applications.profiles.library import load_library
from genohmm.applications.profiles.text_files import text_files
from genohmm_kernels.profiles.stripes import DD, II, MD, MI
from profiles import GENOHMM, main, records, run, scored, show, write

SEEDS = ("Pkinase", "RRM_1", "fn3")  # Pfam's alignments, which had no part in choosing settings


def genohmm(path, output):
    return run(*GENOHMM, "align", path, "-o", output, "--quiet", "--workers", 1)


def mafft(path, output):
    return run("sh", "-c", 'mafft --quiet --anysymbol "$0" > "$1"', path, output)


def clustalo(path, output):
    return run("clustalo", "--threads=1", "--force", "-i", path, "-o", output)


def accuracy(data, truth, answer):
    """SP and TC."""
    return runpy.run_path(data / "proteins/score.py")["one_alignment"](truth, records(answer))


def unaligned(rows):
    return write("in.fa", {n: "".join(filter(str.isalpha, x)).upper() for n, x in rows.items()})


def families(data):
    paths = sorted(data.glob("proteins/msa/in/*.fa"))
    genohmm(paths[0], "out.afa")  # compiles
    for program in (mafft, clustalo, genohmm):
        Path(folder := program.__name__).mkdir()
        seconds = sum(program(path, f"{folder}/{path.stem}.afa").processor for path in paths)
        print(folder, found := scored(data, "msa", folder), f"{seconds:.0f} s", flush=True)
    show("SP", found["SP"], least=0.885)
    show("TC", found["TC"], least=0.59)


def seeds(data):
    for file in text_files([data / f"proteins/pairs/{name}.sto" for name in SEEDS], "seeds"):
        seed = next(read_alignments(file))
        truth = {f"s{n}": row.tobytes().decode().upper() for n, row in enumerate(seed.rows)}
        for program in (mafft, clustalo, genohmm):
            program(unaligned(truth), output := Path("out.afa"))
            sp, tc = accuracy(data, truth, output)
            print(f"{seed.name}, {program.__name__}: SP {sp:.3f}, TC {tc:.3f}", flush=True)


def drawn(profile, count):
    """Paths through the whole profile: each column's residue, and any insertion in lower case."""
    random, symbols = np.random.default_rng(0), np.array(list(profile.residues.symbols))
    rows, is_deleted = [[] for _ in range(count)], np.zeros(count, bool)
    background = profile.residues.background
    for emissions, t in zip(profile.emissions, profile.transitions[1:], strict=True):
        letters = random.choice(symbols, count, p=emissions / emissions.sum())
        for row, letter in zip(rows, np.where(is_deleted, "-", letters).tolist(), strict=True):
            row.append(letter)
        draws = random.random(count)
        for n in np.flatnonzero(~is_deleted & (draws > 1 - t[MI])):
            more = random.choice(symbols, random.geometric(1 - t[II]), p=background)
            rows[n][-1] += "".join(more).lower()
        is_deleted = draws < np.where(is_deleted, t[DD], t[MD])
    return {f"s{n}": row for n, row in enumerate(rows)}


def reference(rows, count=200):
    """The first rows, with a place for insertions after each column."""
    cells = {name: rows[name] for name in list(rows)[:count]}
    widths = np.max([list(map(len, own)) for own in cells.values()], 0)
    return {
        name: "".join(map(str.ljust, own, widths, "." * len(own))) for name, own in cells.items()
    }


def sizes(data, runs=((1_000, (mafft, clustalo)), (10_000, (mafft, clustalo)), (100_000, ()))):
    (profile,), costs = load_library(data / "proteins/pairs/fn3.hmm"), {}
    genohmm(data / "proteins/pairs/globins45.fa", output := Path("out.afa"))  # compiles
    for count, peers in runs:
        rows = drawn(profile, count)
        path, truth = unaligned({name: "".join(row) for name, row in rows.items()}), reference(rows)
        del rows
        for program in (genohmm, *peers):
            cost = costs[program, count] = program(path, output)
            sp = accuracy(data, truth, output)[0]
            print(f"{count:,} sequences, {program.__name__}: SP {sp:.3f}, {cost}", flush=True)
    ours, largest = costs[genohmm, 10_000].processor, costs[genohmm, 100_000]
    show("times as fast as Clustal Omega at 10,000", costs[clustalo, 10_000].processor / ours, 1)
    show("time for 100,000 over that for 10,000", largest.processor / ours, most=11)
    show("GB for 100,000", largest.megabytes / 1000, most=2)


if __name__ == "__main__":
    main([families, seeds, sizes], __doc__)
