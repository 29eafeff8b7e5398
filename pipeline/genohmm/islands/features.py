"""Islands with their length and composition."""

from collections.abc import Iterator

import pandas as pd

from genohmm.model.model import Rules
from genohmm.output.tables import feature_rows, plain_tables
from genohmm.store.reader import StoreReader

from .composition import composition


def feature_tables(reader: StoreReader, rules: Rules) -> Iterator[pd.DataFrame]:
    """The plain features, no more and no fewer: composition describes a call, never decides it."""
    for table in plain_tables(reader, rules):
        found = composition(reader, feature_rows(reader, table))
        yield table.assign(
            length=table["end"] - table["start"],
            cpg_count=found.cpg,
            gc_share=found.gc_share,
            observed_expected=found.observed_expected,
        )
