"""From what the user gave (files, folders, URLs, pipes) to files that can be read twice."""

import os
import re
import stat
import sys
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from genohmm.alphabet import Alphabet
from genohmm.errors import GenohmmError, InputError
from genohmm.files import PathLike
from genohmm.progress import log
from genohmm.remote.urls import is_url, public_name

from . import memory, streams
from .cache import Slot, writing_cache
from .checksums import Damaged, open_checked
from .download import download
from .formats import refuse_other_formats
from .streams import Blocks

GenomeLike = PathLike | Sequence[PathLike] | memory.Held
"""A file, a folder, a URL, "-" for standard input, a list of those, or sequences in memory."""

_URL = re.compile(r"[a-z][a-z0-9+.-]*://", re.IGNORECASE)
_EITHER = "fa|fas|fasta|fsa|mfa|seq|gb|gbk|gbff|genbank|embl"
_NUCLEIC, _AMINO = "fna|2bit", "faa|pep|gp|gpff"
_PACKED = r"(\.(gz|bgz|bz2|xz|zst))?"


@dataclass(frozen=True)
class Input:
    name: str  # for messages
    path: Path
    stat: os.stat_result
    is_users: bool  # not a download or a spool, and so there for workers to read
    checksums: bytes | None = None  # once they are known, only those very bytes are read
    circles: tuple[int, ...] = ()  # records that are circles, though the file cannot say so

    def blocks(self) -> Blocks:
        path, checksums = self.path, self.checksums
        try:
            with (
                _reading(self.name),
                open_checked(path, checksums) if checksums else open(path, "rb") as file,
            ):
                yield from streams.read_blocks(file)
        except Damaged:
            raise self._changed() from None

    def _changed(self) -> GenohmmError:
        return GenohmmError(f"{self.name} changed while it was being read. Run the job again.")

    def require_unchanged(self) -> None:
        with _reading(self.name):
            now = self.path.stat()
        if any(getattr(now, f) != getattr(self.stat, f) for f in ("st_size", "st_mtime_ns")):
            raise self._changed()


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: cannot read the genome: {error.strerror}.") from None


def _listed(given: GenomeLike) -> list[str]:
    several: Any = given if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if not several or not all(isinstance(one, str | os.PathLike) and one for one in several):
        raise InputError(
            "Give the genome as a file, a folder, a URL, '-', or a list of those. In Python, a "
            "mapping from names to sequences will also do."
        )
    return [os.fspath(one) for one in several]


def _name(text: str) -> str:
    if _URL.match(text):
        return public_name(text)
    return "standard input" if text == "-" else os.fsencode(text).decode(errors="replace")


def name_of(given: GenomeLike) -> str:
    if memory.is_in_memory(given):
        return memory.NAME
    names = [_name(text) for text in _listed(given)]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1:,} more"


def local_files(given: GenomeLike) -> list[Path]:
    """The user's files that a job may read, and so must not overwrite."""
    if memory.is_in_memory(given):
        return []
    paths = [Path(text) for text in _listed(given) if text != "-" and not _URL.match(text)]
    return [file for path in paths for file in (_members(path) if os.path.isdir(path) else [path])]


def _members(folder: Path, suffixes: str = f"{_EITHER}|{_NUCLEIC}|{_AMINO}") -> list[Path]:
    """In natural order: chr2 comes before chr10."""
    pattern = re.compile(rf"[^.].*\.({suffixes}){_PACKED}", re.IGNORECASE | re.DOTALL)
    with _reading(str(folder)):
        files = sorted(p for p in folder.iterdir() if pattern.fullmatch(p.name) and not p.is_dir())
    return sorted(files, key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(20), p.name))


def gather(given: GenomeLike, alphabet: Alphabet, cleanup: ExitStack) -> list[Input]:
    """Downloads and spools last until `cleanup` closes."""
    if memory.is_in_memory(given):
        return [_written(memory.records_of(given, alphabet), cleanup)]
    texts = []
    for text in _listed(given):
        _refuse_letters(text, alphabet)
        texts += _folder(text, alphabet) if text != "-" and os.path.isdir(text) else [text]
    seen = set()
    for text in texts:
        if (place := text if text == "-" else os.path.abspath(text)) in seen:
            raise InputError(f"{_name(text)} is given twice. Give each file once.")
        seen.add(place)
    return [_open(text, cleanup) for text in texts]


def _refuse_letters(text: str, alphabet: Alphabet) -> None:
    is_letters = text.isalnum() and set(text.upper()) <= set(alphabet.symbols + alphabet.unknown)
    if (is_letters or (text.isalpha() and len(text) > 255)) and not os.path.lexists(text):
        raise InputError(
            f"{text[:40]}{'...' * (len(text) > 40)}: no such file. A genome given as text is a "
            'file\'s name. For letters, give {"name": ...} in Python.'
        )


def _folder(text: str, alphabet: Alphabet) -> list[str]:
    suffixes = f"{_EITHER}|{_NUCLEIC if alphabet.is_dna else _AMINO}"
    if not (files := _members(Path(text), suffixes)):
        raise InputError(
            f"{text}: the folder holds no sequence files (.{suffixes.replace('|', ', .')}, "
            "compressed or not). Sub-folders are not searched. Give the files by name."
        )
    shown = ", ".join(_name(file.name) for file in files[:8])
    more = f" and {len(files) - 8:,} more" if len(files) > 8 else ""
    log.info("%s: reading %s%s", text, shown, more)
    return [str(file) for file in files]


def _open(text: str, cleanup: ExitStack) -> Input:
    name = _name(text)
    if text == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Give a file in place of '-'.")
        return _spool(name, sys.stdin.buffer, cleanup)
    if _URL.match(text):
        if not is_url(text):
            raise InputError(
                f"{name}: only http, https and s3 URLs are read. Try https://, or download it."
            )
        path, slot = download(text)
        cleanup.callback(slot.release)
        return Input(name, path, path.stat(), False)
    if "\0" in text or "\n>" in f"\n{text}":
        raise InputError("The genome must be a file's name, not its text. Write it to a file.")
    with _reading(name), open(text, "rb") as file:
        # Resolved, so that a link which is pointed at a new release does not disturb the job.
        found, path = os.fstat(file.fileno()), Path(text).resolve()
        if stat.S_ISREG(found.st_mode) and path.exists():
            return Input(name, path, found, True)
        return _spool(name, file, cleanup)


def _written(records: Iterable[memory.Record], cleanup: ExitStack) -> Input:
    circles = []

    def text() -> Blocks:
        for number, record in enumerate(records):
            circles.extend([number] * record.is_circular)
            yield b">%s\n%s\n" % (record.name.encode(), record.letters)

    return replace(_kept(memory.NAME, text(), cleanup), circles=tuple(circles))


def _spool(name: str, stream: IO[bytes], cleanup: ExitStack) -> Input:
    def read() -> Blocks:
        with _reading(name):
            yield from streams.read_blocks(stream)

    head, blocks = streams.peek(read())
    refuse_other_formats(head, name)  # before a stream of reads fills the disk
    return _kept(name, blocks, cleanup)


def _kept(name: str, blocks: Blocks, cleanup: ExitStack) -> Input:
    with writing_cache():
        slot = Slot("downloads", uuid.uuid4().hex, name)
        cleanup.callback(slot.discard)
        with open(path := slot.folder / "data", "wb") as file:
            file.writelines(blocks)
        return Input(name, path, path.stat(), False)
