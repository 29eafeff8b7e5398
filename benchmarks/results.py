"""How reading a result scales: with the genome's length, and with its number of contigs.

The small store is decoded from copies of the bundled human sequence. The large one has the same
chunks again and again, as hard links, so it takes seconds to make and no room; every read of either
is then from the page cache. --store times a real large store instead. Exits 1 on a missed target.
"""

import argparse
import gzip
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import genohmm
from genohmm.api.opening import open_reader
from genohmm.genome.genome import Contigs
from genohmm.store.layout import ROW_ARRAYS
from genohmm.store.write import create_store, finish_store

EXAMPLE = Path(__file__).parents[1] / "examples" / "BA000025.fa.gz"
MOST_READ_RATIO = 2
MOST_GROWTH = 1.5  # in time per contig; a quadratic step would give the ratio of the two counts


def write_fasta(path, records, length):
    dna = b"".join(gzip.decompress(EXAMPLE.read_bytes()).splitlines()[1:])
    repeated = dna * (length // len(dna) + 2)
    with open(path, "wb") as file:
        for record in range(records):
            start = record * length % len(dna)
            file.write(b">contig_%d\n%s\n" % (record, repeated[start : start + length]))
    return path


def repeat_store(small, path, bases):
    reader = open_reader(small)
    rows = reader.array("posterior").chunks[0]
    contigs = Contigs([f"chr{n + 1}" for n in range(24)], np.full(24, bases // rows // 24 * rows))
    whole = np.stack([contigs.offsets, contigs.offsets + contigs.lengths], 1)
    genome = SimpleNamespace(contigs=contigs, gaps=np.empty((0, 2), np.int64))
    create_store(path, genome, SimpleNamespace(rows=lambda _: whole), reader.model, False, rows)
    for name in ROW_ARRAYS:
        for chunk in range(contigs.total // rows):
            source = small / name / "c" / str(chunk % (reader.contigs.total // rows))
            for file in source.iterdir() if source.is_dir() else [source]:
                link = path / name / "c" / str(chunk) / file.relative_to(source)
                link.parent.mkdir(parents=True, exist_ok=True)
                os.link(file, link)
    scores = dict.fromkeys(("log_likelihood", "viterbi_log_probability"), np.zeros(24))
    finish_store(path, scores, reader.about)
    return path


def timed(function, *arguments, **options):
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def command(*arguments):
    """Seconds and peak megabytes of a fresh process."""
    script = (
        "import sys; from genohmm.cli.main import run_program; code = run_program()\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]); sys.exit(code)"
    )
    began = time.perf_counter()
    line = [sys.executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began, int(done.stdout.split()[-1]) / 1000


def time_reads(stores, reads):
    """Median seconds of a 10 kb read from each store, already open and not, taken in turn."""
    rng, results = np.random.default_rng(0), [genohmm.open(store) for store in stores]
    seconds = {"10 kb read": ([], []), "open and 10 kb read": ([], [])}

    def open_and_read(store, *place):
        genohmm.open(store).posterior(*place)

    for _ in range(reads):
        for n, result in enumerate(results):
            names, lengths = list(result.contigs), np.array(list(result.contigs.values()))
            room = np.maximum(lengths - 10_000, 0)
            contig = rng.choice(len(names), p=room / room.sum())
            place = (names[contig], start := rng.integers(room[contig]), start + 10_000)
            seconds["10 kb read"][n].append(timed(result.posterior, *place))
            seconds["open and 10 kb read"][n].append(timed(open_and_read, result.path, *place))
    return {name: [*map(statistics.median, both)] for name, both in seconds.items()}


def by_length(folder, given):
    small = folder / "small.zarr"
    genohmm.decode(write_fasta(folder / "small.fa", 3, 10_000_000), "cpg", small)
    large = given.store or repeat_store(small, folder / "large.zarr", int(given.bases))
    contigs, missed = genohmm.open(large).contigs, False
    size = f"{sum(contigs.values()) / 1e6:,.0f} Mb"
    print(f"| | 30 Mb | {size} | ratio |\n| --- | --- | --- | --- |")
    for name, (short, long) in time_reads([small, large], given.reads).items():
        missed |= (miss := long / short > MOST_READ_RATIO)
        ratio = f"{long / short:.2f}{' MISSED' * miss}"
        print(f"| {name} | {1e3 * short:.1f} ms | {1e3 * long:.1f} ms | {ratio} |", flush=True)
    print(f"\n| command, on {size} | time | peak |\n| --- | --- | --- |")
    for name, *flags in (
        ("info",),
        ("export", "-o", folder / "x.bed"),
        ("export", "--bin", 100, "-o", folder / "x.bw"),
        ("plot", max(contigs, key=contigs.get), "-o", folder / "x.png"),
        ("report", "-o", folder / "x.html"),
    ):
        seconds, peak = command(name, large, *flags)
        title = " ".join([name, *(getattr(flag, "name", str(flag)) for flag in flags)])
        print(f"| {title} | {seconds:.1f} s | {peak:.0f} MB |", flush=True)
    return missed


def by_contigs(folder, most):
    """In this process, since starting one takes long enough to hide a step that is not linear."""
    from genohmm.export.export import export

    def steps(count):
        genome, store = write_fasta(folder / f"{count}.fa", count, 300), folder / f"{count}.zarr"
        seconds = {
            "run": timed(genohmm.run, genome, "gc-content", store, iterations=2, tolerance=0)
        }
        seconds["open"] = min(timed(lambda: genohmm.open(store).contigs) for _ in range(3))
        for suffix in ("bed", "gff3", "tsv", "fa", "bedgraph"):
            options = {"labels": ["gc_rich"], "bin": 100} if suffix == "bedgraph" else {}
            path = folder / f"x.{suffix}"
            seconds[f"export .{suffix}"] = min(
                timed(export, open_reader(store), path, **options) for _ in range(3)
            )
        return seconds

    steps(most // 100)  # compiles the kernels
    few, many, missed = steps(most // 4), steps(most), False
    print(f"\n| contigs of 300 bases | {most // 4:,} | {most:,} | growth per contig |")
    print("| --- | --- | --- | --- |")
    for name in few:
        growth = many[name] / few[name] / 4
        missed |= (miss := growth > MOST_GROWTH)
        print(
            f"| {name} | {few[name]:.2f} s | {many[name]:.2f} s | {growth:.2f}{' MISSED' * miss} |"
        )
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bases", type=float, default=3.12e9, help="0 leaves this part out")
    parser.add_argument("--store", type=Path, help="a finished large store to time")
    parser.add_argument("--reads", type=int, default=200)
    parser.add_argument("--contigs", type=int, default=200_000, help="0 leaves this part out")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GENOHMM_CACHE"] = os.path.join(folder, "cache")
        missed = bool(given.bases) and by_length(Path(folder), given)
        missed |= bool(given.contigs) and by_contigs(Path(folder), given.contigs)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
