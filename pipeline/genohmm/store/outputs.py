"""Where a job's result goes: a folder, or a prefix in S3."""

import hashlib
import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from genohmm.errors import InputError
from genohmm.files import PathLike, unwritable
from genohmm.progress import log
from genohmm.remote import s3
from genohmm.remote.bucket import Prefix
from genohmm.remote.client import fetch
from genohmm.remote.urls import is_s3, is_url, member, public_name
from genohmm_kernels.cache import cache_folder

from .about import parse_about
from .layout import INCOMING
from .publish import checked_result, existing_result, publish, require_only_ours, work_folder
from .upload import ROOT, UPLOADING, upload
from .workspace import Workspace, holding


class FolderOutput:
    def __init__(self, path: Path) -> None:
        self.place = path
        try:
            existing_result(path)
            path.resolve().parent.stat()
        except OSError as error:
            raise unwritable(path, error) from None
        self.work_folder = work_folder(path)

    def is_frozen(self) -> bool:
        return self.place.exists() and not os.access(self.work_folder.parent, os.W_OK)

    def holding(self) -> AbstractContextManager[Workspace]:
        return holding(self.work_folder, self.place)

    def existing(self) -> dict[str, Any] | None:
        """The root attribute of the result that is there, if any."""
        return existing_result(self.place)

    def require_replaceable(self) -> None:
        require_only_ours((self.place / ROOT).read_bytes(), os.listdir(self.place), self.place)

    def require_writable(self) -> None:
        """Holding the work folder has shown it."""

    def publish(self, store: Path) -> None:
        publish(store, self.place)


class BucketOutput:
    """Its work folder is in the cache, which workers share."""

    def __init__(self, url: str) -> None:
        bucket, key = s3.split(url)
        self.place = f"s3://{bucket}/{key.rstrip('/')}"
        self._prefix, self._root, self._names = Prefix(self.place), b"", set[str]()
        self._tag: str | None = None  # of the root, when it was last looked at
        self.existing()
        where = f"{s3.client(url).meta.endpoint_url} {self.place}".encode(errors="replace")
        self.work_folder = cache_folder() / f"upload-{hashlib.sha256(where).hexdigest()[:16]}.work"

    def is_frozen(self) -> bool:
        return False

    def holding(self) -> AbstractContextManager[Workspace]:
        self.work_folder.parent.mkdir(parents=True, exist_ok=True)
        return holding(self.work_folder, name=self.place)

    def _look(self) -> str | None:
        """Returns the root's tag. A web console makes a folder as an object of no name."""
        tags = self._prefix.tags()
        self._names = {key.partition("/")[0] for key in tags} - {"", INCOMING}
        self._root = (ROOT in tags and fetch(member(self.place, ROOT))) or b""
        return tags.get(ROOT)

    def existing(self) -> dict[str, Any] | None:
        """An upload that was stopped has left no result."""
        self._tag = self._look()
        about = parse_about(self._root)
        if UPLOADING in (about or {}) or not (self._names or self._prefix.is_object()):
            return None
        return checked_result(about, self.place)

    def require_replaceable(self) -> None:
        require_only_ours(self._root, self._names, self.place)

    def require_writable(self) -> None:
        """Before hours of work, not after."""
        self._prefix.put(probe := f"{INCOMING}/probe", b"")
        self._prefix.delete([probe])

    def publish(self, store: Path) -> None:
        log.info("Uploading to %s.", self.place)
        if self._look() == self._tag:  # files of the user's own may have come since
            is_whole = self._tag and UPLOADING not in (parse_about(self._root) or {})
            root = self._root if is_whole else (store / ROOT).read_bytes()
            require_only_ours(root, self._names, self.place)
        upload(store, self._prefix, self._tag)


Output = FolderOutput | BucketOutput


def find_output(given: PathLike) -> Output:
    """Refuses all that can be before the genome is read, which may take minutes."""
    if is_s3(given):
        return BucketOutput(str(given))
    if is_url(given):
        raise InputError(
            f"{public_name(str(given))}: a result is written to a folder, or to s3://BUCKET/KEY."
        )
    return FolderOutput(Path(given))
