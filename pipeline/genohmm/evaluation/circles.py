"""Features that cross the origin of a store's circle, in the one form that annotations have."""

import numpy as np
import pandas as pd

from genohmm.annotation.pieces import Pieces
from genohmm.genome.genome import Contigs
from genohmm_kernels.arrays import Ints


def _turns(features: pd.DataFrame, contigs: Contigs) -> Ints:
    turns = {contigs.names[n]: contigs.lengths[n] for n in contigs.circles}
    return np.array([turns.get(name, 0) for name in features["chrom"].tolist()], np.int64)


def _pieces(features: pd.DataFrame) -> list[Pieces]:
    if "pieces" in features:
        return list(features["pieces"])
    return [((start, end),) for start, end in features[["start", "end"]].to_numpy().tolist()]


def wrapped(features: pd.DataFrame, contigs: Contigs) -> pd.DataFrame:
    """A feature that ends past a circle's end gets a piece at its start, and ends there."""
    turns, end = _turns(features, contigs), features["end"].to_numpy()
    if not (crosses := (turns > 0) & (end > turns)).any():
        return features
    pieces = _pieces(features)
    for n in np.flatnonzero(crosses).tolist():
        turn = int(turns[n])
        before = tuple((a, min(b, turn)) for a, b in pieces[n] if a < turn)
        pieces[n] = before + tuple((max(a - turn, 0), b - turn) for a, b in pieces[n] if b > turn)
    return features.assign(end=end - turns * crosses, pieces=pd.Series(pieces, features.index))


def with_halves_joined(features: pd.DataFrame, contigs: Contigs) -> pd.DataFrame:
    """BED has no way to cross an origin but two rows, with one name and strand, that meet there."""
    turns, (start, end) = _turns(features, contigs), features[["start", "end"]].to_numpy().T.copy()
    ends = np.flatnonzero((turns > 0) & ((start == 0) != (end == turns)))
    keys = features[["chrom", "name", "strand"]].take(ends).itertuples(index=False)
    halves = {(*key, start[n] == 0): n for key, n in zip(keys, ends.tolist(), strict=True)}
    pieces, is_kept = _pieces(features), np.ones(len(features), bool)
    for (*key, is_first), last in halves.items():
        if not is_first and (first := halves.get((*key, True))) is not None:
            pieces[last], end[last], is_kept[first] = (
                pieces[last] + pieces[first],
                end[first],
                False,
            )
    if is_kept.all():
        return features
    return features.assign(end=end, pieces=pd.Series(pieces, features.index))[is_kept]
