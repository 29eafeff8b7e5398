"""The decoded labels as FASTA, a letter for each symbol, which `--labels` reads."""

from typing import TextIO

import numpy as np

from genohmm.annotation.letters import BLANK
from genohmm.errors import InputError
from genohmm.ranges import clip, covered, shared
from genohmm.results.features import likeliest
from genohmm.results.labels import columns_of
from genohmm.results.reader import ResultReader
from genohmm_kernels.arrays import Bytes, Ints

from .fasta import WIDTH, wrapped

_PIECE = WIDTH << 14


def require_letters(reader: ResultReader) -> None:
    for label in reader.model.labels:
        if len(label) != 1 or not "!" <= label <= "~" or label in f"{BLANK}>;":
            raise InputError(
                f"--format labels needs labels that are single letters, other than {BLANK!r}, and "
                f"{reader.path} has {label!r}. Rename them in the model, or export BED."
            )


def write_labels(reader: ResultReader, decoding: str, asked: Ints | None, file: TextIO) -> int:
    """A whole record for each contig that has any row `asked` for, and blanks elsewhere."""
    contigs, decoded = reader.contigs, reader.read("regions")
    ends, chosen = contigs.offsets + contigs.lengths, np.arange(len(contigs.names))
    if asked is not None:
        decoded = shared(decoded, asked)
        chosen = np.flatnonzero(covered(np.stack([contigs.offsets, ends], 1), asked))
    first, letters = 0, b""  # read a piece at a time, however short the records are
    for number in chosen.tolist():
        file.write(f">{contigs.names[number]} decoding={decoding}\n")
        for start in range(contigs.offsets[number], ends[number], _PIECE):
            end = min(start + _PIECE, int(ends[number]))
            if end > first + len(letters):
                piece = slice(start, min(start + _PIECE, contigs.total))
                first, letters = start, _letters(reader, decoding, piece, decoded).tobytes()
            file.write(wrapped(letters[start - first : end - first].decode()))
    return len(chosen)


def _letters(reader: ResultReader, decoding: str, rows: slice, decoded: np.ndarray) -> Bytes:
    letters = np.full(rows.stop - rows.start, ord(BLANK), np.uint8)
    if not len(shown := clip(decoded, rows) - rows.start):
        return letters
    if decoding == "viterbi":
        names, chosen = [s.label for s in reader.model.states], reader.read("viterbi", rows)
    else:
        names, posterior = reader.model.labels, reader.read("posterior", rows)
        chosen = likeliest(posterior[:, own].sum(1) for own in columns_of(reader, names))
    # Clipping is for the fill value, which lies outside what was decoded.
    found = np.frombuffer("".join(names).encode(), np.uint8).take(chosen, mode="clip")
    for start, end in shown.tolist():
        letters[start:end] = found[start:end]
    return letters
