"""The length and composition of islands, which describe a call and never decide it."""

import pandas as pd

from genohmm.results.reader import ResultReader
from genohmm.results.tables import feature_pieces

from .composition import composition_of_features


def add_columns(reader: ResultReader, table: pd.DataFrame) -> pd.DataFrame:
    found = composition_of_features(reader, *feature_pieces(reader, table))
    # Sequence Ontology terms, for GFF3. The background can be exported too.
    types = ["CpG_island" if name == "island" else "biological_region" for name in table["name"]]
    return table.assign(
        type=pd.Series(types, table.index, dtype=str),
        length=table["end"] - table["start"],
        cpg_count=found.cpg,
        gc_share=found.gc_share,
        observed_expected=found.observed_expected,
    )
