"""Where a record's letters lie in a file, and whether a `.fai` line can say so."""

from dataclasses import dataclass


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

    def index_line(self, name: int) -> str:
        width, step = self.line_letters or self.length, self.line_bytes or self.length + 1
        return f"{name}\t{self.length}\t{self.offset}\t{width}\t{step}\n"
