"""Listing and writing the objects under one prefix of an S3 bucket."""

import base64
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from genohmm.errors import GenohmmError

from . import s3, transfer
from .answer import Unreachable, persist

_MOST_DELETED = 1000  # in one request


class Changed(GenohmmError):
    """An object that a request relied on is gone, or is another now."""


@dataclass(frozen=True)
class Prefix:
    """Keys are relative to `url`. A tag is an object's ETag."""

    url: str

    def _key(self, key: str) -> str:
        return f"{s3.split(self.url)[1].rstrip('/')}/{key}"

    def _call(self, verb: str, operation: str, **parameters: Any) -> dict[str, Any]:
        def attempt() -> dict[str, Any]:
            answer, parsed = s3.call(self.url, operation, **parameters)
            if answer.may_pass:
                raise Unreachable(str(answer))
            if answer.status in (404, 409, 412):
                raise Changed(f"Cannot {verb} {self.url}: {answer}. {answer.remedy}")
            if answer.status >= 300:
                raise GenohmmError(f"Cannot {verb} {self.url}: {answer}. {answer.remedy}")
            return parsed

        try:
            return persist(attempt, transfer.PAUSES)
        except Unreachable as error:
            raise GenohmmError(
                f"Cannot {verb} {self.url}: {error}. Check the network, and run the same command "
                "again to carry on."
            ) from None

    def tags(self, start: str = "") -> dict[str, str]:
        """Of the objects whose keys begin with `start`."""
        found: dict[str, str] = {}
        more: dict[str, str] = {}
        cut = len(self._key(""))
        while True:
            page = self._call("list", "list_objects_v2", Prefix=self._key(start), **more)
            found |= {one["Key"][cut:]: one["ETag"] for one in page.get("Contents", ())}
            if not page.get("IsTruncated"):
                return found
            more = {"ContinuationToken": page["NextContinuationToken"]}

    def is_object(self) -> bool:
        """Whether an object has the prefix's own name."""
        name = self._key("").rstrip("/")
        first = self._call("list", "list_objects_v2", Prefix=name, MaxKeys=1).get("Contents", ())
        return any(one["Key"] == name for one in first)

    def put(self, key: str, data: bytes, **conditions: str) -> str:
        digest = base64.b64encode(hashlib.md5(data, usedforsecurity=False).digest()).decode()
        given = {"Key": self._key(key), "Body": data, "ContentMD5": digest, **conditions}
        return str(self._call("write", "put_object", **given)["ETag"])

    def swap(self, key: str, data: bytes, tag: str | None) -> str:
        """Put it only in the place of the object with `tag`, or with None only where none is."""
        return self.put(key, data, **({"IfMatch": tag} if tag else {"IfNoneMatch": "*"}))

    def copy(self, source: str, key: str) -> str:
        origin = {"Bucket": s3.split(self.url)[0], "Key": self._key(source)}
        done = self._call("write", "copy_object", Key=self._key(key), CopySource=origin)
        return str(done["CopyObjectResult"]["ETag"])

    def delete(self, keys: Iterable[str]) -> None:
        named = [{"Key": self._key(key)} for key in keys]
        for first in range(0, len(named), _MOST_DELETED):
            some = {"Objects": named[first : first + _MOST_DELETED], "Quiet": True}
            for fault in self._call("delete from", "delete_objects", Delete=some).get("Errors", ()):
                raise GenohmmError(
                    f"Cannot delete {fault['Key']} from {self.url}: {fault['Code']}. Ask for the "
                    "right to delete there, or choose another output."
                )


def tag_of(data: bytes) -> str:
    """What most servers would give it. Those that encrypt with a customer's key give another."""
    return f'"{hashlib.md5(data, usedforsecurity=False).hexdigest()}"'
