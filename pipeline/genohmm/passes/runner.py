"""What training, scoring and decoding run their passes on.

A job is a deterministic function of its passes' totals. So to resume is to run the job again from
its beginning, while the runner answers from its journal for as long as that lasts.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from genohmm.cluster.checks import View, release
from genohmm.cluster.connect import open_pool
from genohmm.cluster.inline import InlinePool
from genohmm.cluster.pool import WorkerPool
from genohmm.cluster.sizing import Workload
from genohmm.inputs.job import Job
from genohmm.inputs.provenance import identity
from genohmm.inputs.watch import Watch
from genohmm.progress import Step, log
from genohmm.store.workspace import Workspace, hold_in_cache
from genohmm_kernels.cache import cache_folder
from genohmm_kernels.engine import Form, first_form
from genohmm_kernels.hmm import Hmm
from genohmm_kernels.task import Goal

from .circles import warn_of_open_circles
from .count_tree import CountTree
from .decode_rounds import Writer
from .dispatch import Dispatch, sum_on_workers
from .estimates import require_memory, workload_of
from .journal import Journal, digest_of
from .plan import Plan
from .rounds import Totals, require_possible, run_pass
from .tasks import PassSpec

T = TypeVar("T")

_PATIENCE = 4.0  # seconds of work that repay compiling, which later jobs need not do again
_USUAL_ITERATIONS = 20
_INLINE_BASES = 2_000_000


def _form_for(job: Job, hmm: Hmm) -> Form:
    """An application's models keep their number of states, so compiling for it always pays."""
    training, passes = job.settings.training, 2
    if training:
        passes += min(training.iterations, _USUAL_ITERATIONS) * training.restarts
    return first_form(hmm, job.regions.bases * passes, 0.0 if job.model.kind else _PATIENCE)


def pool_for(job: Job, workload: Workload | None, view: View) -> AbstractContextManager[WorkerPool]:
    """Short sequences in memory need no cluster, unless one is asked for."""
    compute = job.settings.compute
    is_asked_for = compute.cluster or compute.profile or compute.scheduler or compute.client
    is_short = job.genome.was_in_memory and job.regions.bases <= _INLINE_BASES
    if is_short and not is_asked_for and (compute.workers or 1) == 1:
        return nullcontext(InlinePool())
    return open_pool(compute, workload, view)


class Runner:
    """The cluster starts when a pass first needs it."""

    def __init__(
        self,
        job: Job,
        stack: ExitStack,
        workspace: Workspace | None,
        watch: Watch,
        writes_output: bool,
    ) -> None:
        self._job, self._stack, self._workspace, self._watch = job, stack, workspace, watch
        self._journal = Journal(workspace.journal) if workspace else None
        self._pool: WorkerPool | None = None
        self._digests: WeakKeyDictionary[Plan, str] = WeakKeyDictionary()
        self._writes_output = writes_output  # whether workers will have to write in the workspace
        self._has_warned = False

    @contextmanager
    def _pass(self, plan: Plan, spec: PassSpec) -> Iterator[tuple[Dispatch, str, list[Any]]]:
        """With its name in the journal, and its records there."""
        if plan not in self._digests:
            self._digests[plan] = digest_of(plan)
        spec = replace(spec, form=_form_for(self._job, spec.hmm))
        # Each run gives the store a new name.
        kept = replace(spec, store=spec.store and Path("store"))
        # Other code may give other bits, and keep other records.
        name = digest_of(release(), self._digests[plan], kept)
        dispatch = Dispatch(self.pool, plan, spec)
        try:
            yield dispatch, name, self._journal.read(name) if self._journal else []
        except BaseException:
            dispatch.abandon()
            raise

    def run(self, plan: Plan, spec: PassSpec, step: Step) -> Totals:
        """A pass that writes nothing."""
        with self._pass(plan, spec) as (dispatch, name, saved):
            step.is_replayed = bool(saved)
            if not saved:
                saved = [run_pass(CountTree(dispatch, step), plan, spec, step)]
                self._save(name, saved)
        return self._reviewed(plan, saved[0])

    def write(self, plan: Plan, spec: PassSpec, step: Step) -> tuple[Totals, Totals]:
        """Fill `spec.store`. Returns the totals of the posteriors, and of the best path."""
        with self._pass(plan, spec) as (dispatch, name, saved):
            writer = Writer(dispatch, step, saved, lambda done: self._save(name, done))
            if writer.resumed_tasks:
                log.info("Saved work has %d of %d tasks.", writer.resumed_tasks, len(plan.tasks))
            rounds = writer.begin()
            require_possible(plan, smoothed := run_pass(rounds[Goal.POSTERIOR], plan, spec, step))
            best = run_pass(rounds[Goal.PATH], plan, replace(spec, goal=Goal.PATH), step)
        return self._reviewed(plan, smoothed), self._reviewed(plan, best)

    def add_up(
        self, function: Callable[[Any, Any], T], shared: Any, parts: Sequence[Any], step: Step
    ) -> T:
        """The sum, in order, of `function(shared, part)` on the workers. A part has its `bases`."""
        name = digest_of(release(), function.__qualname__, self._job.genome, shared, parts)
        saved = self._journal.read(name) if self._journal else []
        step.is_replayed = bool(saved)
        if not saved:
            saved = [sum_on_workers(self.pool(), function, shared, parts, step)]
            self._save(name, saved)
        return saved[0]  # type: ignore[no-any-return]

    def _reviewed(self, plan: Plan, totals: Totals) -> Totals:
        if totals.open_circles and not self._has_warned:
            warn_of_open_circles(plan, totals.open_circles)
            self._has_warned = True
        return totals

    def _save(self, name: str, records: list[Any]) -> None:
        self._watch.require_unchanged()  # first, so that nothing read from a changed file is kept
        if self._workspace:
            self._workspace.require_held()
        if self._journal:
            self._journal.add(name, records)

    def pool(self) -> WorkerPool:
        """Started and checked on the first call."""
        if self._pool is None:
            source = self._job.genome.source
            files, folder = [source.fasta, source.index], None
            if self._workspace and self._writes_output:
                files, folder = [*files, str(self._workspace.mark)], self._workspace.folder
            self._watch.require_unchanged()
            opened = pool_for(
                self._job,
                workload_of(self._job, self._writes_output),
                View.of(files, folder),
            )
            self._pool = self._stack.enter_context(opened)
        return self._pool


@contextmanager
def open_runner(
    job: Job, workspace: Workspace | None = None, watch: Watch | None = None
) -> Iterator[Runner]:
    """`workspace` is an output's. Without one, training keeps its journal in the cache."""
    require_memory(job, decodes=workspace is not None)
    with ExitStack() as stack:
        own = workspace or (_in_cache(job, stack) if job.settings.training else None)
        watch = watch or Watch([Path(job.genome.source.fasta)])
        yield Runner(job, stack, own, watch, writes_output=workspace is not None)


def _in_cache(job: Job, stack: ExitStack) -> Workspace | None:
    found, chunk_size = identity(job), job.settings.compute.chunk_size
    folder = cache_folder() / "training" / digest_of(found, chunk_size)
    if (workspace := hold_in_cache(folder, "training", stack)) is None:
        return None
    workspace.begin(found, chunk_size)
    if workspace.is_resumed:
        log.info("Resuming the training that is saved in %s.", folder)
    return workspace
