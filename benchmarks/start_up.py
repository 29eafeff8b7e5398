"""Seconds from a new Python to workers that are ready, on threads and on two processes.

    python benchmarks/start_up.py [OTHER_CHECKOUT]

With another checkout, the two take turns. Each figure is the median of 15. On a busy machine, trust
the processor time, which adds the driver's to that of one worker.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

REPEATS = 15
SCRIPT = """
import sys, time, psutil
began = time.perf_counter()
from genohmm.cluster.connect import open_pool
from genohmm.settings import Compute
with open_pool(Compute(cluster=sys.argv[1], profile=sys.argv[2])) as pool:
    pool.client.submit(int).result()
    pool.client.wait_for_workers(1 if sys.argv[2] == "threads" else 2)
    workers = [sum(one.cpu_times()[:2]) for one in psutil.Process().children()]
    print(time.perf_counter() - began, time.process_time() + max(workers, default=0))
"""
PROFILES = {
    "threads": {"type": "local", "cores": 2},
    "processes": {"type": "local", "cores": 2, "processes": 2},
}


def seconds(checkout, cluster, profile):
    paths = {"PYTHONPATH": f"{checkout / 'pipeline'}{os.pathsep}{checkout / 'kernels'}"}
    command = [sys.executable, "-c", SCRIPT, cluster, profile]
    return [float(n) for n in subprocess.check_output(command, env=os.environ | paths).split()]


def main(checkouts):
    with tempfile.TemporaryDirectory() as folder:
        (cluster := Path(folder, "cluster.yaml")).write_text(json.dumps({"profiles": PROFILES}))
        for profile in PROFILES:
            rounds = [[seconds(one, cluster, profile) for one in checkouts] for _ in range(REPEATS)]
            for checkout, times in zip(checkouts, zip(*rounds, strict=True), strict=True):
                clock, processor = map(statistics.median, zip(*times, strict=True))
                print(f"{profile}\t{clock:.2f} s\t{processor:.2f} s of processor\t{checkout}")


if __name__ == "__main__":
    main([Path(__file__).parents[1], *(Path(given).absolute() for given in sys.argv[1:])])
