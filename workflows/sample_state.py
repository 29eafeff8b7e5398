"""What the workflow keeps for each sample: a record of its inputs, and its row of the summary."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from sample_sheet import Sample

import genohmm
from genohmm.api.models import builtin_files
from genohmm.files import replacing
from genohmm.genome.inputs import local_files

_FIGURES = ("contigs", "bases", "iterations", "converged", "log_likelihood")
_COLUMNS = ("name", "status", *_FIGURES, "features", "feature_bases", "message")


def _digest(path: Path) -> str | None:
    try:
        with open(path / "zarr.json" if path.is_dir() else path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None  # the sample's own run will say what is wrong


def note_inputs(sample: Sample, folder: Path) -> None:
    """Make the sample due if the content of its inputs has changed, or its result has gone."""
    try:
        files = local_files(sample.genome)
    except genohmm.InputError:
        files = []
    files += [builtin_files().get(sample.model) or Path(sample.model)]
    files += [Path(flag.partition("=")[2] if "=" in flag else flag) for flag in sample.flags]
    inputs = {
        "genohmm": genohmm.__version__,
        "arguments": [sample.genome, sample.model, *sample.flags],
        "sha256": {str(path): digest for path in files if (digest := _digest(path))},
    }
    record, text = folder / "inputs.json", json.dumps(inputs, indent=2) + "\n"
    has_changed = not record.exists() or record.read_text() != text
    # Only genohmm can tell whether a URL has changed, so it is always asked.
    if has_changed or "://" in sample.genome or not (folder / "result.zarr").exists():
        (folder / "run.json").unlink(missing_ok=True)
    if has_changed:
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(record) as aside:
            aside.write_text(text)


def _failure(log: Path) -> dict[str, object]:
    text = log.read_text(errors="replace") if log.exists() else ""
    _, found, error = text.rpartition("Error: ")
    return {"status": "failed", "message": error if found else f"See {log}"}


def _row(folder: Path, formats: list[str]) -> dict[str, object]:
    try:
        run = json.loads((folder / "run.json").read_bytes())
    except (OSError, ValueError):
        return _failure(folder / "run.log")
    row = {name: run[name] for name in _FIGURES} | {
        "status": "ok",
        "features": sum(found["count"] for found in run["features"].values()),
        "feature_bases": sum(found["bases"] for found in run["features"].values()),
        "message": " ".join(run["warnings"]),
    }
    for suffix in formats:
        if not (folder / f"features.{suffix}").exists():
            row |= _failure(folder / f"export.{suffix}.log")
    return row


def write_summary(samples: Iterable[Sample], results: Path, formats: list[str]) -> None:
    rows = [{"name": sample.name} | _row(results / sample.name, formats) for sample in samples]
    cells = [[" ".join(str(row.get(column, "")).split()) for column in _COLUMNS] for row in rows]
    with replacing(results / "summary.tsv") as aside:
        aside.write_text("".join("\t".join(row) + "\n" for row in (_COLUMNS, *cells)), "utf-8")
