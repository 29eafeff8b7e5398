"""The root attribute of a store, which says whether genohmm wrote it and can read it."""

import json
from pathlib import Path
from typing import Any

from genohmm.errors import InputError

from .layout import ATTRIBUTE, FORMAT


def find_about(path: Path) -> dict[str, Any] | None:
    """None for anything that genohmm did not write."""
    try:
        return parse_about((path / "zarr.json").read_bytes())
    except OSError:
        return None


def parse_about(root: bytes | None) -> dict[str, Any] | None:
    """From the text of a group's `zarr.json`."""
    try:
        about = json.loads(root or b"")["attributes"][ATTRIBUTE]
    except (ValueError, KeyError, TypeError):
        return None
    return about if isinstance(about, dict) and isinstance(about.get("format"), int) else None


def check_about(about: dict[str, Any] | None, place: object) -> dict[str, Any]:
    if about is None:
        raise InputError(f"{place} is not a genohmm result. Give the -o of 'run' or 'decode'.")
    if about["format"] > FORMAT:
        raise InputError(
            f"{place} has store format {about['format']}, newer than this genohmm reads "
            f"({FORMAT}). Upgrade genohmm."
        )
    if not about.get("complete"):
        raise InputError(f"{place} is unfinished. Run its job again to finish it.")
    return about
