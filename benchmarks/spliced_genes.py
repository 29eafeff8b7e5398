"""The speed and memory of finding spliced genes. Exits 1 on a missed target.

`snap` times whole commands beside SNAP (Debian's snap) on 6 Mb of fly, in processor seconds.
`human` decodes 30 Mb and 300 Mb made from human DNA, with 5% N.
"""

import argparse
import gzip
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from genome import MISSED, command, human_like, report, report_rounds
from machine import hardware, letters_of

SNAP_MODEL = "/usr/share/snap/HMM/D.melanogaster.hmm"


def processor_seconds(function, *arguments, **options):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    answer = function(*arguments, **options)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, answer


def snap(data, folder, rounds):
    genome, out = folder / "fly.fa", folder / "out.zarr"
    genome.write_bytes(gzip.decompress((data / "eukaryotes/fly/train.fa.gz").read_bytes()))

    def ours(verb, model):
        shutil.rmtree(out, ignore_errors=True)
        return processor_seconds(command, verb, genome, "-m", model, "-o", out)[0]

    def peer():
        line = ["snap-hmm", "-gff", "-quiet", SNAP_MODEL, genome]
        return processor_seconds(subprocess.run, line, check=True, capture_output=True)[0]

    ours("run", "spliced-genes")  # so that no compiling is timed
    times = [
        (peer(), ours("decode", "fly-genes"), ours("run", "spliced-genes")) for _ in range(rounds)
    ]
    theirs, decoding, running = np.array(times).T
    print("seconds of SNAP, decode and run:", *np.median(times, 0).round(1))
    report_rounds("decode, times as fast as SNAP", theirs / decoding, least=1.5)
    report_rounds("self-trained run, time over SNAP's", running / theirs, most=2)


def human(data, folder, rounds):
    source, seconds = letters_of(data / "human" / "hg38_regions.fa.gz"), []
    for megabases in (30, 300):
        line = human_like(folder, source, megabases), "-m", "human-genes", "-o"
        store = folder / f"{megabases}.zarr"
        spent, (_, peak, _) = processor_seconds(command, "decode", *line, store, watch=True)
        report(f"{megabases} Mb in {spent:.0f} processor seconds: peak MB", peak, most=1_500)
        seconds.append(spent)
    report("time for ten times the bases", seconds[1] / seconds[0], most=11)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds eukaryotes/ and human/")
    parser.add_argument("--only", choices=["snap", "human"])
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print(hardware())
    for job in (snap, human):
        if arguments.only in (None, job.__name__):
            with tempfile.TemporaryDirectory() as scratch:
                job(arguments.data, Path(scratch), arguments.rounds)
    sys.exit(bool(MISSED))
