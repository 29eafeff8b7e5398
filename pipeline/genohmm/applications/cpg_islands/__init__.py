"""CpG islands: each island's composition, and warnings where the calls are doubtful."""

from __future__ import annotations

from typing import TYPE_CHECKING

from genohmm.applications.application import Application

if TYPE_CHECKING:
    import pandas as pd

    from genohmm.results.reader import ResultReader


class CpgIslands(Application):
    kind = "cpg-islands"
    subject = "island models"
    alphabet = "dna"

    def add_columns(self, reader: ResultReader, table: pd.DataFrame) -> pd.DataFrame:
        from .columns import add_columns

        return add_columns(reader, table)

    def warnings(self, reader: ResultReader) -> list[str]:
        from .review import warnings

        return warnings(reader)
