"""Sequences that a caller holds: text, integer codes, and Biopython's or pyfaidx's objects."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from genohmm.alphabet import INVALID, Alphabet
from genohmm.errors import InputError, WrongType

NAME = "the sequences in memory"


class _Indexed(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, index: Any, /) -> Any: ...


SequenceLike = str | bytes | bytearray | _Indexed
"""Letters, integer codes, a `Seq`, a `SeqRecord`, or a pyfaidx record."""
Held = Mapping[str, SequenceLike] | Iterable[SequenceLike]
"""Sequences by name, or in a row. Text in a row is taken for the names of files."""


@dataclass(frozen=True)
class Record:
    name: str
    letters: bytes
    is_circular: bool


def _is_a(value: object, *classes: str) -> bool:
    """By name, so that neither library has to be imported."""
    return any(
        own.__name__ in classes and own.__module__.partition(".")[0] in ("Bio", "pyfaidx")
        for own in type(value).__mro__
    )


def _is_one_sequence(value: object) -> bool:
    return _is_a(value, "Seq", "MutableSeq", "SeqRecord", "FastaRecord", "Sequence")


def letters_of(sequence: Any, alphabet: Alphabet, place: str = "The sequence") -> bytes:
    """Text comes back as it is, unchecked."""
    if _is_one_sequence(sequence):
        sequence = sequence.seq if _is_a(sequence, "SeqRecord") else sequence
        if sequence is None or not getattr(sequence, "defined", True):
            raise InputError(f"{place} has no letters: its record leaves them undefined.")
        sequence = str(sequence)
    if isinstance(sequence, str):
        return sequence.encode(errors="backslashreplace")
    if isinstance(sequence, bytes | bytearray | memoryview):
        return bytes(sequence)
    if not isinstance(sequence, Sequence) and not hasattr(sequence, "__array__"):
        raise WrongType(
            f"{place} must be a str, bytes, integer codes, a Seq, a SeqRecord or a pyfaidx record, "
            f"not {type(sequence).__name__}."
        )
    return _from_array(sequence, alphabet, place)


def _from_array(sequence: Any, alphabet: Alphabet, place: str) -> bytes:
    try:
        items = np.asarray(sequence)
    except ValueError:
        raise InputError(f"{place} is a list of several sequences. Give one.") from None
    if items.ndim == 2 and items.shape[1] == 1:  # as hmmlearn has it
        items = items[:, 0]
    if items.ndim != 1:
        raise InputError(f"{place} has the shape {items.shape}. Give codes as (n,) or (n, 1).")
    if not len(items):
        return b""
    if items.dtype.kind in "SUO" and all(isinstance(x, str | bytes) for x in items.tolist()):
        letters = [x.encode() if isinstance(x, str) else x for x in items.tolist()]
        if max(map(len, letters)) > 1:
            raise InputError(f"{place} is a list of several sequences. Give one.")
        return b"".join(letters)
    if items.dtype.kind not in "iu":
        raise WrongType(f"{place} holds {items.dtype.name} values. Give letters or integer codes.")
    if len(wrong := np.flatnonzero((items < 0) | (items >= len(alphabet)))):
        raise InputError(
            f"{place} holds the code {items[wrong[0]]} at position {wrong[0] + 1:,} (counted from "
            f"1). The codes of the alphabet {alphabet} are 0 to {len(alphabet) - 1}. If that "
            "is the wrong alphabet, give alphabet= where the model is made."
        )
    return bytes(np.frombuffer(alphabet.symbols.encode(), np.uint8)[items])


def checked(letters: bytes, alphabet: Alphabet, place: str = "The sequence") -> bytes:
    """Without white space and position numbers, which are dropped from a file too."""
    given, letters = letters, letters.translate(None, alphabet.ignored)
    if (position := letters.translate(alphabet.lookup().tobytes()).find(INVALID)) >= 0:
        if os.path.isfile(given[:4096]):
            raise InputError(
                f"{place} is a file's name, {os.fsdecode(given)}, but this takes the letters "
                "themselves. For a file, use decode or score."
            )
        letter = letters[position : position + 4].decode(errors="replace")[0]
        raise InputError(
            f"{place} holds {letter!r} at position {position + 1:,} (counted from 1), which is "
            f"not in the model's alphabet, {alphabet}."
        )
    return letters


def is_in_memory(genome: object) -> bool:
    """An iterator counts, and is not looked into."""
    if isinstance(genome, list | tuple):
        return any(not isinstance(one, str | os.PathLike) for one in genome)
    if isinstance(genome, Mapping | Iterator) or hasattr(genome, "__array__"):
        return True
    return _is_one_sequence(genome) or _is_a(genome, "Fasta", "MultipleSeqAlignment")


def _own_name(sequence: Any, number: int) -> str:
    name = getattr(sequence, "id", None) or getattr(sequence, "name", None)
    return name if isinstance(name, str) and name != "<unknown id>" else f"seq{number}"


def _named(genome: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(genome, Mapping) or _is_a(genome, "Fasta"):
        yield from ((str(name), genome[name]) for name in list(genome.keys()))
        return
    is_one = _is_one_sequence(genome) or isinstance(genome, np.ndarray)
    for number, one in enumerate([genome] if is_one else genome, 1):
        if isinstance(one, str | os.PathLike):
            raise InputError(
                "Give the genome as a list of files, or as a mapping from names to sequences. Text "
                "that has no name could be either."
            )
        yield _own_name(one, number), one


def records_of(genome: Any, alphabet: Alphabet) -> Iterator[Record]:
    seen = set()
    for name, sequence in _named(genome):
        if name.split() != [name] or not name.isprintable():
            raise InputError(f"A sequence's name must be one word, as in FASTA, not {name!r}.")
        if name in seen:
            raise InputError(f"Two sequences are named {name!r}. Rename one.")
        seen.add(name)
        place = f"The sequence {name!r}"
        notes = sequence.annotations if _is_a(sequence, "SeqRecord") else {}
        letters = checked(letters_of(sequence, alphabet, place), alphabet, place)
        yield Record(name, letters, notes.get("topology") == "circular")
    if not seen:
        raise InputError("The genome holds no sequences. An iterator can be read only once.")
