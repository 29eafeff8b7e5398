"""Annotation files as tracks, to be drawn beside a store's calls."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from genohmm.annotation.features import (
    Feature,
    choose_types,
    features_of,
    pieces_of,
    with_cds_in_capitals,
)
from genohmm.annotation.frames import annotation_frame, contig_numbers, cut_at_origins
from genohmm.annotation.intervals import Intervals
from genohmm.results.reader import ResultReader
from genohmm.results.state_paths import path_features

from .binning import Window


@dataclass(frozen=True, eq=False)
class Track:
    name: str
    features: pd.DataFrame  # on the store's contigs, by its spelling. None crosses an origin

    def within(self, window: Window) -> pd.DataFrame:
        own = self.features[self.features["chrom"] == window.contig]
        return own[(own["start"] < window.end) & (own["end"] > window.start)]


def read_tracks(
    reader: ResultReader, files: dict[str, Intervals], types: Sequence[str], beside_exons: bool
) -> list[Track]:
    """`beside_exons` makes coding transcripts the default, in place of whole genes."""
    return [
        Track(name, _features(reader, file, types, beside_exons)) for name, file in files.items()
    ]


def _features(
    reader: ResultReader, intervals: Intervals, types: Sequence[str], beside_exons: bool
) -> pd.DataFrame:
    meant, contigs = {*types, *reader.model.labels}, reader.contigs
    intervals = with_cds_in_capitals(intervals, meant)
    usual = ["CDS", "gene"] if beside_exons else ["gene", "CDS"]
    features = features_of(intervals, choose_types(intervals, types, usual))
    numbers = contig_numbers(pieces_of(intervals, features), contigs)
    features = [
        one._replace(contig=contigs.names[numbers[one.contig]])
        for one in (_coding_isoforms(features) if beside_exons else features)
        if numbers[one.contig] >= 0
    ]
    return cut_at_origins(path_features(reader, annotation_frame(features)))


def _coding_isoforms(features: list[Feature]) -> list[Feature]:
    """Each named for its gene. Isoforms that differ only in their UTRs would look the same."""
    distinct: dict[object, Feature] = {}
    for one in features:
        if not (known := one.transcript):
            distinct[one] = one
            continue
        named = one._replace(name=known.name or known.gene)
        distinct.setdefault((one.contig, one.strand, one.pieces), named)
    return list(distinct.values())
