"""Where a record's letters lie in a file, and whether a `.fai` line can say so."""

from array import array
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from genohmm_kernels.arrays import Ints


class Irregular(Exception):
    """pyfaidx would misread this file as it is: scan it again, making a clean copy."""


@dataclass(slots=True)
class Record:
    """The columns of a `.fai` file."""

    length: int = 0
    offset: int = 0  # of its first letter
    line_letters: int = 0  # 0 until a second line is seen
    line_bytes: int = 0

    def place(self, text: bytes, offset: int, letters: int) -> None:
        """Check the record's next `text`, found at `offset`, of which `letters` bytes are letters.

        Every line but the last must be of one length, and hold only letters and its line end.
        """
        inner = text.lstrip(b"\r\n")
        offset += len(text) - len(inner)
        if not (inner := inner.rstrip(b"\r\n")):
            return
        if not self.length:
            self.offset = offset
        done = offset - self.offset
        width, step = self.line_letters, self.line_bytes
        if not step:
            if done != self.length:  # the first line ended where the last text did
                width, step = self.length, done
            elif (feed := inner.find(b"\n")) > 0:
                step = done + feed + 1
                width = step - 1 - (inner[feed - 1] == 13)
            elif letters == len(inner):
                return
            if not 0 < step - width <= 2:
                raise Irregular
            self.line_letters, self.line_bytes = width, step
        ends = inner[(width - done) % step :: step]
        if step - width == 2:
            ends += inner[(width + 1 - done) % step :: step]
        expected = self.length + self.length // width * (step - width)
        if done != expected or letters + len(ends) != len(inner) or ends.strip(b"\r\n"):
            raise Irregular


class Layout:
    """Of all records so far. Only the last can still grow."""

    def __init__(self) -> None:
        self.last: Record | None = None
        self._numbers = array("q")

    def _close(self) -> None:
        if record := self.last:
            numbers = record.length, record.offset, record.line_letters, record.line_bytes
            self._numbers.extend(numbers)
        self.last = None

    def begin(self, offset: int) -> None:
        self._close()
        self.last = Record(0, offset)

    def add_whole(
        self, chunk: bytes, offset: int, bodies: list[bytes], ends: Ints, letters: int
    ) -> bool:
        """Add many records at once, if all are regular. Otherwise returns False, and adds none.

        `bodies` end at `ends` in `chunk`, which lies at `offset`, and hold `letters` in all.
        """
        sizes = np.array([len(body) for body in bodies])
        starts = ends - sizes
        steps = np.array([body.find(10) + 1 or len(body) + 1 for body in bodies])
        feeds = sizes // steps
        record = np.repeat(np.arange(len(bodies)), feeds)
        line = np.arange(len(record)) - (np.cumsum(feeds) - feeds)[record]
        places = starts[record] + (line + 1) * steps[record] - 1
        if (sizes - feeds).sum() != letters or (np.frombuffer(chunk, np.uint8)[places] != 10).any():
            return False
        self._close()
        rows = np.stack([sizes - feeds, starts + offset, steps - 1, steps], 1)
        self._numbers.frombytes(rows.astype(np.int64).tobytes())
        return True

    def finish(self) -> Ints:
        """(record, 4): the columns of `Record`."""
        self._close()
        rows = np.array(self._numbers, np.int64).reshape(-1, 4)
        on_one_line = rows[:, 3] == 0
        rows[on_one_line, 2:] = rows[on_one_line, :1] + [0, 1]
        return rows


def write_index(path: Path, rows: Ints) -> None:
    """A `.fai` file that names records by their number, so that no name can confuse pyfaidx."""
    numbered = np.column_stack([np.arange(len(rows)), rows])
    with open(path, "w") as file:
        for part in np.array_split(numbered, len(rows) // 10_000 + 1):
            file.write("%d\t%d\t%d\t%d\t%d\n" * len(part) % tuple(part.ravel().tolist()))
