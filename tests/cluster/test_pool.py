"""Passes on workers that expire, hang or see other files, and over many iterations."""

import asyncio
import gc
import logging
import pickle
import threading
from dataclasses import replace

import pytest
from distributed import SchedulerPlugin, Worker, get_worker

import genohmm
from genohmm.cluster import checks, pool
from genohmm.cluster.connect import open_pool
from genohmm.cluster.scheduler import WorkerWithoutHttp
from genohmm.model.write import model_to_data
from genohmm.passes import dispatch, tasks
from genohmm.settings import Compute
from genohmm.store import layout
from support.models import LEFT_TO_RIGHT, STICKY, mosaic


class Walltime(SchedulerPlugin):
    """Ends the only worker, with all that it holds, after `tasks` tasks, and starts another."""

    def __init__(self, tasks, folder):
        self.tasks, self.folder, self.done, self.lives = tasks, folder, 0, 0

    async def start(self, scheduler):
        self.scheduler = scheduler

    def transition(self, key, start, finish, *arguments, **more):
        self.done += finish == "memory"
        if finish == "memory" and self.done == self.tasks:
            self.replacing = asyncio.create_task(self.replace())

    async def before_close(self):
        await self.replacing
        await self.worker.close(timeout=1)

    async def replace(self):
        (old,) = (w for w in Worker._instances if w.address in self.scheduler.workers)
        await self.scheduler.remove_worker(old.address, stimulus_id="walltime")
        await old.finished()
        await asyncio.sleep(0.2)  # in the queue
        self.done, self.lives = 0, self.lives + 1
        self.worker = await WorkerWithoutHttp(
            self.scheduler.address,
            protocol="inproc",
            nthreads=1,
            memory_limit=0,
            local_directory=str(self.folder),
        )


@pytest.mark.parametrize("model", [STICKY, LEFT_TO_RIGHT], ids=["sticky", "never forgets"])
def test_a_pass_longer_than_a_workers_life_ends(fasta, tmp_path, monkeypatch, model):
    monkeypatch.setattr(pool, "_LOOK_SECONDS", 0.05)  # as lives are shortened too
    monkeypatch.setattr(layout, "_MOST_ROWS", 64)
    genome = fasta({"chr": mosaic(1, 64 * 20)} | {f"r{n}": mosaic(n, 64) for n in range(100)})
    options = {"chunk_size": 64, "iterations": 1}
    with open_pool(Compute(workers=1)) as opened:
        client = opened.client
        expected = genohmm.train(genome, model, client=client, **options)
        # Single tasks from here on, which must change no bit either.
        monkeypatch.setattr(dispatch, "_WORTH_BUNDLING", 1_000)
        client.register_plugin(Walltime(50, tmp_path), name="walltime")
        found = genohmm.train(genome, model, client=client, timeout=60, **options)
        assert client.cluster.scheduler.plugins["walltime"].lives >= 2
    assert found.history == expected.history
    assert pickle.dumps(found.model.states[1].emit) == pickle.dumps(expected.model.states[1].emit)


def test_a_pass_of_few_tasks_reaches_every_worker_at_once(fasta, client, monkeypatch):
    """dask would give them all to the worker that has the model."""
    used, fetch = set(), tasks.fetch
    monkeypatch.setattr(tasks, "fetch", lambda *given: used.add(get_worker()) or fetch(*given))
    genohmm.score(fasta({"a": "ACGT" * 64, "b": "AC" * 128}), STICKY, client=client, chunk_size=256)
    assert len(used) == 2


