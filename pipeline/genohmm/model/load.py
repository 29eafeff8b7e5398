"""Finding a model: a built-in's name, a model file, or a result that holds one."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from genohmm.document import parse_document
from genohmm.errors import InputError, suggest
from genohmm.files import PathLike, read_text

from . import limits
from .model import Model
from .read import model_from_data

ModelLike = Model | PathLike | Mapping[str, Any]


def builtin_files() -> dict[str, Path]:
    files = {path.stem: path for path in Path(__file__).with_name("builtin").glob("*.yaml")}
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
        return model_from_data(source)
    builtins = builtin_files()
    path = builtins[source] if isinstance(source, str) and source in builtins else Path(source)
    if not path.exists():
        raise InputError(
            f"{source}: no such model file or built-in model. {suggest(str(source), builtins)}"
        )
    if path.is_dir():
        return model_from_data(_stored_model(path), str(source))
    text = read_text(path, "model", limits.FILE_BYTES)
    if text.startswith(">"):
        raise InputError(f"{source}: this looks like FASTA, not a model. Give it as the genome.")
    return model_from_data(parse_document(text, str(source)), str(source))


def _stored_model(store: Path) -> Any:
    try:
        return json.loads((store / "zarr.json").read_bytes())["attributes"]["genohmm"]["model"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{store}: a folder, but not a genohmm result with a model.") from None
