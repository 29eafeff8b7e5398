"""What is at the output decides what a run does, and saved work is reused by its own job only."""

import errno
import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

import genohmm
from genohmm.api import runs
from genohmm.cluster.pool import WorkerPool
from genohmm.passes import count_tree, decode_rounds, dispatch, runner
from genohmm.passes.journal import Journal
from genohmm.store import layout, rows
from genohmm.store.workspace import holding
from support.driver import GENOHMM, files_of
from support.models import LEFT_TO_RIGHT, STICKY, mosaic


@pytest.fixture
def job(fasta, tmp_path, client):
    class Job:
        genome, output = fasta({"chr": mosaic(1, 4_000)}), tmp_path / "out.zarr"
        work = tmp_path / "out.zarr.work"

        def run(self, model=STICKY, output=output, **options):
            usual = {"client": client, "chunk_size": 1024, "iterations": 3, "tolerance": 0}
            return genohmm.run(self.genome, model, output, **usual | options)

        def undisturbed(self, **options):
            return files_of(self.run(output=tmp_path / "reference.zarr", **options).path)

    return Job()


@contextmanager
def after_saves(count, action):
    """Calls `action` when the journal has been added to `count` times."""
    add, calls = Journal.add, []

    def spy(*arguments):
        add(*arguments)
        calls.append(1)
        if len(calls) == count:
            action()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Journal, "add", spy)
        yield


def interrupt():
    raise KeyboardInterrupt


def stop_before_the_swap(job, **options):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("genohmm.runs.decoding.finish_store", lambda *arguments: interrupt())
        job.run(**options)


@pytest.fixture
def passes(monkeypatch):
    """Each counting pass that was computed, and each decoding task."""
    done, count, write = [], count_tree.CountTree.first, decode_rounds.Writer._run
    monkeypatch.setattr(
        count_tree.CountTree, "first", lambda self: done.append("count") or count(self)
    )
    monkeypatch.setattr(
        decode_rounds.Writer,
        "_run",
        lambda self, given, f: done.extend(n for n, _ in given) or write(self, given, f),
    )
    return done


def test_finished_iterations_are_not_repeated_and_the_chunk_size_is_kept(job, passes):
    expected = job.undisturbed()
    with after_saves(2, interrupt), pytest.raises(KeyboardInterrupt):
        job.run()
    with pytest.raises(genohmm.InputError, match="unfinished"):
        genohmm.open(job.output)
    passes.clear()
    os.utime(job.genome)
    job.run(chunk_size=100)
    assert passes.count("count") == 1 and files_of(job.output) == expected
    assert not job.work.exists()


def test_train_resumes_from_the_cache(job, passes, client):
    options = {"client": client, "iterations": 3, "tolerance": 0}
    expected = genohmm.train(job.genome, STICKY, **options).history
    with after_saves(2, interrupt), pytest.raises(KeyboardInterrupt):
        genohmm.train(job.genome, STICKY, **options)
    passes.clear()
    assert genohmm.train(job.genome, STICKY, **options).history == expected
    assert passes == ["count"]


def test_a_job_that_had_all_but_finished_starts_no_cluster(job, monkeypatch):
    expected = job.undisturbed(model=LEFT_TO_RIGHT)
    stop_before_the_swap(job, model=LEFT_TO_RIGHT)
    monkeypatch.setattr(runner, "open_pool", None)
    job.run(LEFT_TO_RIGHT)
    assert files_of(job.output) == expected


def test_damaged_work_is_redone(job, passes):
    expected = job.undisturbed(iterations=0)
    stop_before_the_swap(job, iterations=0)
    (store,) = job.work.glob("store-*")
    (store / "viterbi/c/3").unlink()
    chunk = bytearray((store / "posterior/c/1/0").read_bytes())
    chunk[20] ^= 1
    (store / "posterior/c/1/0").write_bytes(chunk)
    for path in (job.work / "journal").iterdir():
        path.write_bytes(path.read_bytes() + bytes(40))  # as a power cut may leave it
    passes.clear()
    job.run(iterations=0)
    assert set(passes) == {1, 3} and files_of(job.output) == expected


@pytest.mark.parametrize("change", ["sequence", "model", "pseudocount"])
def test_another_job_starts_afresh_and_says_so(job, fasta, caplog, passes, change):
    stop_before_the_swap(job)
    options = {"model": {"model": LEFT_TO_RIGHT}, "pseudocount": {"pseudocount": 2}}.get(change, {})
    if change == "sequence":
        before = job.genome.stat()
        fasta({"chr": mosaic(2, 4_000)})
        os.utime(job.genome, ns=(before.st_atime_ns, before.st_mtime_ns))
    passes.clear()
    with caplog.at_level("INFO", "genohmm"):
        job.run(**options)
    assert any("Starting afresh" in line and change in line for line in caplog.messages)
    assert passes.count("count") == 3 and files_of(job.output) == job.undisturbed(**options)


def test_a_mistyped_command_spares_the_saved_work(job):
    stop_before_the_swap(job)
    saved = files_of(job.work)
    with pytest.raises(genohmm.InputError):
        job.run("cgp")
    assert files_of(job.work) == saved


