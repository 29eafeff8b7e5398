"""Jobs across hosts: the driver on a head node, and by way of SLURM a worker on each of two others.

Each test runs every kind of job at once, so that they share the wait for a silent host.
"""

import os
import re
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from genohmm.cli.main import run_program
from support.driver import driver, files_of, wait_until
from support.genomes import write_start


@dataclass
class Kind:
    name: str
    genome: Path
    command: list
    files: dict | None = None  # what it writes when run locally

    def writing_in(self, folder):
        (folder / self.name).mkdir()
        return [*self.command, "-o", folder / self.name / "out"]


@pytest.fixture(scope="module")
def kinds(job, data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")

    def real(name, path, lines, command, *flags):
        genome = write_start(data / path, lines, folder / f"{name}.fa")
        return Kind(name, genome, [command, genome, *flags, "--chunk-size=16384"])

    library, once = data / "proteins/profiles/pfam.hmm.gz", "--iterations=1"
    found = [
        Kind("run", job.genome, [*job.command, "--iterations=3"]),
        real("genes", "bacteria/ecoli_K12.fna.gz", 1_500, "run", "-mbacterial-genes", once),
        real("spliced", "eukaryotes/fly/test.fa.gz", 2_500, "run", "-mspliced-genes", once),
        real("search", "proteins/profiles/proteome.faa.gz", None, "search", "-m", library),
    ]
    for kind in found:
        assert run_program(list(map(str, kind.writing_in(folder)))) == 0
        kind.files = files_of(folder / kind.name)
        assert sum(map(len, kind.files.values())) > 10_000
    return found


class Run:
    """A driver whose jobs are held, so that a test chooses their nodes and when they start."""

    def __init__(self, slurm, kind, flags, folder, stack):
        self.slurm, self.kind, self.folder = slurm, kind, folder / kind.name
        command = [*kind.writing_in(folder), *flags]
        self.driver = stack.enter_context(driver(*command, prefix=slurm.prefix))
        self.process = self.driver.process

    def held_jobs(self):
        rows = self.slurm.call("squeue", "--noheader", "--states=PENDING", "--format=%i %k")
        return re.findall(rf"^(\d+) {self.kind.name}$", rows, re.MULTILINE)

    def place(self, nodes):
        for job, node in zip(self.held_jobs(), nodes, strict=False):
            self.slurm.call("scontrol", "update", f"job={job}", f"ReqNodeList={node.name}")
            self.slurm.call("scontrol", "release", job)

    def worker_on(self, node):
        """Its process, once it has called the scheduler."""
        sockets = node.call("ss", "--tcp", "--numeric", "--processes", "dst", self.address)
        return next((psutil.Process(int(n)) for n in re.findall(r"pid=(\d+)", sockets)), None)

    def is_read_by(self, worker):
        with suppress(psutil.Error):
            return str(self.kind.genome) in [file.path for file in worker.open_files()]

    def require_the_local_result(self):
        assert self.driver.finish() == 0, self.driver.log
        assert files_of(self.folder) == self.kind.files


@pytest.fixture
def start(slurm, kinds, batch, tmp_path):
    def start(**keys):
        runs = []
        for kind in kinds:
            directives = ["--hold", f"--comment={kind.name}"]
            flag, path = batch(jobs=2, directives=directives, **keys)
            own = path.rename(path.with_stem(kind.name))
            runs.append(Run(slurm, kind, [flag, own], tmp_path, stack))
        for run in runs:
            run.address = re.search(r"tls://([\d.]+:\d+)", run.driver.until("Asking for"))[1]
            run.driver.wait_until(lambda run=run: len(run.held_jobs()) == 2)
        return runs

    with ExitStack() as stack:
        yield start
    slurm.call("scancel", "--partition=main")


def stop_in_mid_work(runs, nodes):
    """Leaves each driver suspended, just as both its workers have begun on the genome."""
    for run in runs:
        run.process.suspend()  # or the first worker to come might do it all
        run.place(nodes)
    for run in runs:
        run.workers = [wait_until(lambda run=run, n=node: run.worker_on(n)) for node in nodes]
    resume(waiting := list(runs))

    def have_all_begun():
        for run in list(waiting):
            assert run.process.poll() is None, run.process.stderr.read()
            if all(map(run.is_read_by, run.workers)):
                run.process.suspend()
                waiting.remove(run)
        return not waiting

    wait_until(have_all_begun)


def resume(runs):
    for run in runs:
        run.process.resume()


def test_two_hosts_give_the_local_result(slurm, start):
    stop_in_mid_work(runs := start(), slurm.nodes)
    for node in slurm.nodes:
        ports = node.call("ss", "--listening", "--tcp", "--numeric", "--processes")
        own = [line.split()[3] for line in ports.splitlines() if "slurmd" not in line][1:]
        assert [port.split(":")[0] for port in own] == [node.address] * len(runs)
    resume(runs)
    for run in runs:
        run.require_the_local_result()
        assert "Starting another" not in run.driver.log


def test_a_host_that_is_cut_off_and_returns_keeps_its_work(slurm, start):
    stop_in_mid_work(runs := start(), slurm.nodes)
    with slurm.nodes[1].cut_off():
        resume(runs)
        time.sleep(3)
        assert [run.process.poll() for run in runs] == [None] * len(runs)
    for run in runs:
        run.require_the_local_result()
        assert "Starting another" not in run.driver.log


def test_a_host_that_sees_another_genome_is_refused_by_name(slurm, start, kinds, tmp_path):
    good, bad = slurm.nodes
    with ExitStack() as mounts:
        for genome in {kind.genome for kind in kinds}:
            (other := tmp_path / genome.name).write_text(genome.read_text().replace("AC", "CA", 1))
            os.utime(other, ns=(0, genome.stat().st_mtime_ns))
            mounts.enter_context(bad.seeing(other, genome))
        for run in (runs := start()):
            run.place([bad])
        for run in runs:
            assert f"{bad.name} sees another file at {run.kind.genome}" in run.driver.until("sees")
            run.place([good])
        for run in runs:
            run.require_the_local_result()


def test_the_work_of_a_host_that_vanishes_is_done_elsewhere(slurm, start):
    stop_in_mid_work(runs := start(network_timeout="11s"), slurm.nodes)
    with slurm.nodes[1].cut_off():
        for run in runs:
            run.workers[1].kill()
        resume(runs)
        for run in runs:
            run.require_the_local_result()
    # A run with little left to do may end before it replaces the job.
    assert any("has ended. Starting another." in run.driver.log for run in runs)
