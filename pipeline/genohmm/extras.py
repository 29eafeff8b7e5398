"""Libraries that the core install leaves out."""

import importlib
from typing import Any

from genohmm.errors import InputError


def require(module: str, purpose: str, package: str) -> Any:
    """`package` is what to give pip: a name, or an extra of this project."""
    try:
        return importlib.import_module(module)
    except ImportError:
        where = " in the genohmm folder" if "[" in package else ""
        raise InputError(f"{purpose} needs {module}. Run: pip install {package}{where}") from None
