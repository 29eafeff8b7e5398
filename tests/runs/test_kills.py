"""`kill -9` at any step leaves a whole result, and the same command ends with the same bits."""

import json
import random
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import genohmm
from support import killing
from support.driver import background, files_of
from support.models import LEFT_TO_RIGHT, dna

SEEDED_POINTS = 16


class Victim:
    """An update of an old result. Its model never forgets, so many chunks are written twice."""

    def __init__(self, folder, server):
        self.folder, self.server = folder, server
        self.output, self.old = folder / "out.zarr", folder / "old.zarr"
        self.command = ["run", folder / "genome.fa", "-m", folder / "model.json", "--update"]
        self.command += ["--chunk-size", 1024, "--workers", 1, "-o", self.output]
        assert self.run(iterations=0) == 0
        self.output.rename(self.old)
        self.reset()
        assert self.run() == 0
        self.undisturbed = self.steps
        self.before, self.after = files_of(self.old), files_of(self.output)
        assert self.before != self.after

    def reset(self):
        shutil.rmtree(self.output, ignore_errors=True)
        shutil.copytree(self.old, self.output)

    def run(self, kill_at=None, can_exchange=True, iterations=2):
        request = {
            "arguments": [*map(str, self.command), "--iterations", str(iterations)],
            "kill_at": kill_at,
            "can_exchange": can_exchange,
            "output": str(self.output),
            "steps": str(self.folder / "steps"),
            "log": str(self.folder / "log"),
        }
        print(json.dumps(request), file=self.server.stdin, flush=True)
        code = int(self.server.stdout.readline())
        self.steps = (self.folder / "steps").read_text().splitlines()
        self.log = (self.folder / "log").read_text()
        return code

    def kill_and_resume(self, *points, can_exchange=True):
        """Returns what a reader found after the first kill."""
        self.reset()
        found = []
        for point in points:
            assert self.run(point, can_exchange) == -signal.SIGKILL, self.log
            place = self.output
            if not can_exchange and not place.exists():
                place = Path(f"{self.output}.work", "previous")
            assert files_of(place) in (self.before, self.after), point
            found.append("new" if files_of(place) == self.after else "old")
            assert len(genohmm.open(self.output).history) == {"old": 0, "new": 2}[found[-1]]
        assert self.run(can_exchange=can_exchange) == 0, self.log
        assert files_of(self.output) == self.after, points
        assert not Path(f"{self.output}.work").exists(), points
        return found[0]


@pytest.fixture(scope="module")
def victim(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kills")
    (folder / "genome.fa").write_text(f">chr\n{dna(1, 2_000, 0.49) + dna(2, 2_000, 0.51)}\n")
    (folder / "model.json").write_text(json.dumps(LEFT_TO_RIGHT))
    command = [sys.executable, "-P", killing.__file__, folder / "model.json"]
    with background(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        yield Victim(folder, server)


@pytest.mark.parametrize("seed", range(SEEDED_POINTS))
def test_a_kill_at_a_seeded_step(victim, seed):
    """Each seed draws from its own share of the run."""
    last = len(victim.undisturbed) - 20  # saving in batches varies the count by a few
    share = range(last * seed // SEEDED_POINTS, last * (seed + 1) // SEEDED_POINTS)
    victim.kill_and_resume(("", 1, random.Random(seed).choice(share)))


def test_kills_in_a_row_while_resuming(victim):
    victim.kill_and_resume(("os.rename.*viterbi/c", 5, 0), ("os.rename.*/c'", 2, 0), ("", 60, 0))
    assert "Resuming" in victim.log and "Saved work has 4 of 4 tasks" in victim.log


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_kill_at_every_step_of_the_swap(victim, can_exchange):
    """Without an exchange, as on NFS, there is a step at which the old result is set aside."""
    points = [("os.rename.*swapped", 1, more) for more in range(4)]
    found = [victim.kill_and_resume(point, can_exchange=can_exchange) for point in points]
    assert found == (["old"] * 2 + ["new"] * 2 if can_exchange else ["old"] * 3 + ["new"])


def test_a_kill_while_a_repair_overwrites_a_saved_task(victim):
    """The journal then describes chunks of which some have been replaced."""
    victim.kill_and_resume(("os.rename.*posterior/c/2/1", 2, 1))
    assert "Saved work has 3 of 4 tasks" in victim.log or "2 of 4 tasks" in victim.log
