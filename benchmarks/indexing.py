"""Checking and indexing plain FASTA, beside pyfaidx's own indexing of the same file.

Each figure is the best of a few fresh processes, with the file in the page cache and the imports
outside the timing. genohmm starts from an empty cache, and also checks every letter, finds the gaps
and digests the content. Exits 1 if a target is missed.
"""

import argparse
import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLE = Path(__file__).parents[1] / "examples" / "BA000025.fa.gz"
MOST_MEGABYTES = 500


def write_fasta(path, records, length, width):
    """Real DNA over and over, with every other stretch of 300 in lower case as in soft-masking."""
    dna = b"".join(gzip.decompress(EXAMPLE.read_bytes()).splitlines()[1:]).upper()
    dna = b"".join(
        dna[n : n + 300] + dna[n + 300 : n + 600].lower() for n in range(0, 1_800_000, 600)
    )
    if width:
        whole = b"".join(dna[n : n + width] + b"\n" for n in range(0, len(dna), width))
    with open(path, "wb") as file:
        for record in range(records):
            file.write(b">contig_%d a description\n" % record)
            for start in range(0, length, len(dna)):
                size = min(len(dna), length - start)
                file.write(whole[: size + size // width] if width else dna[:size])
            file.write(b"\n" if not width or length % width else b"")
        file.flush()
        os.fsync(file.fileno())  # or genohmm's own fsync would wait for it


def peak_megabytes():
    """Not from getrusage, whose figure starts at the parent's."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1000


def timed(function):
    began = time.perf_counter()
    return function(), time.perf_counter() - began


def measure_pyfaidx(path, scratch):
    import pyfaidx

    _, seconds = timed(lambda: pyfaidx.Faidx(path, f"{scratch}/index.fai"))
    return {"index": seconds, "peak": peak_megabytes()}


def measure_genohmm(path, scratch):
    os.environ["GENOHMM_CACHE"] = scratch
    from genohmm.alphabet import DNA
    from genohmm.genome.fetch import fetch
    from genohmm.genome.prepare import prepare_genome

    genome, first = timed(lambda: prepare_genome(path, DNA))
    peak = peak_megabytes()
    assert genome.source.fasta == path, "a plain file must be read in place"
    _, again = timed(lambda: prepare_genome(path, DNA))
    _, opening = timed(lambda: fetch(genome.source, []))
    step = 4_000_000
    ranges = [
        (contig, start, min(start + step, length))
        for contig, length in enumerate(genome.contigs.lengths.tolist())
        for start in range(0, length, step)
    ]
    group = max(1, step // (ranges[0][2] - ranges[0][1]))
    tasks = [ranges[n : n + group] for n in range(0, len(ranges), group)]
    bases, fetching = timed(lambda: sum(len(fetch(genome.source, task)) for task in tasks))
    assert bases == genome.contigs.total
    return {"index": first, "peak": peak, "again": again, "open": opening, "fetch": fetching}


def best(tool, path, repeats):
    runs = []
    for _ in range(repeats):
        (scratch := path.with_name("scratch")).mkdir()
        command = [sys.executable, __file__, "--measure", tool, path, scratch]
        runs.append(json.loads(subprocess.check_output(command)))
        shutil.rmtree(scratch)
    return {key: (max if key == "peak" else min)(run[key] for run in runs) for key in runs[0]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bases", type=float, default=250e6, help="of the two large files")
    parser.add_argument("--records", type=int, default=200_000, help="of 300 bases each")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--measure", nargs=3, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.measure:
        measure = measure_pyfaidx if given.measure[0] == "pyfaidx" else measure_genohmm
        print(json.dumps(measure(*given.measure[1:])))
        return 0
    bases, missed = int(given.bases), False
    shapes = {
        f"{bases / 1e6:,.0f} Mb, 24 records, 60 a line": (24, bases // 24, 60),
        f"{bases / 1e6:,.0f} Mb on one line": (1, bases, 0),
        f"{given.records:,} records of 300, 60 a line": (given.records, 300, 60),
    }
    print("| file | genohmm | pyfaidx | speed-up | peak | pyfaidx's | reopen | open | fetch |")
    print("| --- " * 9 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name, shape in shapes.items():
            write_fasta(path := Path(folder, "genome.fa").resolve(), *shape)
            ours, peer = (best(tool, path, given.repeats) for tool in ("genohmm", "pyfaidx"))
            ratio = peer["index"] / ours["index"]
            miss = ratio < 1 or ours["peak"] >= MOST_MEGABYTES
            missed |= miss
            print(
                f"| {name} | {ours['index']:.2f} s | {peer['index']:.2f} s "
                f"| {ratio:.2f}x{' MISSED' * miss} | {ours['peak']:.0f} MB | {peer['peak']:.0f} MB "
                f"| {ours['again']:.2f} s | {ours['open']:.2f} s | {ours['fetch']:.2f} s |",
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
