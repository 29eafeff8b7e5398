"""The cluster that needs no set-up."""

import asyncio
import os
import socket
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dask
import psutil
import pytest
from cryptography import x509
from distributed.comm import connect, inproc

from genohmm.cluster import sizing
from genohmm.cluster.connect import open_pool
from genohmm.cluster.keys import security_for, write_keys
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


def test_threads_open_no_socket(monkeypatch):
    def refuse(*arguments):
        raise AssertionError(f"a socket was used: {arguments}")

    monkeypatch.setattr(inproc.global_manager, "_ip", None)
    for method in ("bind", "connect"):
        monkeypatch.setattr(socket.socket, method, refuse)
    with open_pool(Compute(workers=2)) as pool:
        assert pool.client.submit(abs, -3).result() == 3


async def answer(address, security):
    """The kind of server at `address`, or None if it does not tell a caller with these keys."""
    try:
        comm = await connect(address, timeout=0.5, **security.get_connection_args("client"))
    except OSError:
        return None
    await comm.write({"op": "identity", "reply": True})
    kind = (await comm.read())["type"]
    await comm.close()
    return kind


def test_processes_answer_only_those_who_have_the_key(profile, tmp_path):
    before = set(listening(psutil.Process()))
    with open_pool(Compute(cluster=profile(type="local", cores=1, processes=1)[1])) as pool:
        own, kinds = pool.client.security, []
        write_keys(tmp_path)
        other = security_for("tls", tmp_path)
        other.tls_ca_file = own.tls_ca_file
        for host, port in set(listening(psutil.Process())) - before:
            assert host == "127.0.0.1"
            assert not asyncio.run(answer(f"tcp://{host}:{port}", security_for("tcp", tmp_path)))
            assert not asyncio.run(answer(f"tls://{host}:{port}", other))
            kinds.append(pool.client.sync(answer, f"tls://{host}:{port}", own))
        assert Path(own.tls_client_key).parent.stat().st_mode & 0o077 == 0
    assert len(kinds) == 2 and all(kinds)  # so neither has an HTTP port


def test_a_key_holds_on_a_node_whose_clock_is_behind(tmp_path):
    write_keys(tmp_path)
    certificate = x509.load_pem_x509_certificate((tmp_path / "certificate.pem").read_bytes())
    assert certificate.not_valid_before_utc < datetime.now(UTC) - timedelta(days=1)


def test_the_users_dask_configuration_reaches_neither_scheduler_nor_worker(
    profile, tmp_path, monkeypatch
):
    (tmp_path / "dask.yaml").write_text("distributed: {worker: {preload: [not_installed]}}")
    monkeypatch.setenv("DASK_CONFIG", str(tmp_path / "dask.yaml"))
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__LIFETIME__DURATION", "1s")
    own = {"scheduler.preload": ["not_installed"], "scheduler.idle-timeout": "1ms"}
    own |= {"comm.require-encryption": True, "client.preload": ["not_installed"]}
    with dask.config.set({f"distributed.{key}": value for key, value in own.items()}):
        _, config = profile(type="local", cores=1, processes=1, tls=False)
        with open_pool(Compute(cluster=config)) as pool:
            lifetime = pool.client.submit(dask.config.get, "distributed.worker.lifetime.duration")
            assert lifetime.result() is None and not pool.client.cluster.scheduler.idle_timeout
        assert dask.config.get("distributed.scheduler.idle-timeout") == "1ms"


def test_processes_need_no_main_guard_and_a_lost_one_is_replaced(job, profile, tmp_path):
    _, config = profile(type="local", cores=2, processes=2)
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
        assert run.finish() == (143 if how == "terminate" else -9)
        assert is_gone(worker) or how == "kill"
        wait_until(lambda: is_gone(worker))
    done = cli(*command)
    assert done.code == 0 and "Resuming" in done.err
    assert files_of(tmp_path / "out.zarr") == job.files