@pytest.mark.parametrize("workers", [1, 16, 100, 1000])
@pytest.mark.parametrize("most", [1, 4, 16])
def test_bundles_hold_each_task_once_and_no_worker_waits_for_another(workers, most):
    bundles = [range(370)[part] for part in dispatch._bundles(370, most, workers)]
    assert [n for bundle in bundles for n in bundle] == list(range(370))
    loads = [0] * workers
    for bundle in bundles:
        loads[loads.index(min(loads))] += len(bundle)
    assert max(map(len, bundles)) <= most and max(loads) == -(-370 // workers)


def test_the_number_of_workers_changes_no_bit_of_the_counts(fasta, client, monkeypatch):
    monkeypatch.setattr(layout, "_MOST_ROWS", 256)  # for enough tasks to be worth bundling
    genome, found = fasta({"chr": mosaic(1, 256 * 70)}), []
    for workers in (1, 40, 100):
        monkeypatch.setattr(pool.WorkerPool, "likely_workers", lambda self, n=workers: n)
        trained = genohmm.train(genome, STICKY, client=client, chunk_size=256, iterations=1)
        found.append(model_to_data(trained.model))
    assert found[0] == found[1] == found[2]


def test_among_many_workers_the_threads_of_a_process_share_a_bundle(fasta, tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "_MOST_ROWS", 256)
    genome, options = fasta({"chr": mosaic(1, 256 * 70)}), {"chunk_size": 256, "iterations": 1}
    expected = genohmm.run(genome, STICKY, tmp_path / "few", workers=2, **options)
    used, fetch = set(), tasks.fetch
    monkeypatch.setattr(pool.WorkerPool, "likely_workers", lambda self: 32)
    monkeypatch.setattr(
        tasks, "fetch", lambda *given: used.add(threading.current_thread()) or fetch(*given)
    )
    found = genohmm.run(genome, STICKY, tmp_path / "many", workers=2, **options)
    assert model_to_data(found.model) == model_to_data(expected.model)
    assert found.posterior("chr").tobytes() == expected.posterior("chr").tobytes()
    assert len([thread for thread in used if thread.name.startswith("genohmm")]) == 2


def test_no_progress_ends_in_a_timed_error(job, client, monkeypatch):
    released, fetch = threading.Event(), tasks.fetch
    monkeypatch.setattr(tasks, "fetch", lambda *arguments: released.wait() and fetch(*arguments))
    try:
        with pytest.raises(genohmm.GenohmmError, match="No progress for"):
            genohmm.score(job.genome, job.model, client=client, timeout=3)
    finally:
        released.set()


def test_a_worker_that_sees_other_files_is_refused_before_any_work(
    job, client, tmp_path, monkeypatch, caplog
):
    of = checks.View.of
    missing = {str(tmp_path / "unmounted.fa"): (1, 1, "")}
    for change, message in [
        (lambda view: replace(view, samples=missing), "cannot read .*unmounted.fa"),
        (
            lambda view: replace(view, samples=dict.fromkeys(view.samples, (1, 1, ""))),
            "another file",
        ),
        (lambda view: replace(view, writable=str(tmp_path / "gone")), "cannot write to .*gone"),
        (lambda view: replace(view, release="0.0.1 (code 0)"), "runs genohmm .*, not 0.0.1"),
    ]:
        monkeypatch.setattr(checks.View, "of", lambda *given, change=change: change(of(*given)))
        with caplog.at_level("INFO", "genohmm"), pytest.raises(genohmm.GenohmmError, match=message):
            genohmm.run(job.genome, job.model, tmp_path / "out.zarr", client=client)
    assert "iteration" not in caplog.text


def test_memory_is_flat_over_200_iterations(fasta, caplog):
    """The scheduler and the worker are in this process, so its objects include theirs."""
    counts = {}

    class FeatureStatistics(logging.Handler):
        def emit(self, record):
            caplog.clear()
            if (name := record.getMessage().split(":")[0]) in ("iteration 100", "iteration 200"):
                gc.collect()
                counts[name] = len(gc.get_objects())

    genome, log, census = (
        fasta({"a": mosaic(1, 400), "b": "AC"}),
        logging.getLogger("genohmm"),
        FeatureStatistics(),
    )
    log.addHandler(census)
    try:
        with caplog.at_level("INFO", "genohmm"):
            genohmm.train(genome, STICKY, workers=1, iterations=200, tolerance=0, chunk_size=256)
    finally:
        log.removeHandler(census)
    # One task kept for each iteration would be over ten objects.
    assert counts["iteration 200"] - counts["iteration 100"] < 100 * 10
