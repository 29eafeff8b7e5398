"""The E-step: one pass that gives a model's expected counts over some regions."""

from genohmm.genome.regions import Regions
from genohmm.inputs.job import Job
from genohmm.model.counts import Counts, gather_counts
from genohmm.model.expand import Expansion, expand
from genohmm.model.model import Model
from genohmm.passes.plan import make_plan
from genohmm.passes.rounds import Totals, new_pass, require_possible
from genohmm.passes.runner import Runner
from genohmm.progress import step
from genohmm_kernels.arrays import Floats
from genohmm_kernels.task import Goal


class EStep:
    """Passes over some regions, for models with the same states and transitions."""

    def __init__(self, runner: Runner, job: Job, regions: Regions, goal: Goal) -> None:
        self.runner, self.job, self.goal = runner, job, goal
        hmm, chunk_size = expand(job.model).hmm, job.settings.compute.chunk_size
        self.plan = make_plan(job.genome, regions, hmm, chunk_size, stored=False)

    def count(self, model: Model, name: str) -> Counts:
        totals = self._run(expansion := expand(model), name)
        return gather_counts(model, expansion, totals.counts, totals.score)

    def scores(self, model: Model, name: str) -> Floats:
        """(region,) log-likelihoods."""
        return self._run(expand(model), name).scores

    def _run(self, expansion: Expansion, name: str) -> Totals:
        job, regions = self.job, self.plan.regions
        labels = job.labels if self.goal is not Goal.LIKELIHOOD else None
        labelling = labels.labelling if labels else None
        spec = new_pass(self.plan, expansion, job.lookup, self.goal, labelling=labelling)
        with step(name, regions.bases, job.genome.contigs.units) as current:
            totals = self.runner.run(self.plan, spec, current)
            require_possible(self.plan, totals)
            current.note = f"log-likelihood {totals.score:,.3f}, "
        return totals
