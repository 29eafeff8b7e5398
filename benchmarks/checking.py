"""What it costs a worker to check every byte that it reads, as a share of a `cpg` pass.

The tasks of a real plan run in this thread, and are timed in processor time. The cost is the time
to load them with the checks, less the time with a plain file in their place. Each time is the best
of several rounds. Exits 1 if the target is missed.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from genohmm.api.models import load_model
from genohmm.genome import fetch
from genohmm.inputs.job import prepare_job
from genohmm.model.expand import expand
from genohmm.passes.count_tree import run_task
from genohmm.passes.plan import make_plan
from genohmm.passes.rounds import new_pass
from genohmm.passes.tasks import load_task
from genohmm.settings import Settings
from genohmm_kernels.engine import Form
from genohmm_kernels.task import Edges, Goal
from indexing import write_fasta

MOST_SHARE = 0.05


def processor_seconds(function, tasks):
    began = time.process_time()
    for task in tasks:
        function(task)
    return time.process_time() - began


def measure(path, rounds):
    """Nanoseconds a base."""
    job = prepare_job(path, load_model("cpg"), Settings.of({}))
    expansion = expand(job.model)
    plan = make_plan(job.genome, job.regions, expansion.hmm, None, stored=False)
    training = new_pass(plan, expansion, job.lookup, Goal.COUNTS, form=Form.WORDS)
    scoring = new_pass(plan, expansion, job.lookup, Goal.LIKELIHOOD, form=Form.WORDS)

    def loading(opener):
        fetch._handle.cache_clear()
        with patch.object(fetch, "open_checked", opener):
            load_task(training, plan.tasks[0])  # a worker opens the file once, not once a pass
            return processor_seconds(lambda task: load_task(training, task), plan.tasks)

    def sweeping(spec):
        return processor_seconds(lambda task: run_task(spec, task, Edges(), False), plan.tasks)

    times = [
        (
            loading(lambda fasta, checksums: Path(fasta).open("rb")),  # noqa: SIM115
            loading(fetch.open_checked),
            sweeping(training),
            sweeping(scoring),
        )
        for _ in range(rounds)
    ]
    return [min(column) * 1e9 / job.regions.bases for column in zip(*times, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bases", type=float, default=120e6, help="of the large file")
    parser.add_argument("--records", type=int, default=20_000, help="of 300 bases each")
    parser.add_argument("--rounds", type=int, default=7)
    given = parser.parse_args()
    shapes = {
        f"{given.bases / 1e6:,.0f} Mb in lines of 60": (4, int(given.bases) // 4, 60),
        f"{given.records:,} records of 300": (given.records, 300, 60),
    }
    print("| file | checks, ns a base | training pass | share | scoring pass | share |")
    print("| --- " * 6 + "|")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GENOHMM_CACHE"] = folder
        for name, shape in shapes.items():
            write_fasta(path := Path(folder, "genome.fa"), *shape)
            plain, checked, training, scoring = measure(path, given.rounds)
            cost = checked - plain
            missed |= cost >= MOST_SHARE * training
            print(
                f"| {name} | {cost:.3f} | {training:.2f} | {cost / training:.1%} "
                f"| {scoring:.2f} | {cost / scoring:.1%} |",
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
