"""A result in a few lines."""

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from genohmm.alphabet import alphabet_spelt
from genohmm.model.model import Rules
from genohmm.text import counted

from .coverage import Coverage
from .features import call_features, choose_rules, describe_rules
from .reader import ResultReader

_MOST_LISTED = 12


def _count_features(reader: ResultReader, rules: Rules) -> dict[str, dict[str, int]]:
    if own := reader.hooks.feature_counts(reader, rules):
        return own
    if reader.hooks.feature_tables(reader, rules):
        from .tables import feature_pieces, feature_tables

        counted_by_name: Counter[str] = Counter()
        coverage: dict[str, Coverage] = defaultdict(Coverage)
        for table in feature_tables(reader, rules, bare=True):
            names, (pieces, owner) = table["name"].to_numpy(), feature_pieces(reader, table)
            counted_by_name.update(names)
            for name in dict.fromkeys(names):
                coverage[name].add(pieces[names[owner] == name])
        return {
            name: {"count": counted_by_name[name], "bases": coverage[name].bases}
            for name in counted_by_name or rules.labels
        }
    size = len(rules.labels)  # without pandas, which takes longer to import than a small run takes
    counts, bases = np.zeros(size, np.int64), np.zeros(size)
    for batch in call_features(reader, rules, confidence=False):
        counts += np.bincount(batch["label"], minlength=size)
        bases += np.bincount(batch["label"], batch["end"] - batch["start"], size)
    return {
        label: {"count": int(count), "bases": int(covered)}
        for label, count, covered in zip(rules.labels, counts, bases, strict=True)
    }


def overview(reader: ResultReader) -> dict[str, Any]:
    """The part of the summary that calls no features."""
    return {
        "output": str(reader.path),
        "format": reader.about["format"],
        "genome": reader.about["provenance"]["genome"],
        "alphabet": reader.model.alphabet.name,
        "contigs": len(reader.contigs.names),
        "circles": len(reader.contigs.circles),
        "bases": int(np.diff(reader.read("regions")).sum()),
        "states": len(reader.model.states),
        "labels": reader.labels,
        "iterations": len(reader.about["history"]),
        "converged": reader.about["converged"],
        "log_likelihood": math.fsum(reader.read("log_likelihood").tolist()),
        "warnings": reader.hooks.warnings(reader),
    }


def summarise(reader: ResultReader) -> dict[str, Any]:
    """Plain data, fit for JSON. Features are called by the model's own rules."""
    rules = choose_rules(reader)
    described = {"rules": describe_rules(reader, rules)}
    return overview(reader) | described | {"features": _count_features(reader, rules)}


def training_text(summary: dict[str, Any]) -> str:
    if not summary["iterations"]:
        return "none"
    state = "converged" if summary["converged"] else "not converged"
    return f"{counted(summary['iterations'], 'iteration')}, {state}"


def summary_text(summary: dict[str, Any]) -> str:
    return "\n".join(f"{name:<15} {text}" for name, text in summary_lines(summary))


def summary_lines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    units = alphabet_spelt(summary["alphabet"]).units
    size = counted(summary["bases"], units.symbol)
    size += f" in {counted(summary['contigs'], units.sequence)}"
    size += f" ({summary['circles']:,} circular)" if summary["circles"] else ""
    labels = summary["labels"]
    listed = ", ".join(labels[:_MOST_LISTED]) + (", ..." if len(labels) > _MOST_LISTED else "")
    lines = [
        ("result", f"{summary['output']} (format {summary['format']})"),
        ("genome" if summary["alphabet"] == "dna" else "input", f"{summary['genome']}: {size}"),
        ("model", f"{counted(summary['states'], 'state')}; labels {listed}"),
        ("training", training_text(summary)),
        ("log-likelihood", f"{summary['log_likelihood']:,.3f}"),
        ("features", summary["rules"]),
    ]
    features = list(summary["features"].items())
    if len(features) > _MOST_LISTED:
        features.sort(key=lambda item: -item[1]["bases"])
    for label, found in features[:_MOST_LISTED]:
        share = f"{units.size(found['bases'])} ({found['bases'] / summary['bases']:.1%})"
        lines.append((f"  {label}", f"{found['count']:,} covering {share}"))
    if rest := len(features[_MOST_LISTED:]):
        lines.append(("  ...", f"and {counted(rest, 'smaller label')}; info --json lists all"))
    if "impossible_transitions" in summary:
        steps = counted(summary["impossible_transitions"], "impossible transition")
        lines.append(("posterior path", steps))
    return lines
