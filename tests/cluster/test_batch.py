"""Supervising jobs, against stand-ins for the batch systems' commands."""

from dataclasses import replace

import dask
import pytest

from genohmm import GenohmmError
from genohmm.cluster import supervisor
from genohmm.cluster.batch import BatchLauncher
from genohmm.cluster.job_script import sample_script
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


def plain(kind, **keys):
    return replace(Profile(kind, cores=1, memory=1 << 30, walltime="10:00"), **keys)


def launcher(kind, folder, **keys):
    return BatchLauncher(plain(kind, **keys), "tls://127.0.0.1:1", folder)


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


@pytest.mark.parametrize("accepted", ["Submitted batch job 41 on cluster far-2", "41;far-2"])
def test_a_job_on_another_slurm_cluster_is_followed_there(accepted, command, tmp_path):
    command("sbatch", f"echo '{accepted}'")
    far = "echo 'CLUSTER: far-2'; cat state"
    command("squeue", f'if [ "$1" = --clusters=far-2 ]; then {far}; else echo Invalid job id; fi')
    command("scancel", 'echo "$@" >>cancelled')
    jobs = launcher("slurm", tmp_path)
    job = jobs.start("one", 0)
    for state, has_ended in (("PENDING\n", False), ("", True)):
        (tmp_path / "state").write_text(state)
        assert jobs.has_ended(job) is has_ended
    jobs.stop([job, "41"])
    assert (tmp_path / "cancelled").read_text() == "--clusters=far-2 41\n41\n"


def test_a_sites_default_account_stays_unless_the_profile_has_one(command, tmp_path, monkeypatch):
    command("sbatch", 'echo "$SBATCH_ACCOUNT,$SBATCH_WAIT" >>seen; echo 41')
    monkeypatch.setenv("SBATCH_ACCOUNT", "site")
    monkeypatch.setenv("SBATCH_WAIT", "1")
    for account in (None, "lab"):
        launcher("slurm", tmp_path, account=account).start("one", 0)
    assert (tmp_path / "seen").read_text().split() == ["site,", ","]


def header(kind, **keys):
    return [line for line in sample_script(plain(kind, **keys)).splitlines() if line[:1] == "#"]


@pytest.mark.parametrize(
    ("kind", "walltime", "line"),
    [
        ("lsf", "90", "#BSUB -W 90"),
        ("lsf", "01:30", "#BSUB -W 01:30"),
        ("lsf", "01:00:00", "#BSUB -W 01:00"),
        ("lsf", "00:59:01", "#BSUB -W 01:00"),
        ("lsf", "2-12", "#BSUB -W 60:00"),
        ("sge", "1-00:30:00", "#$ -l h_rt=24:30:00"),
        ("pbs", "1:02:03:04", "#PBS -l walltime=26:03:04"),
        ("slurm", "10:00", "#SBATCH -t 10:00"),
    ],
)
def test_a_walltime_is_written_as_the_system_takes_it(kind, walltime, line):
    assert line in header(kind, walltime=walltime)


def test_sge_is_told_to_run_bash():
    assert "#$ -S /bin/bash" in header("sge")
    own = header("sge", directives=("-S /usr/bin/bash",))
    assert [line for line in own if "-S" in line] == ["#$ -S /usr/bin/bash"]


def test_lsf_memory_is_reserved_as_well_as_limited():
    def memory(**keys):
        return [line[6:] for line in header("lsf", **keys) if " -M" in line or "rusage" in line]

    assert memory() == ["-M 1024MB", '-R "rusage[mem=1024MB]"']
    assert memory(directives=("-R rusage[mem=256]",)) == ["-M 1024MB", "-R rusage[mem=256]"]
    assert memory(skip_directives=("-M", "rusage")) == []


@pytest.mark.parametrize("kind", SYSTEMS)
def test_the_users_jobqueue_configuration_changes_no_script(kind):
    expected = sample_script(plain(kind))
    own = {"queue": "gpu", "shebang": "#!/bin/csh", "job-extra": ["--x"], "interface": "ib0"}
    own |= {"job-mem": "1T", "ncpus": 9, "resource-spec": "gpu=1", "local-directory": "/x"}
    with dask.config.set({f"jobqueue.{kind}.{key}": value for key, value in own.items()}):
        assert sample_script(plain(kind)) == expected


def test_when_every_job_is_on_a_wrong_host_the_run_ends_at_once(command, tmp_path):
    command("sbatch", "echo 'The host n7 sees another file' >genohmm1.refused; echo job 7")
    command("scancel", 'echo "$@" >>cancelled')
    with (
        Supervisor(launcher("slurm", tmp_path), 1, tmp_path, list).running() as running,
        pytest.raises(GenohmmError, match="The host n7 sees another file"),
    ):
        wait_until(running.check)
    assert (tmp_path / "cancelled").read_text() == "7\n"


def test_jobs_that_die_as_they_start_end_in_an_error_with_their_log(command, tmp_path, monkeypatch):
    command("sbatch", "echo 'python: not found' >genohmm-7.err; echo Submitted batch job 7")
    command("squeue", "")
    command("scancel", "")
    monkeypatch.setattr(BatchLauncher, "poll_seconds", 0)
    with (
        Supervisor(launcher("slurm", tmp_path), 1, tmp_path, list).running() as running,
        pytest.raises(GenohmmError, match=r"(?s)Workers fail to start.*job 7.*python: not found"),
    ):
        wait_until(running.check)


def test_a_quota_of_jobs_is_no_error_and_is_tried_again(command, tmp_path, monkeypatch, caplog):
    refuse = "echo QOSMaxSubmitJobPerUserLimit >&2; exit 1"
    command("sbatch", f"if [ -e full ]; then {refuse}; fi; touch full; echo job $$")
    command("scancel", 'echo "$@" >cancelled')
    command("squeue", "echo PENDING")
    monkeypatch.setattr(supervisor, "_RETRY_SECONDS", 0)
    with Supervisor(launcher("slurm", tmp_path), 2, tmp_path, list).running() as running:
        wait_until(lambda: "QOSMaxSubmitJobPerUserLimit" in running.describe())
        (tmp_path / "full").unlink()
        wait_until((tmp_path / "full").exists)
        running.check()
    assert len((tmp_path / "cancelled").read_text().split()) == 2
    assert "Going on with fewer workers" in caplog.text
