"""A zarr store that raises where zarr's own would read damage, or a second result, as data."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any, NoReturn

from zarr.abc.store import ByteRequest, Store
from zarr.core.buffer import Buffer, BufferPrototype

from genohmm.errors import GenohmmError

from .chunks import fault_of
from .layout import ROW_ARRAYS
from .places import Place


class Replaced(GenohmmError):
    """The store is no longer the one that was opened."""


class CheckedStore(Store):
    """Read-only, and by whole chunks only, since each is held against its checksum."""

    supports_writes = supports_deletes = supports_listing = False

    def __init__(self, place: Place, name: str) -> None:
        super().__init__(read_only=True)
        self.place, self.name = place, name
        self.reached: frozenset[int] = frozenset()  # the numbers of the row arrays' chunks
        self._stamp = place.stamp()

    def fetch(self, key: str) -> bytes | None:
        """A file of the store that was opened, sound or not."""
        data = self.place.fetch(key)
        self._require_same()
        return data

    def _require_same(self) -> None:
        if self.place.stamp() != self._stamp:
            raise Replaced(f"{self.name} was replaced or removed. Open it again.")

    def checked(self, key: str) -> bytes | None:
        """A sound file, or None for a chunk that the store need not have."""
        name, _, index = key.partition("/c/")
        if index and name in ROW_ARRAYS and int(index.partition("/")[0]) not in self.reached:
            self._require_same()
            return None
        data = self.fetch(key)
        if index and (fault := fault_of(data)):
            raise GenohmmError(
                f"{self.name} is damaged: the chunk {key} {fault}. Copy the result again, or run "
                "its job with --update."
            )
        return data

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        if byte_range is not None:
            self._refuse()
        data = await asyncio.to_thread(self.checked, key)
        return None if data is None else prototype.buffer.from_bytes(data)

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> Any:
        return [await self.get(key, prototype, part) for key, part in key_ranges]

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self.fetch, key) is not None

    def __eq__(self, other: object) -> bool:
        return self is other

    def __str__(self) -> str:
        return self.name

    def _refuse(self) -> NoReturn:
        raise NotImplementedError("A result is only read, and only by whole chunks.")

    async def set(self, key: str, value: Any) -> None:
        self._refuse()

    async def delete(self, key: str) -> None:
        self._refuse()

    def list(self) -> AsyncIterator[str]:
        self._refuse()

    def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        self._refuse()

    def list_dir(self, prefix: str) -> AsyncIterator[str]:
        self._refuse()
