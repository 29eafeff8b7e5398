"""The keywords of the public functions, and the model and application that they choose.

A function takes `**options: Unpack[...]`, which type checkers and editors read. `takes` shows the
same keywords, with their defaults, to `help()` and `inspect.signature`.
"""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar, get_args, get_type_hints

from genohmm.alphabet import DNA, alphabet_named
from genohmm.applications.application import Application
from genohmm.applications.registry import ApplicationKeywords, application_of, refuse_others_options
from genohmm.errors import InputError
from genohmm.model.model import Model
from genohmm.model.starts import blank_model
from genohmm.settings import Compute, Selection, Settings, Training
from genohmm.settings.compute import ComputeKeywords
from genohmm.settings.decoding import DecodingKeywords
from genohmm.settings.output import OutputKeywords
from genohmm.settings.selection import SelectionKeywords
from genohmm.settings.training import TrainingKeywords

from .models import ModelLike, load_model

F = TypeVar("F", bound=Callable[..., Any])


class JobKeywords(SelectionKeywords, ComputeKeywords):
    """Of every function that computes."""


class TrainKeywords(TrainingKeywords, ApplicationKeywords, JobKeywords):
    pass


class DecodeKeywords(DecodingKeywords, OutputKeywords, JobKeywords):
    pass


class RunKeywords(TrainKeywords, DecodeKeywords):
    pass


def takes(*groups: type, shared: tuple[type, ...] = (Selection, Compute)) -> Callable[[F], F]:
    """Spell out a function's `**options`: those of `groups`, and of every job."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        *named, options = signature.parameters.values()
        types = get_type_hints(get_args(options.annotation)[0])
        lines = []
        for option in (one for group in (*groups, *shared) for one in fields(group)):
            name, kind = option.name, inspect.Parameter.KEYWORD_ONLY
            named.append(
                inspect.Parameter(name, kind, default=option.default, annotation=types[name])
            )
            meaning = option.metadata.get("help", "A dask client of your own, to run on.")
            lines.append(textwrap.fill(f"{name}: {meaning}", 92, subsequent_indent="    "))
        function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", *lines])
        return function

    return decorate


def choose_model(given: ModelLike | None, settings: Settings) -> tuple[Model, Application]:
    """The model that a job starts from, and its application."""
    model = _starting_model(given, settings.training) if settings.training else load_model(given)
    application = application_of(model)
    refuse_others_options(application, settings)
    return model, application


def _starting_model(model: ModelLike | None, training: Training) -> Model:
    if model is not None:
        if (training.states, training.order, training.alphabet) != (None, None, None):
            raise InputError("--states, --order and --alphabet take the place of -m. Drop one.")
        return load_model(model)
    if training.states is None:
        raise InputError("Give a model with -m, or --states K to train one from nothing.")
    try:
        alphabet = alphabet_named(training.alphabet) if training.alphabet else DNA
    except ValueError as error:
        raise InputError(f"--alphabet: {error}.") from None
    return blank_model(alphabet, training.states, training.order or 0)
