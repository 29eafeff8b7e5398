"""The main job on a real SLURM."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from genohmm.cluster.batch import BatchLauncher
from genohmm.cluster.profile import Profile
from support.driver import driver, files_of

STRANGER = """
import sys
from distributed import Client
from distributed.security import Security

tls, certificate, key = sys.argv[1:]
own = Security.temporary()
trusting = Security(tls_ca_file=certificate, tls_client_cert=own.tls_client_cert,
                    tls_client_key=own.tls_client_key)
rightful = Security(tls_ca_file=certificate, tls_client_cert=certificate, tls_client_key=key)
for address, keys, seconds in [
    (tls.replace("tls:", "tcp:"), None, 2), (tls, trusting, 2), (tls, rightful, 60)
]:
    try:
        Client(address, security=keys, timeout=seconds).close()
        print("admitted")
    except (OSError, RuntimeError):
        print("refused")
"""


def keys():
    return sorted(Path(os.environ["GENOHMM_CACHE"]).glob("clusters/*/*.pem"))


def test_cancelled_jobs_are_replaced_and_the_bits_are_those_of_a_local_run(
    slurm, job, batch, tmp_path
):
    output = tmp_path / "out #1.zarr"
    with driver(*job.command, "-o", output, *batch(jobs=2), prefix=slurm.prefix) as run:
        assert f"tls://{slurm.head.address}:" in run.until("Asking for 2 x SLURM job")
        run.until("iteration 2:")
        with run.paused():
            first = slurm.jobs()
            ports = slurm.call("ss", "--listening", "--tcp", "--numeric", "--processes")
            assert len(first) == 2 and ports.count(f"pid={run.process.pid},") == 1  # so no HTTP
            assert [key.stat().st_mode & 0o077 for key in keys()] == [0, 0]
            slurm.call("scancel", *first)
        assert run.finish() == 0, run.log
    assert any(f"SLURM job {one} has ended. Starting another." in run.log for one in first)
    assert files_of(output) == job.files
    assert slurm.jobs() == [] and keys() == []


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_leaves_no_job_queued(slurm, job, batch, tmp_path, number):
    flags = batch(jobs=3, directives=["--hold"])
    # A shell starts its background commands with Ctrl-C ignored, and pytest may be one of them.
    prefix = [*slurm.prefix, "env", "--default-signal=INT"]
    with driver(*job.command, "-o", tmp_path / "out.zarr", *flags, prefix=prefix) as run:
        run.wait_until(lambda: len(slurm.jobs()) == 3)
        run.process.send_signal(number)
        assert run.finish() == 128 + number
    assert run.log.endswith("Interrupted.\n") and "Traceback" not in run.log
    assert slurm.jobs() == [] and keys() == [] and not list(tmp_path.glob("out.zarr*"))


def test_a_users_variables_hide_no_job(slurm, command, tmp_path, monkeypatch):
    for name in ("sbatch", "squeue", "scancel"):
        command(name, f'exec {shlex.join([*slurm.prefix, shutil.which(name)])} "$@"')
    profile = Profile("slurm", cores=1, memory=1 << 30, walltime="10", directives=("--hold",))
    jobs = BatchLauncher(profile, f"tls://{slurm.head.address}:1", tmp_path)
    monkeypatch.setenv("SQUEUE_STATES", "RUNNING")
    monkeypatch.setenv("SCANCEL_STATE", "RUNNING")
    job = jobs.start("one", 0)
    assert not jobs.has_ended(job)
    jobs.stop([job])
    monkeypatch.undo()
    assert job not in slurm.jobs()


def test_only_a_client_with_the_keys_is_admitted(slurm, job, batch, tmp_path):
    flags = batch(directives=["--hold"])
    with driver(*job.command, "-o", tmp_path / "out.zarr", *flags, prefix=slurm.prefix) as run:
        address = run.until("Asking for").split()[-1].rstrip(".")
        run.wait_until(slurm.jobs)
        command = [*slurm.prefix, sys.executable, "-c", STRANGER, address, *keys()]
        answers = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        run.process.terminate()
        run.finish()
    assert answers.split() == ["refused", "refused", "admitted"]


def test_a_rejected_submission_shows_the_message_of_slurm(slurm, job, batch, tmp_path):
    flags = batch(queue="nowhere")
    with driver(*job.command, "-o", tmp_path / "out.zarr", *flags, prefix=slurm.prefix) as run:
        assert run.finish() == 1
    assert "sbatch: error: invalid partition specified: nowhere" in run.log
    assert "Traceback" not in run.log


def test_jobs_that_never_start_end_in_a_timed_error(slurm, job, batch, tmp_path):
    flags = batch(directives=["--hold"], worker_timeout="2s")
    with driver(*job.command, "-o", tmp_path / "out.zarr", *flags, prefix=slurm.prefix) as run:
        assert run.finish() == 1
    assert "Error: No workers for" in run.log and "Waiting for SLURM job" in run.log
    assert slurm.jobs() == []


def test_the_shipped_batch_script_runs_the_job(slurm, job, tmp_path):
    script, output = Path(__file__).parents[2] / "workflows/genohmm.sbatch", tmp_path / "o ut.zarr"
    path = f"PATH={Path(sys.executable).parent}:{os.environ['PATH']}"
    submit = ["env", path, "sbatch", "--wait", "--cpus-per-task=1", f"--chdir={tmp_path}", script]
    slurm.call(*submit, job.genome, job.model, output, *job.command[4:])
    assert files_of(output) == job.files
