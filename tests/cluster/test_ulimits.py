"""Jobs under `ulimit`, and with a chunk size beyond the memory."""

import errno
import resource
import subprocess

import pytest

import genohmm
from genohmm.cluster import sizing, ulimits
from genohmm.cluster.profile import Profile
from genohmm.cluster.sizing import Workload, local_layout
from genohmm.passes import estimates
from genohmm.store import rows
from support.driver import GENOHMM, PATIENCE
from support.models import mosaic


@pytest.fixture
def decode(fasta, tmp_path):
    return ["decode", fasta({"r": mosaic(1, 40_000)}), "-m", "gc-content", "-o", tmp_path / "o"]


def under(limit, arguments):
    command = ["bash", "-c", f'ulimit {limit} && exec "$@"', "-", *GENOHMM, *arguments, "--quiet"]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)


@pytest.mark.parametrize("limit", ["-v 150000", "-v 500000", "-d 100000", "-n 6", "-n 30"])
def test_a_limit_that_is_too_low_is_named_in_one_line(limit, decode):
    done = under(limit, decode)
    flag, value = limit.split()
    assert done.returncode == 1 and f"'ulimit {flag}' is {value}" in done.stderr
    assert len(done.stderr.splitlines()) == 1


def test_reading_a_result_is_refused_where_its_libraries_would_crash(make_store):
    done = under("-v 220000", ["info", make_store().path])
    assert done.returncode == 1 and "'ulimit -v' is 220000" in done.stderr


@pytest.mark.parametrize("limit", ["-v 1000000 -n 44", "-S -n 20"])
def test_the_limits_that_are_advised_suffice(limit, decode):
    done = under(limit, decode)
    assert (done.returncode, done.stderr) == (0, "")


def test_no_more_workers_are_taken_than_the_open_files_allow(monkeypatch):
    monkeypatch.setattr(sizing, "allowed_cores", lambda: 64)
    monkeypatch.setattr(ulimits, "_soft", {resource.RLIMIT_NOFILE: 64}.get)
    assert local_layout(Profile(memory=1 << 40), Workload(3_000_000_000, 1)).workers == 6


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (OSError(errno.EMFILE, "Too many open files"), "'ulimit -n'"),
        (OSError(errno.ENOMEM, "Cannot allocate memory"), "Out of memory"),
        (MemoryError(), "Out of memory"),
    ],
)
def test_running_out_in_a_task_is_not_blamed_on_the_disk(error, advice, decode, cli, monkeypatch):
    def fail(*arguments, wait):
        raise error

    monkeypatch.setattr(rows, "write_through", fail)
    done = cli(*decode, "--workers", 1, "--quiet")
    assert done.code == 1 and advice in done.err and "disk" not in done.err


@pytest.mark.parametrize("size", [10**12, 2**63, 10**30])
def test_a_chunk_size_beyond_the_genome_gives_the_same_result(size, fasta, client, tmp_path):
    genome = fasta({"r": mosaic(1, 2_000)})
    result = genohmm.decode(genome, "gc-content", tmp_path / "o", chunk_size=size, client=client)
    usual = genohmm.decode(genome, "gc-content", tmp_path / "usual", client=client)
    assert result.posterior("r") == pytest.approx(usual.posterior("r"), abs=2**-16)


@pytest.mark.parametrize("flags", [[], ["--dry-run"]])
def test_a_chunk_size_beyond_the_memory_is_refused(flags, decode, cli, monkeypatch):
    monkeypatch.setattr(estimates, "allowed_memory", lambda: 100_000)
    done = cli(*decode, "--chunk-size", 10**9, *flags)
    assert done.code == 2 and "With this --chunk-size a task needs" in done.err


def test_a_number_too_large_for_a_float_is_refused(decode, cli):
    done = cli(*decode, "--chunk-size", 10**400)
    assert done.code == 2 and "--chunk-size is too large" in done.err
