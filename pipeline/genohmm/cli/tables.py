"""Tables on standard output."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def print_table(table: "pd.DataFrame") -> None:
    """TSV with a header and every digit. No cell can hold a tab, so nothing is quoted."""
    rows = zip(*(map(str, table[column].tolist()) for column in table), strict=True)
    sys.stdout.write("\t".join(table.columns) + "\n")
    sys.stdout.writelines("\t".join(row) + "\n" for row in rows)
