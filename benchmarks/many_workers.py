"""One real job on many worker processes: the same bytes as on one, with none left idle.

    python benchmarks/many_workers.py [PROCESSES]

Each process has two threads and its own TLS connections, and holds about 200 MB. They may share few
cores, so this shows whether anything breaks or is left idle, and not how fast the job is. The
genome is human DNA, repeated to give as many tasks as 3.1 Gb has, each an eighth as long.
"""

import gzip
import json
import sys
import tempfile
from collections import Counter
from hashlib import sha256
from pathlib import Path

import psutil
from distributed import SchedulerPlugin

import genohmm
from genohmm.cluster.connect import open_pool
from genohmm.settings import Compute

EXAMPLE = Path(__file__).parent.parent / "examples" / "BA000025.fa.gz"
TASKS, TASK_BASES, ITERATIONS = 370, 1 << 20, 5


class Bundles(SchedulerPlugin):
    """Counts those that each worker has run."""

    def __init__(self):
        self.by_worker = Counter()

    def transition(self, key, start, finish, *arguments, worker=None, **more):
        if isinstance(key, tuple) and (start, finish) == ("processing", "memory"):
            self.by_worker[worker] += 1


def write_genome(path):
    letters = b"".join(gzip.decompress(EXAMPLE.read_bytes()).splitlines()[1:])
    with open(path, "wb") as file:
        for n in range(TASKS // 10):
            file.write(b">chr%d\n%b\n" % (n, (letters * 6)[n * 1000 :][: 10 * TASK_BASES]))


def files_of(store):
    files = (path for path in store.rglob("*") if path.is_file())
    return {path.relative_to(store): sha256(path.read_bytes()).digest() for path in files}


def main(processes):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_genome(genome := folder / "genome.fa")
        options = {"iterations": ITERATIONS, "tolerance": 0, "chunk_size": TASK_BASES}
        genohmm.run(genome, "cpg", folder / "one.zarr", workers=1, **options)
        profile = {"type": "local", "cores": 2 * processes, "processes": processes}
        (folder / "cluster.yaml").write_text(json.dumps({"profiles": {"many": profile}}))
        with open_pool(Compute(cluster=str(folder / "cluster.yaml"), timeout=900)) as pool:
            pool.client.wait_for_workers(processes)
            scheduler, driver = pool.client.cluster.scheduler, psutil.Process()
            joined = set(scheduler.workers)
            scheduler.add_plugin(bundles := Bundles())
            genohmm.run(genome, "cpg", folder / "many.zarr", client=pool.client, **options)
            lost, opened = len(joined - set(scheduler.workers)), driver.num_fds()
        is_same = files_of(folder / "one.zarr") == files_of(folder / "many.zarr")
    counts = [bundles.by_worker[worker] for worker in joined]
    print(f"{TASKS * TASK_BASES / 1e6:.0f} Mb on {processes} processes, of which {lost} were lost.")
    print(f"The result is {'the same' if is_same else 'NOT THE SAME'} as on one thread.")
    print(f"A process ran {min(counts)} to {max(counts)} bundles of tasks.")
    print(f"The driver held {driver.memory_info().rss / 1e6:.0f} MB and {opened} open files.")
    return is_same and not lost and min(counts) > 0


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 40))
