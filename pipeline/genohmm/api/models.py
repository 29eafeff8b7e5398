"""Finding a model: a built-in's name, a model file, or a result that holds one."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from genohmm.applications.application import Application
from genohmm.applications.registry import APPLICATIONS, application_of
from genohmm.document import parse_document
from genohmm.errors import InputError, WrongType, suggest
from genohmm.files import PathLike, read_text
from genohmm.model import limits
from genohmm.model.model import Model
from genohmm.model.read import TOP_KEYS, model_from_data
from genohmm.model.slips import slip_in
from genohmm.remote.urls import is_url, shown
from genohmm.store.publish import set_aside

ModelLike = Model | PathLike | Mapping[str, Any]


def builtin_files() -> dict[str, Path]:
    every = (Application(), *APPLICATIONS)
    files = {path.stem: path for application in every for path in application.model_files()}
    return dict(sorted(files.items()))


def load_model(source: ModelLike | None) -> Model:
    """A built-in's name, a YAML or JSON file, a result's store, or such a file's data as a dict.

    A built-in's name always means the built-in: write `./cpg` for a file of that name.
    """
    if source is None:
        raise InputError("Give a model with -m. 'genohmm models' lists the built-in ones.")
    if isinstance(source, Model):
        return source
    if isinstance(source, Mapping):
        is_flat = not any(isinstance(value, Mapping) for value in source.values())
        if source and is_flat and not set(source) & set(TOP_KEYS):
            raise InputError(
                "The model is a dict without 'states'. If it holds sequences, swap the arguments: "
                "the genome comes first, and then the model."
            )
        return _checked(source, "the model")
    if is_url(source):
        from genohmm.store.reader import StoreReader  # here, since zarr is slow to import

        return _checked(StoreReader(source).about["model"], shown(source))
    if not isinstance(source, str | os.PathLike):
        raise WrongType(
            "A model is a built-in's name, a file, a dict or a Model, not "
            f"{type(source).__name__}. For arrays, see Model.from_arrays; after train, its .model."
        )
    builtins = builtin_files()
    path = builtins[source] if isinstance(source, str) and source in builtins else Path(source)
    if not os.path.exists(path) and os.path.exists(
        set_aside(path)
    ):  # by an update that has yet to finish
        path = set_aside(path)
    if not os.path.exists(path):  # which, unlike Path's, takes a name of any length
        name = str(source)[:1000]
        raise InputError(f"{name}: no such model file or built-in model. {suggest(name, builtins)}")
    if path.is_dir():
        return _checked(_stored_model(path), str(source))
    text = read_text(path, "model", _size_limit(path))
    if text.startswith(">"):
        raise InputError(f"{source}: this looks like FASTA, not a model. Give it as the genome.")
    try:
        return _checked(parse_document(text, str(source)), str(source))
    except InputError as error:
        raise slip_in(text, str(source)) or error from None


def _size_limit(path: Path) -> int:
    """A saved model may be far larger than a typed one. It begins with its format."""
    with suppress(OSError):
        if path.is_file():
            with open(path, "rb") as file:
                if file.read(16).lstrip(b'{\n "').startswith(b"format"):
                    return limits.SAVED_FILE_BYTES
    return limits.FILE_BYTES


def _checked(data: Any, source: str) -> Model:
    model = model_from_data(data, source)
    application_of(model, source)
    return model


def _stored_model(store: Path) -> Any:
    try:
        return json.loads((store / "zarr.json").read_bytes())["attributes"]["genohmm"]["model"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{store}: a folder, but not a genohmm result with a model.") from None


def load_unweighted(model: ModelLike, command: str) -> Model:
    if (loaded := load_model(model)).is_weighted:
        raise InputError(
            f"{command} needs a model of plain probabilities, and this one has classes, signals, "
            "damping or a weight for lower case. Take those out, or use decode."
        )
    return loaded
