"""A FASTA file of labels, checked against a genome and a model."""

import numpy as np

from genohmm.annotation.intervals import Intervals, match_contigs, warn_of_absent
from genohmm.annotation.letters import BLANK, records
from genohmm.annotation.rows import Row
from genohmm.errors import InputError, suggest
from genohmm.genome.genome import Contigs
from genohmm.genome.streams import Blocks

from .labels import UNLABELLED, Claims

_UNKNOWN = -2


def read_letters(blocks: Blocks, source: str, contigs: Contigs, names: list[str]) -> Claims:
    """A claim for each run of one letter. `blocks` end their lines with line feeds."""
    lookup = _lookup(names, source)
    parts, headers, seen = [], [], set[int]()
    for record in records(blocks, source):
        headers.append(Row(record.name, 0, 0, "", ".", record.line))
        if len(found := contigs.candidates(record.name)) != 1:
            continue  # for `match_contigs` to judge
        place, length = f"{source}, line {record.line}", int(contigs.lengths[found[0]])
        if found[0] in seen:
            raise InputError(f"{place}: a second record for {record.name!r}. Keep one.")
        seen.add(found[0])
        if len(record.letters) != length:
            raise InputError(
                f"{place}: {record.name!r} has {len(record.letters):,} labels for {length:,} "
                f"symbols. Give each symbol one letter, or {BLANK!r} if it has no label."
            )
        spans, letters, lines = record.runs()
        classes = lookup[letters]
        for n in np.flatnonzero(classes == _UNKNOWN)[:1]:
            letter = chr(letters[n])
            raise InputError(
                f"{source}, line {lines[n]}: {letter!r} is no label or state of the model, nor "
                f"{BLANK!r}. {suggest(letter, names)}"
            )
        spans = spans + contigs.offsets[found[0]]
        parts.append(Claims.of(source, spans, classes, lines).take(classes != UNLABELLED))
    if not headers:
        raise InputError(f"{source}: no records. Begin each with '>' and a sequence's name.")
    named = Intervals(source, "bed", headers)
    warn_of_absent(named, match_contigs(named, contigs, skip_absent=True), contigs)
    return Claims.joined(parts)


def _lookup(names: list[str], source: str) -> np.ndarray:
    """The class of each byte. Letter case matters only where it tells two labels apart."""
    letters = {name: n for n, name in enumerate(names) if len(name) == 1 and name.isascii()}
    if not letters or BLANK in letters:
        raise InputError(
            f"{source}: a FASTA file of labels needs a model whose labels are single letters, "
            f"other than {BLANK!r}. Rename them, or give the labels as BED."
        )
    lookup = np.full(256, _UNKNOWN)
    for name, number in ({x.swapcase(): n for x, n in letters.items()} | letters).items():
        lookup[ord(name)] = number
    lookup[ord(BLANK)] = UNLABELLED
    return lookup
