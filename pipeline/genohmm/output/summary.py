"""A result in a few lines."""

import math
from typing import Any

import numpy as np

from genohmm.kinds import special
from genohmm.progress import bases_text
from genohmm.store.reader import StoreReader

from .features import call_features, choose_rules, describe_rules


def summarise(reader: StoreReader) -> dict[str, Any]:
    """Plain data, fit for JSON. Features are called by the model's own rules."""
    rules = choose_rules(reader)
    review = special(reader.model.kind, "review", "warnings")
    size = len(rules.labels)
    counts, bases = np.zeros(size, np.int64), np.zeros(size)
    for batch in call_features(reader, rules):
        counts += np.bincount(batch["label"], minlength=size)
        bases += np.bincount(batch["label"], batch["end"] - batch["start"], size)
    return {
        "output": str(reader.path),
        "format": reader.about["format"],
        "genome": reader.about["provenance"]["genome"],
        "contigs": len(reader.contigs.names),
        "bases": int(np.diff(reader.read("regions")).sum()),
        "states": len(reader.model.states),
        "labels": reader.labels,
        "iterations": len(reader.about["history"]),
        "converged": reader.about["converged"],
        "log_likelihood": math.fsum(reader.read("log_likelihood").tolist()),
        "warnings": review(reader) if review else [],
        "rules": describe_rules(reader, rules),
        "features": {
            label: {"count": int(count), "bases": int(covered)}
            for label, count, covered in zip(rules.labels, counts, bases, strict=True)
        },
    }


def summary_text(summary: dict[str, Any]) -> str:
    state = "converged" if summary["converged"] else "not converged"
    contigs = summary["contigs"]
    size = f"{summary['bases']:,} bases in {contigs:,} contig{'s' * (contigs != 1)}"
    lines = {
        "result": f"{summary['output']} (format {summary['format']})",
        "genome": f"{summary['genome']}: {size}",
        "model": f"{summary['states']} states; labels {', '.join(summary['labels'])}",
        "training": f"{summary['iterations']} iterations, {state}"
        if summary["iterations"]
        else "none",
        "log-likelihood": f"{summary['log_likelihood']:,.3f}",
        "features": summary["rules"],
    }
    for label, found in summary["features"].items():
        share = found["bases"] / summary["bases"]
        lines[f"  {label}"] = (
            f"{found['count']:,} covering {bases_text(found['bases'])} ({share:.1%})"
        )
    return "\n".join(f"{name:<15} {text}" for name, text in lines.items())
