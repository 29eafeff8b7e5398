"""The IDs of features, which are the same in every format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from genohmm.errors import InputError, suggest
from genohmm.text import one_word

_STYLES = ("number", "position")
_PREFIX = re.compile(r"[A-Za-z0-9_.:|+-]+")  # what no format has to escape
_TRANSCRIPT = ".t1"  # ends the ID of a spliced gene, which is its one transcript's
_STRANDS = {"+": "_f", "-": "_r"}


def gene_id(transcript: str) -> str:
    return transcript.removesuffix(_TRANSCRIPT)


@dataclass(frozen=True)
class Ids:
    """As the flags give them, so each is None if it was left out."""

    prefix: str | None = None
    style: str | None = None

    def __post_init__(self) -> None:
        if self.prefix is not None and not _PREFIX.fullmatch(self.prefix):
            raise InputError(
                f"--id-prefix cannot be {self.prefix!r}. Use letters, digits and _ . : | + - only."
            )
        if self.style not in (None, *_STYLES):
            raise InputError(f"--ids cannot be {self.style!r}. {suggest(str(self.style), _STYLES)}")

    @property
    def is_asked_for(self) -> bool:
        return self != Ids()

    def assign(self, tables: Iterator[pd.DataFrame], always: bool = True) -> Iterator[pd.DataFrame]:
        """With the column `id`. Numbers count from 1 through all the tables.

        If not `always`, as in BED and TSV, then only if it is asked for, or for spliced genes.
        """
        prefix, count = self.prefix or "", 0
        prefix += "_" if prefix[-1:].isalnum() else ""
        for table in tables:
            last = _TRANSCRIPT if "exons" in table else ""
            if not (always or last or self.is_asked_for):
                yield table
                continue
            if self.style == "position":
                columns = (table[name].tolist() for name in ("chrom", "start", "end", "strand"))
                endings = [
                    f"{chrom}_{start + 1}_{end}{_STRANDS.get(strand, '')}"
                    for chrom, start, end, strand in zip(*columns, strict=True)
                ]
            else:
                endings = [str(count + n) for n in range(1, len(table) + 1)]
            count += len(table)
            names = table["name"].tolist()
            words = {name: prefix + one_word(name) for name in set(names)}
            ids = [f"{words[name]}_{end}{last}" for name, end in zip(names, endings, strict=True)]
            yield table.assign(id=pd.Series(ids, table.index, dtype=str))
