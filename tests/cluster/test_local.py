"""The cluster that needs no set-up."""

import os
import subprocess
import sys

import psutil
import pytest

from genohmm.cluster import sizing
from genohmm.cluster.connect import open_pool
from genohmm.cluster.profile import Profile
from genohmm.cluster.resources import allowed_cores, allowed_memory
from genohmm.cluster.sizing import Workload, job_layout, local_layout
from genohmm.settings import Compute
from support.driver import background, driver, files_of, is_gone, listening, wait_until

GB = 1 << 30
GENOME = Workload(3_000_000_000, GB // 4)


@pytest.fixture
def node(monkeypatch, tmp_path):
    """A node of 64 cores, whose /proc and /sys hold the files given."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(os, "environ", {})

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")
        return tmp_path

    return write


def test_limits_on_a_parent_cgroup_count(node):
    root = node(
        {
            "proc/self/cgroup": "0::/slurm/job_7/step_0",
            "sys/fs/cgroup/slurm/job_7/cpu.max": "250000 100000",
            "sys/fs/cgroup/slurm/job_7/memory.max": str(GB),
            "sys/fs/cgroup/slurm/job_7/step_0/cpu.max": "max 100000",
            "sys/fs/cgroup/slurm/job_7/step_0/memory.max": "max",
        }
    )
    assert (allowed_cores(root), allowed_memory(root)) == (3, GB)


def test_limits_of_cgroups_version_1_count(node):
    root = node(
        {
            "proc/self/cgroup": "4:memory:/job\n2:cpu,cpuacct:/job\n0::/",
            "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "-1",
            "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000",
            "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us": "500000",
            "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us": "100000",
            "sys/fs/cgroup/memory/job/memory.limit_in_bytes": str(GB),
        }
    )
    assert (allowed_cores(root), allowed_memory(root)) == (5, GB)


def test_affinity_and_a_request_that_is_not_enforced_count(node):
    assert allowed_cores(node({})) == 64
    os.environ |= {"SLURM_CPUS_ON_NODE": "6", "SLURM_MEM_PER_CPU": "100"}
    assert (allowed_cores(node({})), allowed_memory(node({}))) == (6, 600 << 20)


def test_a_large_node_gets_processes_as_far_as_its_memory_goes(monkeypatch):
    monkeypatch.setattr(sizing, "allowed_cores", lambda: 64)
    roomy = local_layout(Profile(memory=256 * GB), GENOME)
    assert roomy.threads == (2,) * 32 and not roomy.is_embedded
    assert local_layout(Profile(memory=4 * GB), GENOME).workers == 8
    assert local_layout(Profile(memory=GB // 8), GENOME).threads == (1,)
    assert local_layout(Profile(cores=5), GENOME).threads == (2, 2, 1)
    assert local_layout(Profile(cores=2), GENOME).is_embedded
    assert local_layout(Profile(memory=256 * GB), Workload(5_000_000, 1)).is_embedded
    assert [job_layout(Profile(cores=n)).threads for n in (1, 3, 4)] == [(1,), (1, 1, 1), (2, 2)]


def test_it_listens_on_loopback_only_and_serves_no_http():
    before = set(listening(psutil.Process()))
    with open_pool(Compute(workers=1)) as pool:
        client = pool.client
        addresses = {client.scheduler.address, *client.nthreads()}
        opened = set(listening(psutil.Process())) - before
        assert {f"tcp://{host}:{port}" for host, port in opened} == addresses
        assert {host for host, _ in opened} == {"127.0.0.1"}


def test_processes_need_no_main_guard_and_a_lost_one_is_replaced(job, profile, tmp_path):
    _, config = profile(type="local", cores=2, processes=2, tls=True)
    (script := tmp_path / "script.py").write_text(
        "import logging, sys, genohmm\n"
        "logging.basicConfig(); logging.getLogger('genohmm').setLevel('INFO')\n"
        "genohmm.run(*sys.argv[1:4], cluster=sys.argv[4], chunk_size=4096, iterations=12,"
        " tolerance=0)\n"
    )
    command = [sys.executable, script, job.genome, job.model, tmp_path / "out.zarr", config]
    with background(command, stderr=subprocess.PIPE) as process:
        assert any("iteration 2:" in line for line in process.stderr)
        first = process.children()
        assert len(first) == 2 and {host for host, _ in listening(process)} == {"127.0.0.1"}
        for worker in first:
            worker.kill()
        log = process.stderr.read()
        assert process.wait() == 0 and "has ended. Starting another." in log, log
    assert files_of(tmp_path / "out.zarr") == job.files


@pytest.mark.parametrize("how", ["terminate", "kill"])
def test_no_process_outlives_the_driver(job, profile, cli, tmp_path, how):
    command = [*job.command, "-o", tmp_path / "out.zarr"]
    with driver(*command, *profile(type="local", cores=1, processes=1)) as run:
        run.until("iteration 2:")
        (worker,) = run.process.children()
        getattr(run.process, how)()
        assert run.finish() == (1 if how == "terminate" else -9)
        assert is_gone(worker) or how == "kill"
        wait_until(lambda: is_gone(worker))
    done = cli(*command)
    assert done.code == 0 and "Resuming" in done.err
    assert files_of(tmp_path / "out.zarr") == job.files
