"""What an application is: one object, which the top layer finds by a model's `kind`."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from genohmm.results.hooks import ResultHooks
from genohmm.settings.option import Options

if TYPE_CHECKING:
    from genohmm.inputs.job import Job
    from genohmm.inputs.labels import Labelling
    from genohmm.model.model import Model, Rules
    from genohmm.model.values import Place
    from genohmm.passes.runner import Runner
    from genohmm.settings import Training
    from genohmm.training.baum_welch import Trained


class Application(ResultHooks):
    """Itself the application of models without a `kind`. A subclass overrides what it needs.

    Every command imports these classes, even for `--help`. So a method imports what it calls.
    """

    kind: ClassVar[str | None] = None
    subject: ClassVar[str] = "models"  # for messages, as in "--flag is for gene models"
    alphabet: ClassVar[str | None] = None  # the one that its models must have
    training_options: ClassVar[type[Options] | None] = None  # its own flags of `run` and `train`
    revision: ClassVar[int] = 0  # raised when its results change, to put older ones out of date
    rule_keys: ClassVar[tuple[str, ...]] = ()  # its own keys under a model's `features`

    def model_files(self) -> list[Path]:
        """Its built-in models, which lie in `models/` beside it."""
        return list(Path(inspect.getfile(type(self))).with_name("models").glob("*.yaml"))

    def check_rules(self, rules: Rules, place: Place) -> None:
        """Refuse wrong values of its `rule_keys`."""

    def check_training(self, job: Job, training: Training) -> None:
        """Refuse, for --dry-run, what `train` would refuse at its outset."""

    def train(self, runner: Runner, job: Job, training: Training) -> Trained:
        """Train from one start, which is `job.model`."""
        from genohmm.training.baum_welch import baum_welch

        return baum_welch(runner, job, training)

    def constrain(self, runner: Runner, job: Job, model: Model) -> Labelling | None:
        """The states that decoding with `model` may use at each row, or None for all."""
        return None
