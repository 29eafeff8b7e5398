"""Whole jobs, from the FASTA to the store, on genomes made from real DNA.

`training` times iterations beside the kernel, and `decoding` a whole command beside hmmlearn;
`small` runs the demo cold and warm; `records` scores many short records beside one long one;
`memory` runs one 300 Mb record, and 60 Mb beside 600 Mb; `human` runs 310 Mb and 3.1 Gb, which
needs 10 GB of disk. Exits 1 on a missed target.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import patch

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import psutil
import zarr

import genohmm
from machine import (
    EXAMPLE,
    as_data,
    as_hmmlearn,
    as_symbols,
    dense_model,
    fastest,
    hardware,
    letters_of,
    real_dna,
)

HUMAN_MB = [249, 242, 198, 190, 182, 171, 159, 145, 138, 134, 135, 133, 114, 107, 102, 90]
HUMAN_MB += [83, 80, 59, 64, 47, 51, 156, 57]
NEVER_FORGETS = {
    "states": {
        "a": {"start": 1, "emit": [0.3, 0.2, 0.2, 0.3], "next": {"a": 0.999, "b": 0.001}},
        "b": {"emit": [0.28, 0.22, 0.22, 0.28], "next": {"b": 1}},
    }
}
ROUNDS = 5
MISSED = []


def report(what, value, least=-np.inf, most=np.inf):
    target = f" (at least {least:g})" * (least > -np.inf) + f" (at most {most:g})" * (most < np.inf)
    if not least <= value <= most:
        MISSED.append(what)
    print(f"{what}: {value:,.2f}{target}{'  MISSED' * (what in MISSED)}", flush=True)


def report_rounds(what, values, **limits):
    report(
        f"{what} (median of {' '.join(f'{v:.2f}' for v in values)})", np.median(values), **limits
    )


def write_genome(path, lengths, source, unknown=0.05):
    """Random 600 kb pieces of `source`, with one long run of N in each record."""
    rng, source, piece = np.random.default_rng(0), np.frombuffer(source, np.uint8), 600_000
    with open(path, "wb") as file:
        for number, length in enumerate(lengths, 1):
            file.write(b">chr%d\n" % number)
            for at in range(0, length, piece):
                letters = source[rng.integers(len(source) - piece) :][
                    : min(piece, length - at)
                ].copy()
                gap = np.clip(np.array([0.4, 0.4 + unknown]) * length - at, 0, piece).astype(int)
                letters[slice(*gap)] = ord("N")
                file.write(np.insert(letters, range(60, len(letters), 60), 10).tobytes() + b"\n")
    return path


def human_like(folder, source, megabases):
    scale = megabases * 1e6 / sum(HUMAN_MB)
    return write_genome(folder / "genome.fa", [int(n * scale) for n in HUMAN_MB], source)


def command(*arguments, watch=False):
    """Seconds, peak resident MB of the process and its children, and what it logged.

    Watching the memory takes some of a core, which would count against two workers but not one.
    """
    with tempfile.TemporaryFile("w+") as log:
        line, began = [sys.executable, "-m", "genohmm", *map(str, arguments)], time.perf_counter()
        job, peak = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=log), 0
        while watch and job.poll() is None:
            try:
                family = [driver := psutil.Process(job.pid), *driver.children(True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            except psutil.Error:
                continue
            time.sleep(0.05)
        failed = job.wait()
        log.seek(0)
        if failed:
            raise RuntimeError(log.read())
        return time.perf_counter() - began, peak / 1e6, log.read()


def seconds_of(log, name):
    return [float(s) for s in re.findall(rf"^{name}.*?([\d.]+) s, ", log, re.M)]


def main_job(genome, bases, verify=False):
    out = genome.with_name("out.zarr")
    seconds, peak, log = command("run", genome, "-m", "cpg", "-o", out, "--workers", 2, watch=True)
    stages = {name: seconds_of(log, name) for name in ("warm-up", "iteration", "decoding")}
    parts = [f"{name} {sum(times):.1f} s ({len(times)})" for name, times in stages.items()]
    rest = seconds - sum(map(sum, stages.values()))
    print(f"{bases / 1e6:,.0f} Mb: {seconds:.1f} s: {', '.join(parts)}, the rest {rest:.1f} s")
    report("  peak memory, MB", peak, most=1500)
    if verify:
        size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file())
        report("  store, bytes a base", size / bases, most=1.8)
        report("  verify, s", command("verify", out)[0])
        report("  export, s", command("export", out, "-o", out.with_suffix(".bed"))[0])
    shutil.rmtree(out)
    return seconds, peak


def tenfold(folder, source, small):
    (time_1, peak_1), (time_10, peak_10) = (
        main_job(human_like(folder, source, size), size * 1e6, size > small)
        for size in (small, 10 * small)
    )
    report("memory of the larger over the smaller", peak_10 / peak_1, most=1.3)
    report("time of the larger over the smaller", time_10 / time_1, most=11)


def memory(folder, source):
    main_job(write_genome(folder / "one.fa", [300_000_000], source), 3e8)
    tenfold(folder, source, 60)


def human(folder, source):
    tenfold(folder, source, 310)


def iteration_rate(genome, model, workers):
    flags = ["--iterations", 4, "--workers", workers, "-o", genome.with_name("new.yaml")]
    log = command("train", genome, "-m", model, *flags)[2]
    rates = re.findall(r"^iteration.* s, ([\d.]+) ([kMG])b/s", log, re.M)
    return max(float(rate) * 1000 ** ("kMG".index(unit) - 1) for rate, unit in rates)


def kernel_rate(model, dna, threads):
    """Mb/s in memory. Two threads show how far the machine's own two cores scale."""

    def count(_):
        for _ in range(10):
            genohmm.expected_counts(model, dna)

    with ThreadPoolExecutor(threads) as pool:
        seconds = fastest(lambda _: list(pool.map(count, range(threads))), 4)[0]
    return 10 * threads * len(dna) / seconds / 1e6


