"""A program that kills a job at its n-th step on the disk, and runs it again.

It forks for each run, which saves loading Python and the kernels some fifty times.
Its argument is the model. Each line of input is a JSON request,
answered by an exit code.
"""

import json
import os
import re
import signal
import sys
from pathlib import Path

import genohmm
from genohmm.cli.main import run_program
from genohmm.store import publish

CHANGES = ("os.rename", "os.mkdir", "os.remove", "os.rmdir", "os.truncate", "shutil.rmtree")


def run_job(request):
    """Lists its steps in a file. `kill_at` is (pattern, n, more): it dies `more` steps after the
    start of the n-th one that matches."""
    steps = os.open(request["steps"], os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND)
    pattern, matches, more = request["kill_at"] or ("", -1, 0)

    def count(event, arguments):
        nonlocal matches, more
        is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        is_ours = (is_write or event in CHANGES) and request["output"] in str(arguments[0])
        is_swap = event == "ctypes.dlsym" and arguments[1] in ("renameat2", "renamex_np")
        if is_ours or is_swap:
            step = f"{event} {arguments[1:] if is_swap else arguments[:2]}\n"
            matches -= bool(matches and re.search(pattern, step))
            if matches == 0 and (more := more - 1) < 0:
                os.kill(os.getpid(), signal.SIGKILL)
            os.write(steps, step.encode())

    if not request["can_exchange"]:
        publish.exchange = lambda one, other: False
    sys.addaudithook(count)
    os.dup2(os.open(request["log"], os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
    return run_program(request["arguments"])


def main():
    model = genohmm.load_model(Path(sys.argv[1]))
    for function in (genohmm.expected_counts, genohmm.posterior, genohmm.viterbi):
        function(model, "ACGTN" * 200)
    assert genohmm.run  # which imports the jobs
    for line in sys.stdin:
        if not (child := os.fork()):
            os._exit(run_job(json.loads(line)))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    main()