def test_a_late_write_by_a_worker_given_up_for_dead_is_never_published(job):
    def overwrite():
        (store,) = job.work.glob("store-*")
        shutil.copy(store / "posterior/c/0/0", store / "posterior/c/1/0")

    finish = genohmm.runs.decoding.finish_store
    with pytest.MonkeyPatch.context() as patch, pytest.raises(genohmm.GenohmmError, match="c/1/0"):
        patch.setattr("genohmm.runs.decoding.finish_store", lambda *a: overwrite() or finish(*a))
        job.run()
    assert files_of(job.run().path) == job.undisturbed()


def test_an_existing_result_is_judged_by_content(job, cli, tmp_path, monkeypatch):
    command = ["decode", job.genome, "-m", "gc-content", "-o", job.output, "--json"]
    assert json.loads(cli(*command).out)["status"] == "created"
    first, stamp = files_of(job.output), (job.output / "zarr.json").stat()
    job.genome.write_text(f">chr described\n{mosaic(1, 4_000).lower()}\n")
    with monkeypatch.context() as patch:
        patch.setattr(runner, "open_pool", None)
        same = cli(*command, "--update", "--workers", 1, "--chunk-size", 77)
    assert same.code == 0 and "up to date" in same.err
    assert json.loads(same.out)["status"] == "up to date"
    assert os.path.samestat((job.output / "zarr.json").stat(), stamp)

    job.genome.write_text(f">chr\n{mosaic(2, 4_000)}\n")
    os.utime(job.genome, (0, 0))
    other = cli(*command, "--per-state")
    assert other.code == 2 and "the sequence; the setting per_state" in other.err
    assert json.loads(other.out)["status"] == "failed" and files_of(job.output) == first

    opened = genohmm.open(job.output)
    updated = json.loads(cli(*command, "--update").out)
    assert (updated["status"], updated["changes"]) == ("updated", ["the sequence"])
    with pytest.raises(genohmm.GenohmmError, match="replaced"):
        opened.posterior("chr")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["genome.fa", "out.zarr"]


def test_masking_is_not_taken_for_another_sequence(job):
    job.run(iterations=0)
    with pytest.raises(genohmm.InputError, match="differs in the setting mask_lowercase"):
        job.run(iterations=0, mask_lowercase=True)


def test_a_seed_matters_only_where_something_is_drawn(job):
    expected = files_of(job.run(iterations=1).path)
    assert files_of(job.run(iterations=1, seed=5).path) == expected
    job.run(iterations=1, restarts=2, update=True)
    with pytest.raises(genohmm.InputError, match="the setting seed"):
        job.run(iterations=1, restarts=2, seed=5)


def test_a_damaged_result_is_not_up_to_date(job):
    expected = files_of(job.run().path)
    (job.output / "viterbi/c/1").unlink()
    with pytest.raises(genohmm.InputError, match=r"damaged.*viterbi/c/1.*--update"):
        job.run()
    assert files_of(job.run(update=True).path) == expected


def test_a_result_is_the_start_of_its_own_update(job):
    expected = job.run(iterations=4, output=job.output.with_name("long.zarr")).history
    job.run(iterations=2)
    history = job.run(job.output, iterations=2, update=True).history
    found, wanted = ([row["log_likelihood"] for row in rows] for rows in (history, expected[2:]))
    assert found == pytest.approx(wanted, rel=1e-12)


def test_a_second_run_says_so_and_leaves_the_first_alone(job):
    command = [*GENOHMM, "decode", job.genome, "-m", "cpg", "-o", job.output]
    seconds = []
    with after_saves(1, lambda: seconds.append(subprocess.run(command, capture_output=True))):
        job.run()
    assert seconds[0].returncode == 2
    assert (
        f"Another run is writing {job.output} (process {os.getpid()}" in seconds[0].stderr.decode()
    )
    assert files_of(job.output) == job.undisturbed()


