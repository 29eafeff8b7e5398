"""Supervising jobs, against stand-ins for the batch systems' commands."""

import os

import pytest

from genohmm import GenohmmError
from genohmm.cluster import supervisor
from genohmm.cluster.batch import BatchLauncher
from genohmm.cluster.profile import Profile
from genohmm.cluster.supervisor import Supervisor
from support.driver import wait_until

# Submit, its answer, status, its answers for a waiting and an ended job, and cancel.
SYSTEMS = {
    "slurm": ("sbatch", "2 notes\nSubmitted batch job 41", "squeue", "PENDING", "", "scancel"),
    "pbs": ("qsub", "41.head2", "qstat", "job_state = Q", "qstat: Unknown Job Id 41", "qdel"),
    "sge": (
        *("qsub", 'Your job 41 ("genohmm") has been submitted'),
        *("qstat", "job_number: 41", "Following jobs do not exist: 41", "qdel"),
    ),
    "lsf": ("bsub", "Job <41> is submitted to queue <q1>.", "bjobs", "PEND", "EXIT", "bkill"),
}


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Puts a shell script first on the PATH."""
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")

    def write(name, script):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    return write


def launcher(kind, folder):
    profile = Profile(kind, cores=1, memory=1 << 30, walltime="10:00")
    return BatchLauncher(profile, "tls://127.0.0.1:1", folder)


@pytest.mark.parametrize("kind", SYSTEMS)
def test_a_job_is_submitted_followed_and_cancelled(kind, command, tmp_path):
    submit, accepted, status, waiting, ended, cancel = SYSTEMS[kind]
    command(submit, f"cat >script; echo '{accepted}'")
    command(cancel, 'echo "$@" >cancelled')
    jobs = launcher(kind, tmp_path)
    assert jobs.start("one", 0) == "41" and "--name one" in (tmp_path / "script").read_text()
    for answer, has_ended in ((waiting, False), ("Socket timed out", False), (ended, True)):
        command(status, f"echo '{answer}'")
        assert jobs.has_ended("41") is has_ended
    jobs.stop(["41", "42"])
    assert (tmp_path / "cancelled").read_text() == "41 42\n"


def test_jobs_that_die_as_they_start_end_in_an_error_with_their_log(command, tmp_path, monkeypatch):
    command("sbatch", "echo 'python: not found' >genohmm-7.err; echo Submitted batch job 7")
    command("squeue", "")
    command("scancel", "")
    monkeypatch.setattr(BatchLauncher, "poll_seconds", 0)
    with (
        Supervisor(launcher("slurm", tmp_path), 1, list).running() as running,
        pytest.raises(GenohmmError, match=r"(?s)Workers fail to start.*job 7.*python: not found"),
    ):
        wait_until(running.check)


def test_a_quota_of_jobs_is_no_error_and_is_tried_again(command, tmp_path, monkeypatch, caplog):
    refuse = "echo QOSMaxSubmitJobPerUserLimit >&2; exit 1"
    command("sbatch", f"if [ -e full ]; then {refuse}; fi; touch full; echo job $$")
    command("scancel", 'echo "$@" >cancelled')
    command("squeue", "echo PENDING")
    monkeypatch.setattr(supervisor, "_RETRY_SECONDS", 0)
    with Supervisor(launcher("slurm", tmp_path), 2, list).running() as running:
        wait_until(lambda: "QOSMaxSubmitJobPerUserLimit" in running.describe())
        (tmp_path / "full").unlink()
        wait_until((tmp_path / "full").exists)
        running.check()
    assert len((tmp_path / "cancelled").read_text().split()) == 2
    assert "Going on with fewer workers" in caplog.text
