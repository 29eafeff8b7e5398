"""The main job, from what is at the output's path to a whole result in its place."""

import errno
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from genohmm.cluster.config import choose_profile
from genohmm.cluster.scheduler import require_extras
from genohmm.cluster.ulimits import Exhausted, exhaustion
from genohmm.errors import GenohmmError, InputError
from genohmm.files import PathLike
from genohmm.genome.inputs import local_files
from genohmm.genome.prepare import GenomeLike
from genohmm.inputs.job import Job, prepare_job, require_bases
from genohmm.inputs.provenance import differences, identity, provenance
from genohmm.inputs.watch import Watch
from genohmm.model.model import Model
from genohmm.model.write import model_to_data
from genohmm.passes.estimates import estimate_resources, require_memory, require_room, workload_of
from genohmm.passes.runner import open_runner
from genohmm.progress import log
from genohmm.remote.client import Unavailable
from genohmm.settings import Settings, Training
from genohmm.store.outputs import Output, find_output
from genohmm.store.reader import StoreReader
from genohmm.store.verify import chunk_faults
from genohmm.store.workspace import Workspace
from genohmm.training.restarts import Trainer, train_model

from .decoding import Constrainer, decode_into

_LARGE_TASK_BYTES = 256 << 20  # more than a task of genohmm's own choosing takes


def _checked_output(given: PathLike, settings: Settings) -> Output:
    """All that can be refused before the genome is read, which may take minutes."""
    require_extras(choose_profile(settings.compute))
    return find_output(given)


def _changes(job: Job, output: Output) -> list[str] | None:
    """How the result at `output` differs from the job's. None if there is no result."""
    if (existing := output.existing()) is None:
        return None
    if changes := differences(job, existing.get("provenance", {})):
        return changes
    try:
        faults, _ = chunk_faults(StoreReader(output.place))
    except Unavailable:
        raise
    except GenohmmError:
        faults = ["its tables cannot be read"]
    return [f"being damaged ({fault})" for fault in faults[:1]]


def _require_permission(job: Job, output: Output, changes: list[str]) -> None:
    if not job.settings.output.update:
        raise InputError(
            f"{output.place} holds a result that differs in {'; '.join(changes)}. Add --update to "
            "replace it, or choose another output."
        )
    output.require_replaceable()


def _with_chunk_size(job: Job, chunk_size: int | None) -> Job:
    compute = replace(job.settings.compute, chunk_size=chunk_size)
    return replace(job, settings=replace(job.settings, compute=compute))


def _began_too_large(job: Job, earlier: dict[str, Any]) -> bool:
    """Whether saved work may have died of its chunk size, which resuming would bring back."""
    if earlier.get("identity") != identity(job):
        return False
    before = workload_of(_with_chunk_size(job, earlier["chunk_size"]), decodes=True).task_bytes
    return before > max(workload_of(job, decodes=True).task_bytes, _LARGE_TASK_BYTES)


def _begin(job: Job, workspace: Workspace) -> Job:
    """The job, with the chunk size that it first began with."""
    earlier = workspace.recorded()
    if workspace.is_damaged:
        log.warning("Starting afresh: %s is damaged.", workspace.mark)
    elif _began_too_large(job, earlier):
        log.info("Starting afresh: the work in %s has a larger chunk size.", workspace.folder)
        workspace.clear()
        earlier = {}
    chunk_size = workspace.begin(identity(job), job.settings.compute.chunk_size)
    if workspace.is_resumed:
        is_kept = chunk_size != job.settings.compute.chunk_size
        note = ", with the chunk size that it began with" if is_kept else ""
        log.info("Resuming the work in %s%s.", workspace.folder, note)
    elif earlier:
        changes = "; ".join(differences(job, earlier.get("identity", {}))) or "its settings"
        log.info("Starting afresh: the work in %s differs in %s.", workspace.folder, changes)
    return _with_chunk_size(job, chunk_size)


@contextmanager
def _explaining_failures(output: PathLike, workspace: Workspace) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if message := exhaustion(error):
            raise Exhausted(f"Cannot finish {output}. {message}") from None
        workspace.require_held()  # whatever failed then, this is why
        if not isinstance(error, OSError):
            raise
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        place = f" ({error.filename})" if error.filename and not is_full else ""
        raise GenohmmError(
            f"Cannot finish {output}: {error.strerror or error}{place}. Any earlier result is "
            f"untouched. {'Make room' if is_full else 'Check the disk'}, and run the same command "
            "again to carry on."
        ) from None


def _compute(
    job: Job, workspace: Workspace, watch: Watch, train: Trainer, constrain: Constrainer
) -> Path:
    with open_runner(job, workspace, watch) as runner:
        training = job.settings.training
        trained = train_model(train, runner, job, training) if training else None
        final = trained.model if trained else job.model
        about = {
            "model": model_to_data(final),
            "history": trained.history if trained else [],
            "converged": trained.converged if trained else None,
            "provenance": provenance(job),
        }
        return decode_into(runner, job, final, constrain(runner, job, final), workspace, about)


def make_result(
    genome: GenomeLike,
    model: Model,
    given: PathLike,
    settings: Settings,
    train: Trainer,
    constrain: Constrainer,
) -> dict[str, Any]:
    """Returns the `status`, the `changes` that called for an update, and whether it `resumed`."""
    output = _checked_output(given, settings)
    with ExitStack() as stack:
        # A result in a read-only place can still be up to date.
        workspace = None if output.is_frozen() else stack.enter_context(output.holding())
        watch = Watch(local_files(genome))
        job = prepare_job(genome, model, settings)
        require_bases(job)
        if (changes := _changes(job, output)) == []:
            if workspace and workspace.recorded().get("identity") == identity(job):
                workspace.abandon()  # its run was killed just after it had finished
            log.info("%s is up to date.", output.place)
            return {"status": "up to date", "changes": [], "resumed": False}
        if changes:
            _require_permission(job, output, changes)
            log.info("Updating %s, which differs in %s.", output.place, "; ".join(changes))
        workspace = workspace or stack.enter_context(output.holding())
        output.require_writable()
        require_memory(job, decodes=True)
        with _explaining_failures(output.place, workspace):
            job = _begin(job, workspace)
            require_room(job, output.work_folder.parent, workspace.bytes_written())
            store = _compute(job, workspace, watch, train, constrain)
            watch.require_unchanged()
            workspace.require_held()
            output.publish(store)
    status = "updated" if changes else "created"
    return {"status": status, "changes": changes or [], "resumed": workspace.is_resumed}


def dry_run_result(
    genome: GenomeLike,
    model: Model,
    given: PathLike,
    settings: Settings,
    check_training: Callable[[Job, Training], None],
) -> dict[str, Any]:
    """What `make_result` would do and need. Writes nothing but the genome's index in the cache."""
    output = _checked_output(given, settings)
    folder = output.work_folder
    job = prepare_job(genome, model, settings)
    require_bases(job)
    if changes := _changes(job, output):
        _require_permission(job, output, changes)
    earlier = Workspace(folder).recorded()
    if changes != []:
        require_memory(job, decodes=True)
        if settings.training:
            check_training(job, settings.training)
    is_same = earlier.get("identity") == identity(job) and not _began_too_large(job, earlier)
    if resumes := changes != [] and is_same:
        job = _with_chunk_size(job, earlier["chunk_size"])
    status = "up to date" if changes == [] else "would update" if changes else "would create"
    done = {"status": status, "changes": changes or [], "resumed": resumes}
    return done | {"output": str(output.place)} | estimate_resources(job, folder.parent)
