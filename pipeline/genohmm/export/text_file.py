"""Writing text to a file that appears whole, or to standard output."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from genohmm.files import replacing

from .bgzf import BLOCK, BgzfWriter

COMPRESSED = (".gz", ".bgz")


def format_suffix(path: Path) -> str:
    """In lower case, and before any of gzip."""
    return (path.with_suffix("") if path.suffix.lower() in COMPRESSED else path).suffix.lower()


@contextmanager
def text_output(path: Path | None) -> Iterator[TextIO]:
    """None is standard output, and a name that ends in `.gz` is compressed."""
    if path is None:
        yield sys.stdout
        return
    with replacing(path) as aside, open(aside, "wb") as file:
        packed = path.suffix.lower() in COMPRESSED
        sink = io.BufferedWriter(BgzfWriter(file), BLOCK) if packed else file
        with io.TextIOWrapper(sink, encoding="utf-8", newline="\n") as text:
            yield text
