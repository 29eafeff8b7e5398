"""Reading the text files that people save, and replacing single files atomically."""

import codecs
import logging
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from genohmm.code_pages import likeliest_page
from genohmm.errors import InputError

PathLike = str | os.PathLike[str]

_log = logging.getLogger("genohmm")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec of a text that starts with `head`; None for bytewise texts."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


def decode_text(data: bytes, name: object) -> str:
    """Unicode, or else the likeliest code page; every line ends in a line feed."""
    try:
        text = data.decode(wide_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        lines = data.splitlines(keepends=True)  # some may have been added in UTF-8
        others = b"".join(line for line in lines if line.decode(errors="ignore").encode() != line)
        page = "cp1252"
        if others and b"\0" not in data:  # or it is no text, as its parser will say
            page, word = likeliest_page(others.replace(codecs.BOM_UTF8, b""))
            _log.warning(
                "%s is not UTF-8, and was read as %s. If %r is wrong, save the file as UTF-8.",
                *(name, page, word),
            )
        text = "".join(decoded(line, page) for line in lines)
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def decoded(text: bytes, page: str = "cp1252") -> str:
    """One line or word, as UTF-8 if it is valid and otherwise in the code page."""
    try:
        return text.decode().replace("\ufeff", "")
    except UnicodeDecodeError:
        return text.replace(codecs.BOM_UTF8, b"").decode(page, errors="replace")


def read_text(path: Path, kind: str, limit: int) -> str:
    """The text of a `kind` file of at most `limit` bytes."""
    try:
        with open(path, "rb") as file:
            data, too_large = bytearray(), os.fstat(file.fileno()).st_size > limit
            # In blocks, since one read would reserve memory for the whole limit.
            while not too_large and (block := file.read(1 << 20)):
                data += block
                too_large = len(data) > limit
    except OSError as error:
        raise InputError(f"{path}: cannot read the {kind} file: {error.strerror}.") from None
    if too_large:
        raise InputError(f"{path}: larger than the limit of {limit >> 20} MiB for a {kind} file.")
    return decode_text(bytes(data), path)


def check_output(path: Path, inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    for source in inputs:
        is_file = isinstance(source, str | os.PathLike) and os.path.exists(source)
        if is_file and path.exists() and path.samefile(source):  # type: ignore[arg-type]
            raise InputError(f"{path} is an input of this command. Write to another file.")
    if not _is_stream(path):
        _create_beside(path).unlink()


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _create_beside(path: Path) -> Path:
    target = path.resolve()
    aside = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.part")
    try:
        aside.touch(exist_ok=False)
    except OSError as error:
        raise unwritable(path, error) from None
    return aside


def unwritable(path: Path, error: OSError) -> InputError:
    if path.parts[:1] in (("s3:",), ("http:",), ("https:",)):
        return InputError(
            f"Cannot write {path.name} to a URL: only the store of 'run' or 'decode' can go to "
            "s3://. Write a local file, and copy it there."
        )
    return InputError(
        f"Cannot write {path}: {error.strerror}. Choose a folder that exists and that you may "
        "write to."
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` if the block ends without an error."""
    if _is_stream(path):  # a pipe or device must be written, not replaced
        yield path
        return
    aside = _create_beside(path)
    try:
        yield aside
        with open(aside, "rb") as file:
            os.fsync(file.fileno())
        aside.replace(path.resolve())
    finally:
        aside.unlink(missing_ok=True)
