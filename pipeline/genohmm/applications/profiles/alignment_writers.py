"""An alignment as the lines of aligned FASTA, A2M, Stockholm or Clustal."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from genohmm.errors import InputError
from genohmm.files import PathLike

from .aligning import Aligned
from .outputs import suffix_of
from .rows import Rows

_WIDTH = 60
_SUFFIXES = {
    "fasta": ("", ".afa", ".fa", ".fasta", ".fas", ".faa", ".fna", ".mfa", ".afasta"),
    "stockholm": (".sto", ".stk", ".sth", ".stockholm"),
    "a2m": (".a2m",),
    "clustal": (".aln", ".clw", ".clu", ".clustal"),
}
Writer = Callable[[Aligned], Iterator[str]]


def _fasta(aligned: Aligned, marked: bool) -> Iterator[str]:
    for header, row, _ in Rows(aligned).texts(marked):
        yield f">{header}\n{row}"


def _stockholm(aligned: Aligned) -> Iterator[str]:
    family, rows = aligned.family, Rows(aligned)
    headers = [header.split(None, 1) for header in family.headers]
    for name in (words[0] for words in headers if words[0].startswith(("#", "//"))):
        raise InputError(f"Stockholm cannot hold the name {name!r}. Rename it, or write FASTA.")
    width = max(len(words[0]) for words in headers)
    yield "# STOCKHOLM 1.0"
    if any(words[1:] for words in headers):  # all or none, since readers order rows by mention
        yield from (f"#=GS {words[0]:<{width}} DE {words[-1]}" for words in headers)
    yield ""
    for (name, *_), (_, row, posteriors) in zip(headers, rows.texts(marked=True), strict=True):
        yield f"{name:<{width + 8}} {row}\n#=GR {name:<{width}} PP {posteriors}"
    yield f"{'#=GC RF':<{width + 8}} {''.join(np.where(rows.is_match, 'x', '.'))}\n//"


def _clustal(aligned: Aligned) -> Iterator[str]:
    names = [header.split()[0] for header in aligned.family.headers]
    blocks = [rows for rows, _ in Rows(aligned).blocks(marked=False)]
    width = max(map(len, names)) + 3
    yield "CLUSTAL multiple sequence alignment by genohmm\n"
    for first in range(0, blocks[0].shape[1], _WIDTH):
        rows = np.concatenate([block[:, first : first + _WIDTH] for block in blocks])
        yield ""
        for name, row in zip(names, rows, strict=True):
            yield f"{name:<{width}}{row.tobytes().decode()}"
        is_conserved = ((rows | 0x20) == (rows[0] | 0x20)).all(0)  # in lower case
        yield " " * width + "".join(np.where(is_conserved, "*", " "))


_WRITERS: dict[str, Writer] = {
    "fasta": partial(_fasta, marked=False),
    "stockholm": _stockholm,
    "a2m": partial(_fasta, marked=True),
    "clustal": _clustal,
}


def writer_for(output: PathLike | None, named: str | None) -> Writer:
    suffix = suffix_of(output or "-")
    for name, suffixes in _SUFFIXES.items():
        if name == named or (not named and suffix in suffixes):
            return _WRITERS[name]
    raise InputError(
        f"{output}: {suffix} is no format of alignment that genohmm writes. End the name in .afa, "
        ".sto, .a2m or .aln, or give --format."
    )
