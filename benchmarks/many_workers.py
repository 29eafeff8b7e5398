"""One real job on many worker processes: the same bytes as on one, and what it costs the driver.

    python benchmarks/many_workers.py GENOME [PROCESSES]

Each process has its own TLS connections, and holds about 300 MB. They may share few cores, so
this shows whether anything breaks or is left idle, and not how fast the job is. The genome is cut
into as many tasks as 3.1 Gb would be.
"""

import json
import sys
import tempfile
import time
from collections import Counter
from itertools import pairwise
from pathlib import Path

import psutil
from distributed import SchedulerPlugin

import genohmm
from genohmm.cluster.connect import open_pool
from genohmm.settings import Compute

TASKS, ITERATIONS = 370, 5


class Bundles(SchedulerPlugin):
    """Counts those that each worker has run, and notes the driver's clock at each pass."""

    def __init__(self):
        self.by_worker, self.began = Counter(), {}

    def transition(self, key, start, finish, *arguments, worker=None, **more):
        if isinstance(key, tuple):
            self.began.setdefault(key[0], time.process_time())
            if (start, finish) == ("processing", "memory"):
                self.by_worker[worker] += 1


def files_of(store):
    return {p.relative_to(store): p.read_bytes() for p in store.rglob("*") if p.is_file()}


def main(genome, processes):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bases = sum(genohmm.decode(genome, "cpg", folder / "size.zarr", workers=1).contigs.values())
        options = {"iterations": ITERATIONS, "tolerance": 0, "chunk_size": bases // TASKS}
        genohmm.run(genome, "cpg", folder / "one.zarr", workers=1, **options)
        profile = {"type": "local", "cores": processes, "processes": processes}
        (folder / "cluster.yaml").write_text(json.dumps({"profiles": {"many": profile}}))
        with open_pool(Compute(cluster=str(folder / "cluster.yaml"), timeout=900)) as pool:
            pool.client.wait_for_workers(processes)
            scheduler, driver = pool.client.cluster.scheduler, psutil.Process()
            joined = set(scheduler.workers)
            scheduler.add_plugin(bundles := Bundles())
            genohmm.run(genome, "cpg", folder / "many.zarr", client=pool.client, **options)
            lost, opened = len(joined - set(scheduler.workers)), driver.num_fds()
        is_same = files_of(folder / "one.zarr") == files_of(folder / "many.zarr")
    counts, clock = [bundles.by_worker[worker] for worker in joined], sorted(bundles.began.values())
    passes = sorted(b - a for a, b in pairwise(clock))
    print(f"{bases / 1e6:.0f} Mb on {processes} processes, of which {lost} were lost.")
    print(f"The result is {'the same' if is_same else 'NOT THE SAME'} as on one thread.")
    print(f"A process ran {min(counts)} to {max(counts)} bundles of tasks.")
    print(
        f"The driver took {passes[len(passes) // 2]:.2f} s for the median of {len(passes)} passes,"
    )
    print(f"and held {driver.memory_info().rss / 1e6:.0f} MB and {opened} open files.")
    return is_same and not lost and min(counts) > 0


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 40))
