"""What changed between two sets of features, and between the two jobs that made them."""

import math
from typing import Any

import numpy as np
import pandas as pd

from genohmm.annotation.frames import cut_at_origins
from genohmm.results.reader import ResultReader

from .measures import touching

CHANGES = ("new", "lost", "moved", "moved_from")
_PLACE = ["chrom", "start", "end", "strand"]


def changed_features(new: pd.DataFrame, old: pd.DataFrame, by_exons: bool = False) -> pd.DataFrame:
    """The features that are not in both, with a `change` from `CHANGES`.

    One that overlaps a feature of the other side on its strand is `moved` or `moved_from`.
    With `by_exons`, so is one that has kept its ends and changed within.
    """
    sides = (new, old)
    keys = [side[_PLACE] for side in sides]
    if by_exons:
        keys = [side[_PLACE].assign(exons=side["pieces"].map(str)) for side in sides]
    places = [pd.MultiIndex.from_frame(key) for key in keys]
    by_strand = [side.assign(chrom=side["chrom"] + side["strand"]) for side in sides]
    parts: list[pd.DataFrame] = [
        side.assign(change=np.where(touches, moved, alone))[~own.isin(other)]
        for side, touches, own, other, alone, moved in zip(
            sides, touching(*by_strand), places, places[::-1], CHANGES[:2], CHANGES[2:], strict=True
        )
    ]
    return pd.concat(map(cut_at_origins, parts), ignore_index=True)[[*_PLACE, "name", "change"]]


def _facts(reader: ResultReader) -> dict[str, Any]:
    made = reader.about["provenance"]
    return {
        "sequence": made["sequence_digest"][:12],
        "contigs": len(reader.contigs.names),
        "bases": reader.contigs.total,
        "model": made["model_digest"][:12],
        **{
            name: value[:12] if name == "regions" and value else value
            for name, value in made["settings"].items()
        },
        **{f"{name} version": version for name, version in made["versions"].items()},
        "iterations made": len(reader.about["history"]),
        "log-likelihood": round(math.fsum(reader.read("log_likelihood").tolist()), 3),
    }


def changed_facts(new: ResultReader, old: ResultReader) -> dict[str, dict[str, Any]]:
    """The inputs, settings and totals that differ. Sequence and model are given by digest."""
    now, was = _facts(new), _facts(old)
    names = [name for name in now | was if now.get(name) != was.get(name)]
    return {name: {"was": was.get(name), "now": now.get(name)} for name in names}
