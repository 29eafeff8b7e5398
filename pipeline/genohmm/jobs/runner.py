"""What training, scoring and decoding run their passes on."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from distributed import Client

from genohmm.cluster.connect import connect
from genohmm.progress import Step

from .job import Job
from .passes import Totals, run_pass
from .plan import Plan
from .work import Pass


@dataclass(frozen=True)
class Runner:
    client: Client

    def run(self, plan: Plan, work: Pass, step: Step) -> Totals:
        return run_pass(self.client, plan, work, step)


@contextmanager
def open_runner(job: Job) -> Iterator[Runner]:
    with connect(job.settings.compute) as client:
        yield Runner(client)
