"""Run with `python -m`, this writes the built-in model `bacterial-genes` anew."""

import re
from pathlib import Path

from genohmm.model.write import model_to_text

from .starting import builtin_model

PATH = Path(__file__).parent / "models" / "bacterial-genes.yaml"
_HEADER = (
    "# Written by `python -m genohmm.applications.bacterial_genes.rebuild`.\n"
    "# docs/bacterial-genes.md names the states.\n"
)


def builtin_text() -> str:
    """With four digits, which keeps the file small and the same on every processor."""
    text = model_to_text(builtin_model()).replace("    start: 0.0\n", "")
    return _HEADER + re.sub(r"\d\.\d{5,}(e-\d+)?", lambda found: f"{float(found[0]):.4g}", text)


if __name__ == "__main__":
    PATH.write_text(builtin_text(), encoding="utf-8")
