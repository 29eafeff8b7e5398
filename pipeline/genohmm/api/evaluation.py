"""`evaluate`: calls against a truth, as a frame."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import pandas as pd

from genohmm.errors import WrongType
from genohmm.evaluation import evaluate as evaluating
from genohmm.files import PathLike
from genohmm.results.reader import ResultReader

from .keywords import RuleKeywords, checked_keywords, listed
from .opening import open_reader
from .result import Result

_SHARES = ("recall", "precision", "f1")
_COLUMNS = ("label", "by", *_SHARES, "true", "found", "called", "right")


def evaluate(
    calls: Result | PathLike,
    truth: Result | PathLike,
    *,
    type: str | Sequence[str] = (),
    changes: PathLike | None = None,
    **rules: Unpack[RuleKeywords],
) -> pd.DataFrame:
    """A row for each label and way of counting, with its `recall`, `precision` and `f1`.

    Each side is a `Result`, a store or an annotation. A share of nothing is NaN. Between two
    results, `attrs` has their `changes` and `differences`. Keywords are the command's flags.
    """
    changed = checked_keywords(rules, RuleKeywords)
    opened: dict[str, ResultReader] = {}

    def source(side: Result | PathLike) -> str:
        if isinstance(side, Result):
            opened[str(side.path)] = side._reader
            return str(side.path)
        if not isinstance(side, str | os.PathLike):
            raise WrongType(
                "evaluate takes a Result, or the name of a store or an annotation file, not "
                f"{side.__class__.__name__}."
            )
        return os.fspath(side)

    card = evaluating.evaluate(
        source(calls),
        source(truth),
        lambda path: opened.get(path) or open_reader(path),
        listed(type, "type"),
        Path(changes) if changes else None,
        **changed,
    )
    rows = [
        {"label": label, "by": by, **scores}
        for label, found in card.pop("measures").items()
        for by, scores in found.items()
    ]
    frame = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(dict.fromkeys(_SHARES, float))
    frame.attrs.update(card)
    return frame
