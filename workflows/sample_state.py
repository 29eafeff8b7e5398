"""What the workflow keeps for each sample: a stamp of its inputs, and its row of the summary."""

import csv
import hashlib
import json
import uuid
from collections.abc import Iterable
from pathlib import Path

from sample_sheet import Sample

import genohmm
from genohmm.api.models import builtin_files
from genohmm.files import replacing
from genohmm.genome.inputs import local_files

STAMP, SEARCHED = ".inputs-", ".searched"

_FIGURES = ("contigs", "bases", "iterations", "converged", "log_likelihood")
_COLUMNS = ("name", "status", *_FIGURES, "features", "feature_bases", "message")


def _digest(path: Path) -> str | None:
    try:
        with open(path / "zarr.json" if path.is_dir() else path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None  # the sample's own run will say what is wrong


def _inputs_digest(sample: Sample) -> str:
    try:
        files = local_files(sample.genome)
    except genohmm.InputError:
        files = []
    files += [builtin_files().get(sample.model) or Path(sample.model)]
    files += [Path(flag.partition("=")[2] if "=" in flag else flag) for flag in sample.flags]
    inputs = [genohmm.__version__, sample.arguments(Path()), *map(_digest, files)]
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:32]


def last_stamps(folder: Path) -> list[Path]:
    return list(folder.glob(f"{STAMP}*"))


def stamp_for(sample: Sample, folder: Path) -> Path:
    """An empty file, named for the content of its inputs. If it is absent, the sample is due.

    Nothing is written here, so a dry run changes nothing.
    """
    start = f"{STAMP}{_inputs_digest(sample)}-"
    # Only genohmm can tell whether a URL has changed, so it is always asked.
    is_local = "://" not in sample.genome + sample.model
    if is_local and all(path.exists() for path in sample.outputs(folder)):
        for stamp in folder.glob(f"{start}*"):
            return stamp
    return folder / f"{start}{uuid.uuid4().hex[:8]}"


def _failure(log: Path) -> dict[str, object]:
    text = log.read_text(errors="replace") if log.exists() else ""
    _, found, error = text.rpartition("Error: ")
    return {"status": "failed", "message": error if found else f"See {log}"}


def _search_row(folder: Path) -> dict[str, object]:
    try:
        (folder / SEARCHED).stat()
        with open(folder / "hits.tsv", encoding="utf-8") as file:
            rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
            lengths = [int(row["end"]) - int(row["start"]) for row in rows]
    except OSError:
        return _failure(folder / "run.log")
    return {"status": "ok", "features": len(lengths), "feature_bases": sum(lengths)}


def _row(sample: Sample, folder: Path) -> dict[str, object]:
    if sample.command == "search":
        return _search_row(folder)
    try:
        run = json.loads((folder / "run.json").read_bytes())
    except (OSError, ValueError):
        return _failure(folder / "run.log")
    features = run["features"]
    if features.keys() == {"gene", "exon"}:  # which are the genes' parts
        del features["exon"]
    row = {name: run[name] for name in _FIGURES if run[name] is not None} | {
        "status": "ok",
        "features": sum(found["count"] for found in features.values()),
        "feature_bases": sum(found["bases"] for found in features.values()),
        "message": " ".join(run["warnings"]),
    }
    for suffix, table in zip(sample.formats, sample.tables(folder), strict=True):
        if not table.exists():
            row |= _failure(folder / f"export.{suffix}.log")
    return row


def write_summary(samples: Iterable[Sample], results: Path) -> None:
    rows = [{"name": sample.name} | _row(sample, results / sample.name) for sample in samples]
    cells = [[" ".join(str(row.get(column, "")).split()) for column in _COLUMNS] for row in rows]
    with replacing(results / "summary.tsv") as aside:
        aside.write_text("".join("\t".join(row) + "\n" for row in (_COLUMNS, *cells)), "utf-8")
