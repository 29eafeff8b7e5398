"""Reading `--labels`: files of intervals or of letters, or for a gene model an annotation."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genohmm.annotation.features import (
    choose_types,
    features_of,
    pieces_of,
    types_in,
    with_cds_in_capitals,
)
from genohmm.annotation.intervals import Intervals, match_most_contigs, parse_intervals, text_of
from genohmm.annotation.letters import is_fasta
from genohmm.errors import InputError, suggest
from genohmm.genome.genome import Contigs
from genohmm.genome.streams import peek
from genohmm.model.model import Model
from genohmm.settings import Training
from genohmm_kernels.arrays import Ints

from .known_genes import KnownGene, KnownGenes, is_gene_model, known_genes
from .label_letters import read_letters
from .labels import UNLABELLED, Claims, Labels, class_names, permits_of
from .overlaps import resolve


class LabelFile(NamedTuple):
    name: str | None  # of all its intervals
    path: str


def label_file(text: str, names: Sequence[str] = ()) -> LabelFile:
    """From FILE or NAME=FILE. Either may hold a '=' of its own."""
    cuts = [n for n, letter in enumerate(text) if letter == "=" and n]
    if not cuts or os.path.exists(text):
        return LabelFile(None, text)
    likely = [n for n in cuts if text[:n] in names or os.path.exists(text[n + 1 :])]
    cut = (likely or cuts)[0]
    # A shell does not expand the ~ in name=~/file.
    return LabelFile(text[:cut], os.path.expanduser(text[cut + 1 :]))


def read_labels(training: Training, contigs: Contigs, model: Model) -> Labels | KnownGenes:
    names = class_names(model)
    if training.unlabelled is not None:
        _require_label(training.unlabelled, names)
    files = [label_file(text, names) for text in dict.fromkeys(training.labels)]
    source = " and ".join(dict.fromkeys(file.path for file in files))
    parts, genes, unused_types = [], list[KnownGene](), dict.fromkeys(training.type)
    for name, path in files:
        head, blocks = peek(text_of(path))
        if is_fasta(head):
            if name is not None:
                raise InputError(f"{path} is FASTA, whose letters are its labels. Drop '{name}='.")
            parts.append(read_letters(blocks, path, contigs, names))
            continue
        intervals = parse_intervals(blocks, path, lenient=True)
        intervals = with_cds_in_capitals(intervals, {*names, *training.type})
        if not len(intervals):
            intervals.require_sound()
            raise InputError(f"{path}: no intervals. Give the labels as BED or GFF3.")
        types = _own_types(intervals, training.type)
        if is_gene_model(model) and _is_annotation(intervals, name, types, names):
            genes += known_genes(intervals, types, contigs)
            types = types or ["CDS"]
        else:
            parts.append(_claims(intervals, name, types, contigs, names))
        unused_types = {kind: None for kind in unused_types if kind not in types}
    if genes and parts:
        raise InputError(
            f"{genes[0].source} gives a gene model its coding transcripts, and all else is between "
            "genes. Drop the --labels that are not annotations."
        )
    for kind in unused_types:
        raise InputError(f"--type {kind}: {source} has no rows of that type. Check it, or drop it.")
    if genes:
        return KnownGenes(genes, source)
    claims = Claims.joined(parts)
    given = {names[number] for number in np.unique(claims.classes)}
    is_path = given <= set(model.state_names) and not given <= set(model.labels)
    rest = UNLABELLED if training.unlabelled is None else names.index(training.unlabelled)
    return resolve(claims, names, permits_of(model, is_path), rest, contigs.total, source)


def _require_label(name: str, names: list[str]) -> None:
    if name not in names:
        raise InputError(f"The model has no label {name!r}. {suggest(name, names)}")


def _own_types(intervals: Intervals, types: Sequence[str]) -> list[str]:
    """Each of several files may have only some of the types, but must have one."""
    if not intervals.has_types:
        return list(types) if intervals.has_blocks else []
    present = types_in(intervals)
    return [kind for kind in types if kind in present] or list(types)


def _is_annotation(
    intervals: Intervals, name: str | None, types: list[str], names: list[str]
) -> bool:
    """By most of its rows, since a gene or a type may chance to have the name of a state."""
    if name is not None:
        return name in ("CDS", "gene") and not {name, f"{name}+"} & set(names)
    is_label = _classes(intervals.name, intervals.strand, names) >= 0
    if not intervals.has_types:
        return not is_label.mean() > 0.5
    kinds = np.array(intervals.name)
    if types:
        return not is_label[np.isin(kinds, types)].any()
    return not is_label.sum() > (~is_label & (kinds == "CDS")).sum()


def _claims(
    intervals: Intervals, name: str | None, types: list[str], contigs: Contigs, names: list[str]
) -> Claims:
    """Without a `name` or `types`, rows whose type is no label are passed over."""
    if name is not None and not {f"{name}+", f"{name}-"} & set(names):
        _require_label(name, names)
    if types or (name is not None and intervals.has_types):
        types = choose_types(intervals, types, usual=[name or "", "CDS"])
    elif intervals.has_types:
        known = _classes(intervals.name, intervals.strand, names) >= 0
        types = [intervals.name[n] for n in np.flatnonzero(known)] or intervals.name[:1]
        types += [bad.type for bad in intervals.bad_rows if bad.type in names]
    pieces = intervals
    if types:
        pieces = pieces_of(intervals, features_of(intervals, set(types)))
    given = pieces.name if name is None else [name] * len(pieces)
    classes = _classes(given, pieces.strand, names)
    if not len(classes):
        raise InputError(f"{intervals.source} has no intervals of type {', '.join(types)}.")
    if classes.max() < 0 or (classes.min() < 0 and (name or not intervals.has_types)):
        raise _unknown(pieces, int(classes.argmin()), name, names)
    numbers = match_most_contigs(pieces, contigs)
    spans = np.stack([pieces.start, pieces.end], 1) + contigs.offsets[numbers, None]
    claims = Claims.of(intervals.source, spans, classes, pieces.line)
    return claims.take((classes >= 0) & (numbers >= 0))


def _unknown(intervals: Intervals, index: int, name: str | None, names: list[str]) -> InputError:
    place, own = intervals.place(index), intervals.name[index]
    if name is not None:
        return InputError(
            f"{place}: the model has no label {name!r} for the strand "
            f"{intervals.strand[index]!r}. {suggest(name, names)}"
        )
    column = "type" if intervals.has_types else "fourth column"
    return InputError(
        f"{place}: the {column}, {own!r}, is no label or state of the model. {suggest(own, names)} "
        f"To give one label to all, write --labels NAME={intervals.source}."
    )


def _classes(given: list[str], strands: list[str], names: list[str]) -> Ints:
    """`CDS` on the plus strand is `CDS+` if the model has that. Any unknown name is negative."""
    number = {"_".join(name.split()): n for n, name in enumerate(names)}  # as BED spells them
    number |= {name: n for n, name in enumerate(names)}
    pairs = zip(given, strands, strict=True)
    return np.array([number.get(n + strand, number.get(n, -1)) for n, strand in pairs], np.int64)
