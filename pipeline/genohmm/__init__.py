"""Hidden Markov models over whole genomes. docs/python.md describes what is listed here."""

import importlib
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from .api.evaluation import evaluate
    from .api.models import load_model
    from .api.paths import paths
    from .api.profiles import align, build, search
    from .api.result import Result, open
    from .api.runs import decode, run
    from .api.scoring import score
    from .api.sequence import (
        expected_counts,
        log_likelihood,
        path_log_probability,
        posterior,
        viterbi,
    )
    from .api.simulation import sample, simulate
    from .api.training import train
    from .errors import GenohmmError, InputError
    from .model.model import Model
    from .model.write import save_model

__all__ = [
    "GenohmmError",
    "InputError",
    "Model",
    "Result",
    "align",
    "build",
    "decode",
    "evaluate",
    "expected_counts",
    "load_model",
    "log_likelihood",
    "open",
    "path_log_probability",
    "paths",
    "posterior",
    "run",
    "sample",
    "save_model",
    "score",
    "search",
    "simulate",
    "train",
    "viterbi",
]

# Imported on first use, so that reading a result loads neither dask nor numba.
_HOMES = {
    "api.evaluation": "evaluate",
    "api.paths": "paths",
    "api.profiles": "align build search",
    "api.runs": "decode run",
    "api.scoring": "score",
    "api.sequence": "expected_counts log_likelihood path_log_probability posterior viterbi",
    "api.simulation": "sample simulate",
    "api.training": "train",
    "errors": "GenohmmError InputError",
    "api.models": "load_model",
    "model.model": "Model",
    "model.write": "save_model",
    "api.result": "Result open",
}


def _load(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


if not TYPE_CHECKING:  # or any misspelt name would pass for one of these
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
