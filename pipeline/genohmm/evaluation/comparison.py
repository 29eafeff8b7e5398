"""Bringing calls and a truth, each a store or a file, onto the same contigs, bases and labels."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from genohmm.annotation.features import (
    choose_types,
    features_of,
    names_kinds,
    pieces_of,
    with_cds_in_capitals,
)
from genohmm.annotation.frames import annotation_frame, by_piece, contig_numbers, with_pieces
from genohmm.annotation.intervals import Intervals, read_annotation
from genohmm.annotation.rows import Row
from genohmm.errors import InputError, suggest
from genohmm.genome.genome import Contigs
from genohmm.progress import log
from genohmm.ranges import covered, shared, union
from genohmm.remote.urls import is_url, shown
from genohmm.results.chunks import contig_of
from genohmm.results.features import choose_rules
from genohmm.results.reader import ResultReader
from genohmm.results.state_paths import path_features
from genohmm.results.tables import feature_frame
from genohmm.text import counted

from .circles import with_halves_joined, wrapped
from .isoforms import are_spliced, with_genes
from .measures import is_stranded, touching

_POOLED = "all"
_UNBOUNDED = 1 << 40  # the length of a contig that only a file of intervals tells of


@dataclass(frozen=True, eq=False)
class Side:
    source: str
    features: pd.DataFrame
    labels: list[str]
    reader: ResultReader | None = None
    intervals: Intervals | None = None  # of a file: the pieces of its features
    has_types: bool = False  # whether --type can pick from it
    strand: str = "."  # that all its labels stand for
    is_coding: bool = False  # whether its features can be scored as spliced genes
    is_spliced: bool = False  # whether they call for that
    is_letters: bool = False  # whether it says nothing of the bases outside its features


def is_store(source: str) -> bool:
    if is_url(source) or os.path.isdir(source):
        return True
    return not os.path.exists(source) and source.rstrip("/").endswith(".zarr")


def load_side(
    source: str,
    reader: ResultReader | None,
    types: Sequence[str],
    labels: Sequence[str],
    changed: dict[str, Any],
) -> Side:
    """A store's features are called by its own rules, with `changed`.

    `labels` are the names that a file's types may be compared under.
    """
    if reader:
        rules = choose_rules(reader, **changed)
        features = feature_frame(reader, rules, bare=True)
        if has_exons := "exons" in features:
            features = with_pieces(features).assign(gene=np.arange(len(features)))
        features = wrapped(features, reader.contigs)
        named = dict.fromkeys(features["name"].tolist())
        own = rules.labels if set(named) <= set(rules.labels) else named  # genes are renamed
        strands = {reader.hooks.strand_of(reader.model, label) for label in rules.labels}
        strand = strands.pop() if len(strands) == 1 else "."
        return Side(
            shown(source),
            features,
            list(own),
            reader,
            strand=strand,
            is_coding=has_exons,
            is_spliced=has_exons,
        )
    intervals = with_cds_in_capitals(read_annotation(source), {*types, *labels})
    if intervals.is_letters and labels:
        _check_letters(intervals, labels)
    chosen = choose_types(intervals, types, usual=["CDS"])
    found = features_of(intervals, chosen)
    features = with_genes(annotation_frame(found), found)
    if not len(features):
        log.warning("%s holds no features.", source)
    is_empty = np.array([all(a == b for a, b in feature.pieces) for feature in found], bool)
    if empty := int(is_empty.sum()):
        log.warning("Left out %s of %s with no length.", counted(empty, "feature"), source)
        features = features[~is_empty]
    names = [name for name in dict.fromkeys(features["name"].tolist()) if name not in ("", ".")]
    are_labels = names_kinds(len(names), len(features))
    pieces, has_types = pieces_of(intervals, found), intervals.has_types or intervals.has_blocks
    side = Side(source, features, names if are_labels else [], None, pieces, has_types)
    is_coding = chosen == ["CDS"] or (not chosen and is_stranded(features))
    return replace(
        side, is_coding=is_coding, is_spliced=are_spliced(found), is_letters=intervals.is_letters
    )


def _check_letters(intervals: Intervals, labels: Sequence[str]) -> None:
    """A sequence would pass for labels otherwise."""
    letters = set(intervals.name)
    if len(strangers := letters - set(labels)) > len(letters) / 2:
        index = next(n for n, name in enumerate(intervals.name) if name in strangers)
        raise InputError(
            f"{intervals.place(index)}: {intervals.name[index]!r} is no label of the model. A "
            "FASTA file must hold a label for each symbol here, not the sequence itself."
        )


def are_spliced_genes(*sides: Side) -> bool:
    """Whether to score by exon and gene."""
    return all(side.is_coding for side in sides) and any(side.is_spliced for side in sides)


def _as_intervals(side: Side) -> Intervals:
    """The side's contigs, in the form that is matched against a genome."""
    if side.intervals is not None:
        return side.intervals
    assert side.reader
    rows = [Row(name, 0, 0, "", ".", 0) for name in side.reader.contigs.names]
    return Intervals(side.source, "bed", rows)


def _respelt(side: Side, contigs: Contigs) -> pd.DataFrame:
    """Its features, with the contigs that `contigs` has spelt as they are there."""
    try:
        numbers = contig_numbers(_as_intervals(side), contigs)
    except InputError as error:
        if side.reader:
            raise InputError(str(error).replace(", line 0", "", 1)) from None
        raise
    names = {name: contigs.names[n] if n >= 0 else name for name, n in numbers.items()}
    return side.features.assign(chrom=side.features["chrom"].map(names).astype(str))


