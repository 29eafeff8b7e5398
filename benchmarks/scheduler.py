"""The driver's time and memory for a 3.1 Gb and a 31 Gb plan, and the workers that it can feed.

    python benchmarks/scheduler.py [--processes N] [GIGABASES ...]

The plans, the scheduler, the journal and the worker processes are real, but each task returns a
ready report at once. So the driver's processor time, with the scheduler in it, is all overhead.
A real task is timed in the same run. The ratio of a pass's real work to the driver's time estimates
the number of workers at which the driver is busy all the time.
"""

import argparse
import gc
import gzip
import json
import math
import statistics
import tempfile
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from genohmm import load_model
from genohmm.genome.genome import Contigs
from genohmm.genome.regions import Regions
from genohmm.inputs.job import prepare_job
from genohmm.model.expand import expand
from genohmm.passes import count_tree
from genohmm.passes import decode_task as decoding
from genohmm.passes.plan import make_plan
from genohmm.passes.rounds import new_pass
from genohmm.passes.runner import open_runner
from genohmm.progress import step
from genohmm.settings import Compute, Settings
from genohmm.store.workspace import holding
from genohmm.store.write import create_store
from genohmm_kernels.engine import Form
from genohmm_kernels.task import Edges, Goal

EXAMPLE = Path(__file__).parent.parent / "examples" / "BA000025.fa.gz"
CHROMOSOME = 130_000_000
TASK_BASES = 1 << 23
PASSES = 9


def real_job(folder, processes):
    """Human DNA, repeated to the length of one task."""
    letters = b"".join(gzip.decompress(EXAMPLE.read_bytes()).splitlines()[1:])
    (folder / "genome.fa").write_bytes(b">chr\n" + (letters * 4)[:TASK_BASES] + b"\n")
    profile = {"type": "local", "cores": 2 * processes, "processes": processes}
    (folder / "cluster.yaml").write_text(json.dumps({"profiles": {"bench": profile}}))
    return prepare_job(
        folder / "genome.fa",
        load_model("cpg"),
        Settings(Compute(cluster=str(folder / "cluster.yaml"), timeout=900)),
    )


def time_real_task(job, goal, store):
    """Processor seconds at best of three, in a large job's form, and the task's report."""
    expansion = expand(job.model)
    plan = make_plan(job.genome, job.regions, expansion.hmm, TASK_BASES)
    if store:
        create_store(store, job.genome, job.regions, job.model, False, plan.store_rows)
    shared = new_pass(plan, expansion, job.lookup, goal, store=store, form=Form.WORDS)
    shared = replace(shared, chunk_size=None)
    seconds = []
    for _ in range(3):
        began = time.process_time()
        if store:
            report = decoding.decode_task(
                shared, plan.tasks[0], dict.fromkeys(decoding.GOALS, Edges()), False
            )
        else:
            report = count_tree.run_task(shared, plan.tasks[0], Edges(), False)
        seconds.append(time.process_time() - began)
    return min(seconds), report


def answer_at_once(report):
    """On a worker. The reports have the size of real ones, and their seams hold."""

    def outcome(task):
        seams = (task.behind, task.ahead) * 2
        edges = Edges(*(np.zeros(len(report.counts.end)) if seam else None for seam in seams))
        pieces = len(task.region)
        return replace(
            report.outcomes[0],
            edges=edges,
            scores=np.zeros(pieces),
            impossible_at=np.full(pieces, -1),
        )

    def run_task(shared, task, given, forward_only):
        return count_tree.PartialSum({task.index: outcome(task)}, report.counts)

    def decode_task(shared, task, given, forward_only):
        written = {f"posterior/c/{task.rows[0]}/{n}": bytes(4) for n in range(14)}
        return {goal: decoding.Decoded(outcome(task), dict(written)) for goal in given}

    count_tree.run_task, decoding.decode_task = run_task, decode_task


def large_plan(job, bases, stored=False):
    count = max(round(bases / CHROMOSOME), 1)
    contigs = Contigs([f"chr{n}" for n in range(count)], np.full(count, int(bases / count)))
    regions = Regions(np.arange(count), np.zeros(count, np.int64), contigs.lengths)
    genome = replace(job.genome, contigs=contigs)
    return make_plan(genome, regions, expand(job.model).hmm, None, stored=stored)


def find_limit(runner, job, plan, goal, store, real_seconds):
    """The workers that the driver can just feed, and its processor seconds for their pass.

    More workers get smaller bundles of tasks, which cost the driver more, so this iterates.
    """
    workers, times = 100.0, []
    for n in range(PASSES):
        runner.pool().likely_workers = partial(round, workers)
        shared = new_pass(plan, expand(job.model), job.lookup, goal, store=store)
        began = time.process_time()
        with step("pass", plan.regions.bases) as current:
            # Another margin makes it another pass, which the journal cannot answer.
            (runner.write if store else runner.run)(plan, replace(shared, margin=n), current)
        times.append(time.process_time() - began)
        seconds = statistics.median(times[-5:])
        workers = math.sqrt(workers * real_seconds / seconds)
    return real_seconds / seconds, seconds


@contextmanager
def peak_memory():
    """Samples of this process's resident bytes while the block runs."""
    samples, ended, process = [], threading.Event(), psutil.Process()

    def sample():
        while not ended.wait(0.1):
            samples.append(process.memory_info().rss)

    threading.Thread(target=sample, daemon=True).start()
    try:
        yield samples
    finally:
        samples.append(process.memory_info().rss)
        ended.set()


def main(sizes, processes):
    gc.set_threshold(100_000)  # as the genohmm program does
    with tempfile.TemporaryDirectory() as name, holding(Path(name, "work")) as workspace:
        job, store = real_job(Path(name), processes), Path(name, "store")
        workspace.begin({}, None)
        kinds = {"training": (Goal.COUNTS, None), "decoding": (Goal.POSTERIOR, store)}
        real = {kind: time_real_task(job, *how) for kind, how in kinds.items()}
        with open_runner(job, workspace) as runner:
            client = runner.pool().client
            client.wait_for_workers(processes)
            client.run(answer_at_once, real["training"][1])
            idle = psutil.Process().memory_info().rss
            print(f"The idle driver holds {idle / 1e6:.0f} MB.")
            print("plan\tpass\ttasks\twork, core s\tdriver s\tMB more\tworkers at the limit")
            for size in sizes:
                for kind, how in kinds.items():
                    plan = large_plan(job, size * 1e9, stored=how[1] is not None)
                    total = real[kind][0] * plan.regions.bases / TASK_BASES
                    with peak_memory() as peak:
                        workers, seconds = find_limit(runner, job, plan, *how, total)
                    print(
                        f"{size:g} Gb\t{kind}\t{len(plan.tasks)}\t{total:.0f}\t{seconds:.2f}\t"
                        f"{(max(peak) - idle) / 1e6:.0f}\t{workers:.0f}"
                    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=float, nargs="*", default=[3.1, 31])
    parser.add_argument("--processes", type=int, default=2, help="of two threads and 200 MB each")
    main(**vars(parser.parse_args()))
