"""Blocked gzip (section 4.1 of the SAM specification): gzip to every reader, and fit for tabix."""

import io
import struct
import zlib
from typing import Any, BinaryIO

BLOCK = 0xFF00  # leaves room within 64 KiB for data that does not compress
_HEADER = bytes.fromhex("1f8b08040000000000ff060042430200")


class BgzfWriter(io.RawIOBase):
    """Each write makes one block. Closing adds the empty block that marks the end."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        block = bytes(data[:BLOCK])
        packed = zlib.compress(block, level=4, wbits=-15)
        trailer = struct.pack("<II", zlib.crc32(block), len(block))
        self._file.write(_HEADER + struct.pack("<H", len(packed) + 25) + packed + trailer)
        return len(block)

    def close(self) -> None:
        if not self.closed:
            super().close()
            self.write(b"")
