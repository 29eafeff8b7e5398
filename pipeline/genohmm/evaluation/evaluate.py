"""`evaluate`: the measures of two sources of features, and what differs between them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from genohmm.errors import InputError
from genohmm.files import replacing
from genohmm.results.destination import check_destination
from genohmm.results.reader import ResultReader
from genohmm.text import aligned, one_word

from .comparison import align, are_spliced_genes, is_store, judged_frame, load_side, pair_labels
from .differences import changed_facts, changed_features
from .measures import Measure, measures
from .spliced import spliced_measures

_SHARES = ("recall", "precision", "f1")


def _scores(measure: Measure) -> dict[str, Any]:
    shares = {name: getattr(measure, name) for name in _SHARES}
    return {name: None if math.isnan(x) else x for name, x in shares.items()} | asdict(measure)


def _write_changes(tables: list[pd.DataFrame], path: Path) -> None:
    changed = pd.concat(tables).sort_values(["chrom", "start", "end"])
    columns = ("chrom", "start", "end", "change", "name", "strand")
    with replacing(path) as aside, open(aside, "w", encoding="utf-8") as file:
        file.writelines(
            f"{chrom}\t{start}\t{end}\t{change}:{one_word(name)}\t0\t{strand}\n"
            for chrom, start, end, change, name, strand in zip(
                *(changed[column].tolist() for column in columns), strict=True
            )
        )


def evaluate(
    calls: str,
    truth: str,
    open_store: Callable[[str], ResultReader],
    types: Sequence[str] = (),
    changes: Path | None = None,
    **changed: Any,
) -> dict[str, Any]:
    """Plain data, fit for JSON. The features that differ are written to `changes` as BED."""
    stores = {source: open_store(source) for source in (calls, truth) if is_store(source)}
    readers = [stores[source] for source in (calls, truth) if source in stores]
    labels = [*(changed.get("labels") or ()), *(n for one in readers for n in one.model.labels)]
    sides = align(*(load_side(s, stores.get(s), types, labels, changed) for s in (calls, truth)))
    for name, value in changed.items():
        if value is not None and name != "labels" and not readers:
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} calls features from a store, and neither side is one.")
    if types and not any(side.has_types for side in sides):
        raise InputError(
            "--type picks from a file with types or transcripts, such as GFF3 or BED12, and "
            "neither side is one. Try --label."
        )
    if changes:
        check_destination(changes, readers, [calls, truth])
    pairs = pair_labels(*sides, asked=changed.get("labels") or ())
    within = judged_frame(readers, sides)
    is_spliced = are_spliced_genes(*sides)
    card: dict[str, Any] = {"measures": {}}
    if readers and not readers[0].model.alphabet.is_dna:
        card["symbol"] = readers[0].contigs.units.symbol  # what the measure `base` counts
    for label, pair in pairs.items():
        found = measures(*pair, within) | (spliced_measures(*pair, within) if is_spliced else {})
        card["measures"][label] = {by: _scores(measure) for by, measure in found.items()}
    if len(pairs) > 1 and any(side.is_letters for side in sides):  # the share that is right: Q3
        parts = [found["base"] for found in card["measures"].values()]
        sums = {field.name: sum(part[field.name] for part in parts) for field in fields(Measure)}
        card["measures"]["all"] = {"base": _scores(Measure(**sums))}
    if changes or len(readers) == 2:
        tables = {label: changed_features(*pair, is_spliced) for label, pair in pairs.items()}
        if changes:
            _write_changes(list(tables.values()), changes)
        if len(readers) == 2:
            card["differences"] = changed_facts(*readers)
            card["changes"] = {
                label: _count_changes(tables[label], len(pairs[label][0])) for label in pairs
            }
    return card


def _count_changes(changed: pd.DataFrame, called: int) -> dict[str, int]:
    counts = {name: int((changed["change"] == name).sum()) for name in ("moved", "new", "lost")}
    return {"same": called - counts["moved"] - counts["new"], **counts}


def evaluation_text(card: dict[str, Any]) -> str:
    counts = ("true", "found", "called", "right")
    rows = [["label", "by", "recall", "precision", "F1", *counts]]
    for label, found in card["measures"].items():
        for by, scores in found.items():
            shares = ["-" if scores[name] is None else f"{scores[name]:.3f}" for name in _SHARES]
            by = card.get("symbol", by) if by == "base" else by
            rows.append([label, by, *shares, *(f"{scores[name]:,}" for name in counts)])
    parts = [aligned(rows, range(2))]
    if "changes" in card:
        rows = [["label", "same", "moved", "new", "lost"]]
        rows += [[name, *map("{:,}".format, n.values())] for name, n in card["changes"].items()]
        parts.append(aligned(rows, [0]))
        facts = [[name, *map(str, both.values())] for name, both in card["differences"].items()]
        same = "The sequence, model, settings and versions are the same."
        parts.append(aligned([["differs", "was", "now"], *facts], range(3)) if facts else same)
    return "\n\n".join(parts)
