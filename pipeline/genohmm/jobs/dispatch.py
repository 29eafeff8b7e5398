"""Sending the tasks of one pass to the workers."""

import pickle
from collections.abc import Callable
from functools import cached_property
from typing import Any

from genohmm.cluster.checks import release
from genohmm.cluster.crew import Crew
from genohmm.errors import GenohmmError
from genohmm_kernels.stretch import Edges

from .plan import Plan
from .work import Pass


def _call(work: Pass, packed: bytes) -> dict[int, Any]:
    expected, function, asked, forward_only = pickle.loads(packed)
    if release() != expected:  # a worker that has just joined may get a task before its check
        raise GenohmmError(f"A worker runs genohmm {release()}, not {expected}. Install the same.")
    return {task.index: function(work, task, edges, forward_only) for task, edges in asked}


class Dispatch:
    """Arguments travel as bytes, which dask and the scheduler need not look into."""

    def __init__(self, get_crew: Callable[[], Crew], plan: Plan, work: Pass) -> None:
        self._get_crew, self.plan, self.work = get_crew, plan, work

    @cached_property
    def crew(self) -> Crew:
        """A pass that is replayed from its journal never asks for it."""
        return self._get_crew()

    @cached_property
    def _shared(self) -> Any:
        # Submitted, not scattered: the scheduler can make it again if its worker is lost. And never
        # pure, since the same arguments may name a file that has changed.
        return self.crew.client.submit(pickle.loads, pickle.dumps(self.work), pure=False)

    def abandon(self) -> None:
        """Cancel the tasks that are left, which all depend on the shared one."""
        if "_shared" in vars(self):
            self.crew.abandon(self._shared)

    def submit(
        self,
        function: Callable[..., Any],
        given: dict[int, Edges],
        forward_only: bool,
        bundle: int = 1,
    ) -> dict[int, Any]:
        """By the task's index, a future of `{index: function(work, task, edges, forward_only)}`.

        Each `bundle` tasks share one future.
        """
        if not given:
            return {}
        asked = [(self.plan.tasks[n], edges) for n, edges in given.items()]
        packed = [
            pickle.dumps((release(), function, asked[first : first + bundle], forward_only))
            for first in range(0, len(asked), bundle)
        ]
        futures = self.crew.client.map(_call, [self._shared] * len(packed), packed, pure=False)
        return {n: futures[place // bundle] for place, n in enumerate(given)}