def _decoded(features: pd.DataFrame, side: Side, reader: ResultReader) -> pd.DataFrame:
    """What a store did not decode, it can be neither right nor wrong about."""
    contigs, pieces = reader.contigs, by_piece(features)
    numbers = np.array([contigs.numbers.get(name, -1) for name in pieces["chrom"]], np.int64)
    bounds = np.minimum(pieces[["start", "end"]].to_numpy(), contigs.lengths[numbers, None])
    decoded = covered(bounds + contigs.offsets[numbers, None], reader.read("regions")) > 0
    kept = features.take(np.unique(pieces["feature"].to_numpy()[decoded & (numbers >= 0)]))
    if left := len(features) - len(kept):
        what = counted(left, "feature")
        log.warning("Left out %s of %s, where %s was not decoded.", what, side.source, reader.path)
    return kept


def judged_frame(readers: Sequence[ResultReader], sides: Sequence[Side]) -> pd.DataFrame | None:
    """The bases that one store decoded, and that a file of letters labels. None for all."""
    known = next((side.features for side in sides[::-1] if side.is_letters), None)
    if len(readers) != 1:
        return known
    contigs, rows = readers[0].contigs, readers[0].read("regions")
    if known is not None:
        numbers = np.array([contigs.numbers[name] for name in known["chrom"]], np.int64)
        bounds = np.minimum(known[["start", "end"]].to_numpy(), contigs.lengths[numbers, None])
        rows = shared(rows, union(bounds + contigs.offsets[numbers, None]))
    rows = rows[rows[:, 1] > rows[:, 0]]
    numbers = contig_of(contigs, rows[:, 0])
    start, end = (rows - contigs.offsets[numbers, None]).T
    names = [contigs.names[number] for number in numbers.tolist()]
    return pd.DataFrame({"chrom": names, "start": start, "end": end})


def align(calls: Side, truth: Side) -> tuple[Side, Side]:
    """The two sides with one spelling of contigs. A file is cut down to what a store decoded."""
    swapped = calls.reader is None and truth.reader is not None
    first, second = (truth, calls) if swapped else (calls, truth)
    if first.reader:
        features = _respelt(second, first.reader.contigs)
        if not second.reader:
            features = wrapped(features, first.reader.contigs)
            features = _decoded(path_features(first.reader, features), second, first.reader)
            if second.intervals and not second.intervals.has_types:
                features = with_halves_joined(features, first.reader.contigs)
    elif names := list(dict.fromkeys(first.features["chrom"].tolist())):
        features = _respelt(second, Contigs(names, np.full(len(names), _UNBOUNDED)))
    else:
        features = second.features
    if other_strand := {"+": "-", "-": "+"}.get(first.strand):
        features = features[features["strand"] != other_strand]
    second = replace(second, features=features)
    if second.is_letters and len(features) and len(first.features):
        first = replace(first, features=first.features[touching(first.features, features)[0]])
    return (second, first) if swapped else (first, second)


def _check_pooling(side: Side, other: Side, asked: bool) -> None:
    every = side.reader and set(side.labels) in map(
        set, (side.reader.labels, side.reader.model.labels)
    )
    if every and len(side.labels) > 1 and not asked:
        raise InputError(
            f"The labels of {side.source} cover everything, and {other.source} names none of "
            f"them. Say which to compare with --label. {suggest('', side.labels)}"
        )


def pair_labels(
    calls: Side, truth: Side, asked: Sequence[str]
) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """Label by label where the two sides share a name; otherwise all features against all."""

    def named(side: Side, *labels: str) -> pd.DataFrame:
        """BED spells a space as an underscore, and GFF may give the label as the type."""
        spellings = [*labels, *("_".join(label.split()) for label in labels)]
        columns = side.features[["name"] if side.reader else ["name", "type"]]
        is_named = columns.isin(spellings).any(axis=1)
        for column in columns:  # CDS on the minus strand is also CDS-
            is_named |= (columns[column] + side.features["strand"]).isin(spellings)
        return side.features.loc[is_named]

    def has(side: Side, label: str) -> bool:
        return label in side.labels if side.reader else len(named(side, label)) > 0

    if are_spliced_genes(calls, truth) and not asked:  # whose names are of genes, not of kinds
        titles = [side.labels for side in (calls, truth) if side.reader or side.labels == ["CDS"]]
        label = titles[0][0] if titles and len(titles[0]) == 1 else _POOLED
        return {label: (calls.features, truth.features)}
    stores = [side for side in (calls, truth) if side.reader]
    for label in asked:
        if not stores and not (has(calls, label) or has(truth, label)):
            hint = suggest(label, dict.fromkeys([*calls.features["name"], *truth.features["name"]]))
            raise InputError(f"Neither file has a feature named {label!r}. {hint}")
    labels = list(asked or dict.fromkeys(n for s in stores or (calls, truth) for n in s.labels))
    if any(has(calls, label) and has(truth, label) for label in labels):
        pairs = {label: (named(calls, label), named(truth, label)) for label in labels}
        for side in (calls, truth):
            if left := len(side.features) - len(named(side, *labels)):
                what = counted(left, "feature")
                log.info("Left out %s of %s with other names.", what, side.source)
        return pairs
    _check_pooling(calls, truth, bool(asked))
    _check_pooling(truth, calls, bool(asked))
    ours, theirs = (
        named(side, *asked) if not side.reader and len(named(side, *asked)) else side.features
        for side in (calls, truth)
    )
    if len(calls.labels) > 1 or len(truth.labels) > 1:
        log.warning("The two sides share no label, so all their features are compared as one kind.")
    only = asked or (calls.labels if calls.reader else [])
    return {only[0] if len(only) == 1 else _POOLED: (ours, theirs)}