@pytest.mark.parametrize("code", [errno.ENOSYS, 524], ids=["Lustre", "Cray DVS"])
def test_a_disk_without_locks_is_used_with_a_warning(code, tmp_path, monkeypatch, caplog):
    def refuse(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    with holding(tmp_path / "work"):
        assert "has no locks" in caplog.text


def test_an_input_that_changes_midway_spares_the_old_result_and_taints_no_work(job, fasta):
    before, expected = files_of(job.run(iterations=0).path), job.undisturbed()
    stat = job.genome.stat()

    def rewrite(seed):
        fasta({"chr": mosaic(seed, 4_000)})
        os.utime(job.genome, ns=(stat.st_atime_ns, stat.st_mtime_ns))  # the same size and date

    with after_saves(1, lambda: rewrite(2)), pytest.raises(genohmm.GenohmmError, match="changed"):
        job.run(update=True)
    assert files_of(job.output) == before
    rewrite(1)
    assert files_of(job.run(update=True).path) == expected


def test_a_disk_that_fills_up_spares_the_old_result_and_the_work(job, monkeypatch, passes):
    before, expected = files_of(job.run(iterations=0).path), job.undisturbed()
    with monkeypatch.context() as patch:
        patch.setattr(
            rows, "write_through", lambda *a, wait: Path("/dev/full").write_bytes(b"chunk")
        )
        with pytest.raises(genohmm.GenohmmError, match=r"No space left.*Make room"):
            job.run(update=True)
    assert files_of(job.output) == before
    passes.clear()
    assert files_of(job.run(update=True).path) == expected and "count" not in passes


def test_a_flush_that_fails_stops_the_job_and_journals_nothing(job, monkeypatch, passes):
    def fail(path, forget):
        raise OSError(errno.EIO, "Input/output error")

    with monkeypatch.context() as patch:
        patch.setattr(rows, "sync_path", fail)
        with pytest.raises(genohmm.GenohmmError, match=r"Input/output error.*Check the disk"):
            job.run(iterations=0)
    passes.clear()
    job.run(iterations=0)
    assert set(passes) == {0, 1, 2, 3}


def test_bundles_of_tasks_change_no_byte(job, monkeypatch):
    monkeypatch.setattr(layout, "_MOST_ROWS", 256)
    expected, sizes = job.undisturbed(chunk_size=256), []
    monkeypatch.setattr(dispatch, "_WORTH_BUNDLING", 2)
    monkeypatch.setattr(WorkerPool, "likely_workers", lambda self: 1)
    add = Journal.add
    monkeypatch.setattr(Journal, "add", lambda *a: sizes.append(len(a[2])) or add(*a))
    assert files_of(job.run(chunk_size=256).path) == expected and max(sizes) >= 10


def test_a_disk_without_room_is_refused_before_any_work(job, monkeypatch, passes):
    usage = shutil.disk_usage(job.genome)._replace(free=50_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with pytest.raises(genohmm.GenohmmError, match="Not enough space"):
        job.run()
    assert not passes and not job.work.exists()


def test_warnings_reach_python_from_one_pass_over_the_store(job, monkeypatch, caplog):
    calls = []
    monkeypatch.setattr(runs, "summarise", lambda r: calls.append(r) or {"warnings": ["Odd."]})
    job.run(iterations=0)
    assert len(calls) == 1 and "Odd." in caplog.messages


@pytest.mark.parametrize(
    "damage",
    [
        lambda record: "",
        lambda record: json.dumps(record)[:-9],
        lambda record: "[" * 100_000,
        lambda record: json.dumps([record]),
        lambda record: json.dumps({"identity": record["identity"]}),
        lambda record: json.dumps(record | {"identity": 7}),
        lambda record: json.dumps(record | {"chunk_size": 2048}),
        lambda record: json.dumps({"identity": record["identity"], "chunk_size": "1024"}),
    ],
)
def test_a_damaged_record_of_the_job_means_a_fresh_start(job, caplog, cli, damage):
    stop_before_the_swap(job, iterations=0)
    record = job.work / "job.json"
    record.write_text(damage(json.loads(record.read_text())))
    dry = cli("decode", job.genome, "-m", "gc-content", "-o", job.output, "--dry-run", "--json")
    assert json.loads(dry.out)["resumed"] is False
    assert files_of(job.run(iterations=0).path) == job.undisturbed(iterations=0)
    assert "job.json is damaged" in caplog.text


def test_a_deleted_lock_file_neither_stops_the_run_nor_lets_another_in(job):
    def delete():
        (job.work / "genohmm.lock").unlink()
        with pytest.raises(genohmm.InputError, match="Another run is writing"):
            job.run()

    with after_saves(1, delete):
        job.run()
    assert files_of(job.output) == job.undisturbed() and not job.work.exists()


def test_saved_work_resumes_without_its_lock_file(job, passes):
    stop_before_the_swap(job)
    (job.work / "genohmm.lock").unlink()
    passes.clear()
    job.run()
    assert not passes


def test_a_run_whose_lock_was_taken_on_another_node_leaves_the_work_alone(job):
    def take():
        (job.work / "genohmm.lock").unlink()
        (job.work / "genohmm.lock").write_text("process 1 on elsewhere")
        theirs.update(files_of(job.work))

    theirs = {}
    with after_saves(1, take), pytest.raises(genohmm.GenohmmError, match="another run's now"):
        job.run()
    assert files_of(job.work) == theirs and not job.output.exists()


@pytest.mark.parametrize("saves", [1, 4])
def test_a_deleted_work_folder_is_named_as_the_cause(job, saves):
    before = files_of(job.run(iterations=0).path)
    with (
        after_saves(saves, lambda: shutil.rmtree(job.work, ignore_errors=True)),
        pytest.raises(genohmm.GenohmmError, match="deleted during this run"),
    ):
        job.run(update=True)
    assert files_of(job.output) == before


def test_a_chunk_size_that_may_have_killed_the_job_is_not_resumed(job, monkeypatch):
    monkeypatch.setattr(layout, "_MOST_ROWS", 1024)
    monkeypatch.setattr("genohmm.runs.run._LARGE_TASK_BYTES", 0)
    stop_before_the_swap(job, iterations=0, chunk_size=4096)
    assert files_of(job.run(iterations=0).path) == job.undisturbed(iterations=0)
