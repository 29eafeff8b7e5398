"""The main job on a `dask scheduler` and workers that were started separately."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client

import genohmm
from genohmm.cluster.keys import security_for, write_keys
from support.driver import background, driver, files_of, wait_until

DASK = [sys.executable, "-m", "dask"]
PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.file = folder, stack, folder / "scheduler.json"
        write_keys(folder)
        self.security, certificate = security_for("tls", folder), str(folder / "certificate.pem")
        self.flags = [*PRIVATE, "--scheduler-file", self.file, "--protocol", "tls"]
        self.flags += ["--tls-ca-file", certificate, "--tls-cert", certificate]
        self.flags += ["--tls-key", folder / "key.pem"]
        command = [*DASK, "scheduler", "--port", 0, *self.flags]
        self.scheduler = stack.enter_context(background(command, **QUIET))
        wait_until(lambda: self.file.exists() and self.file.read_text().endswith("}"))
        self.address = json.loads(self.file.read_text())["address"]
        client = Client(self.address, security=self.security, set_as_default=False, timeout=60)
        self.client = stack.enter_context(client)
        self.keys = {"type": "scheduler", "scheduler_file": str(self.file)}
        self.keys |= {"tls_ca_file": certificate, "tls_cert": certificate}
        self.keys |= {"tls_key": str(folder / "key.pem")}

    def add_worker(self, name, **options):
        command = [*DASK, "worker", "--no-nanny", "--nthreads", 1, "--name", name, *self.flags]
        command += ["--local-directory", self.folder]
        return self.stack.enter_context(background(command, **QUIET, **options))

    def wait_for(self, count):
        wait_until(lambda: len(self.client.nthreads()) == count)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


@pytest.fixture
def workers(cluster):
    """Starts workers, and ends them with the test."""
    started = []

    def start(count, **options):
        present = len(cluster.client.nthreads())
        started.extend(cluster.add_worker(f"w{len(started) + n}", **options) for n in range(count))
        cluster.wait_for(present + count)
        return started[-count:]

    yield start
    for worker in started:
        if worker.poll() is None:
            worker.kill()
    cluster.wait_for(0)


def test_a_worker_killed_in_training_and_one_in_decoding_change_no_bit(
    cluster, workers, job, profile, tmp_path
):
    first, second = workers(2)
    output = tmp_path / "out.zarr"
    with driver(*job.command, "-o", output, *profile(**cluster.keys)) as run:
        run.until("iteration 3:")
        run.wait_until(lambda: any(cluster.client.processing().values()))
        first.kill()
        run.until("iteration 12:")
        run.wait_until(lambda: list(tmp_path.glob("out.zarr.work/store-*/posterior/c")))
        second.kill()
        cluster.wait_for(0)
        assert not output.exists()
        workers(1)
        assert run.finish() == 0, run.log
    assert files_of(output) == job.files


def test_no_workers_ends_in_a_timed_error(cluster, job, profile, cli, tmp_path):
    done = cli(*job.command, "-o", tmp_path / "out.zarr", *profile(**cluster.keys), "--timeout", 1)
    assert done.code == 1 and "No workers for" in done.err and "--timeout" in done.err
    assert not list(tmp_path.glob("out.zarr*"))


def test_a_worker_with_other_code_is_refused(cluster, workers, job, profile, cli, tmp_path):
    copy = shutil.copytree(Path(genohmm.__file__).parent, tmp_path / "other" / "genohmm")
    (copy / "errors.py").write_text((copy / "errors.py").read_text() + "# another commit\n")
    paths = os.pathsep.join([str(copy.parent), os.environ.get("PYTHONPATH", "")])
    workers(1, env=os.environ | {"PYTHONPATH": paths})
    done = cli(*job.command, "-o", tmp_path / "out.zarr", *profile(**cluster.keys))
    assert done.code == 1 and "runs genohmm" in done.err and "Install the same" in done.err
    assert "iteration" not in done.err


def test_a_client_without_the_keys_is_turned_away(cluster, job, profile, cli, tmp_path):
    command = [*job.command, "-o", tmp_path / "out.zarr", "--timeout", 1]
    done = cli(*command, "--scheduler", cluster.file)
    assert done.code == 2 and "uses TLS" in done.err
    done = cli(*command, "--scheduler", cluster.address.replace("tls:", "tcp:"))
    assert done.code == 1 and "Cannot reach the scheduler" in done.err
    write_keys(tmp_path)
    own = {"tls_cert": "certificate.pem", "tls_key": "key.pem"}
    done = cli(*command, *profile(**cluster.keys | own))
    assert done.code == 1 and "Cannot reach the scheduler" in done.err


def test_a_lost_scheduler_ends_in_a_clear_error(job, profile, tmp_path):
    def has_tasks(dask_scheduler):
        return bool(dask_scheduler.tasks)

    with ExitStack() as stack:
        doomed = Cluster(tmp_path, stack)
        flags = ["-o", tmp_path / "out.zarr", *profile(**doomed.keys, progress_timeout="5s")]
        with driver(*job.command, *flags) as run:
            run.wait_until(lambda: doomed.client.run_on_scheduler(has_tasks))
            doomed.client.close()
            doomed.scheduler.kill()
            assert run.finish() == 1
    assert "Run the same command again" in run.lines[-1] and "Traceback" not in run.log, run.log