def training(folder, source):
    genome, dna, cpg = (
        human_like(folder, source, 600),
        source[:8_000_000],
        genohmm.load_model("cpg"),
    )
    rates = np.array(
        [
            [(kernel_rate(cpg, dna, n), iteration_rate(genome, "cpg", n)) for n in (1, 2)]
            for _ in range(ROUNDS)
        ]
    )
    (kernel, one), (_, two) = np.median(rates, 0)
    print(f"cpg iteration, Mb/s: {kernel:.0f} in memory, {one:.0f} on one worker, {two:.0f} on two")
    report_rounds("  one worker over the kernel", rates[:, 0, 1] / rates[:, 0, 0], least=0.6)
    report_rounds("  two threads over one, in memory", rates[:, 1, 0] / rates[:, 0, 0])
    report_rounds("  two workers over one", rates[:, 1, 1] / rates[:, 0, 1], least=1.7)

    genohmm.save_model(genohmm.load_model(NEVER_FORGETS), model := folder / "worst.yaml")
    long = write_genome(folder / "long.fa", [10_000_000], source)
    report("a model that never forgets, Mb/s an iteration", iteration_rate(long, model, 2))


def decoding(folder, source):
    """The first round also checks and indexes the FASTA, unless the cache knows it."""
    genome, model, out = human_like(folder, source, 600), folder / "five.yaml", folder / "five.zarr"
    numbers, symbols = dense_model(5), as_symbols(real_dna(5_000_000))
    genohmm.save_model(genohmm.load_model(as_data(*numbers, labels=2)), model)
    peer, times = as_hmmlearn(*numbers), []

    def in_memory(_):
        return peer.predict_proba(symbols), peer.decode(symbols)[1]

    command("decode", EXAMPLE, "-m", model, "-o", out)  # which also compiles the kernels
    result, symbols_there = genohmm.open(out), as_symbols(letters_of(EXAMPLE))
    (name,) = result.contigs
    by_label = peer.predict_proba(symbols_there) @ np.eye(2)[np.arange(5) % 2]
    np.testing.assert_allclose(result.posterior(name), by_label, rtol=0, atol=1e-5)
    best = zarr.open_group(out)["viterbi_log_probability"][0]
    np.testing.assert_allclose(best, peer.decode(symbols_there)[0], rtol=1e-9)
    for _ in range(ROUNDS):
        shutil.rmtree(out)
        os.sync()
        ours = command("decode", genome, "-m", model, "-o", out, "--workers", 2)[0] / 6e8
        times.append((ours * 1e9, fastest(in_memory, 3)[0] / len(symbols) * 1e9))
    ours, theirs = np.array(times).T
    report_rounds("decoding 5 states, the whole command, ns a base", ours)
    report_rounds("  hmmlearn in memory, ns a base", theirs)
    report_rounds("  hmmlearn's time over ours", theirs / ours, least=10)


def small(folder, source):
    job = ("run", EXAMPLE, "-m", "cpg", "-o", folder / "demo.zarr")
    cold, warm = [], []
    for number in range(3):
        with patch.dict(os.environ, GENOHMM_CACHE=str(folder / f"cache{number}")):
            for times in (cold, warm):
                shutil.rmtree(job[-1], ignore_errors=True)
                times.append(command(*job)[0])
    report_rounds("the demo with an empty cache, s", cold)
    report_rounds("  again", warm)
    report_rounds("  up to date", [command(*job)[0] for _ in range(3)])
    report_rounds("  --help", [command("--help")[0] for _ in range(3)])

    def with_states(states):
        shutil.rmtree(job[-1], ignore_errors=True)
        return command("run", EXAMPLE, "--states", states, "--iterations", 5, "-o", job[-1])[0]

    with patch.dict(os.environ, GENOHMM_CACHE=str(folder / "cache0")):
        report("the first job with --states, s", with_states(2))
        ratios = [with_states(states) / with_states(states) for states in (3, 5, 7)]
    report("  a new number of states, over the same again", float(np.median(ratios)), most=1.5)


def records(folder, source):
    many, one = folder / "many.fa", write_genome(folder / "one.fa", [60_000_000], source, 0)
    starts = np.random.default_rng(0).integers(len(source) - 300, size=200_000)
    many.write_bytes(
        b"".join(b">r%d\n%s\n" % (n, source[s : s + 300]) for n, s in enumerate(starts))
    )
    command("score", EXAMPLE, "-m", "cpg")
    short, long = (command("score", genome, "-m", "cpg")[0] for genome in (many, one))
    print(f"scoring 60 Mb, s: {short:.1f} as 200,000 records, {long:.1f} as one")
    report("  rate of many over one", long / short, least=0.2)


def main():
    parts = {part.__name__: part for part in (training, decoding, small, records, memory, human)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*parts][:-1], help=str([*parts]))
    parser.add_argument("--source", default=EXAMPLE, help="gzip FASTA to cut the genomes from")
    arguments = parser.parse_args()
    print(hardware())
    for name in arguments.parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder), letters_of(arguments.source))
    return int(bool(MISSED))


if __name__ == "__main__":
    sys.exit(main())
