"""Features as a table with a header, for R, pandas and spreadsheets."""

import re
from typing import TextIO

import pandas as pd

from genohmm.model.model import Rules
from genohmm.results.reader import ResultReader
from genohmm.results.tables import empty_table, feature_tables

from .ids import Ids

# What a spreadsheet would run. Names such as + and -strand are left as they are.
_FORMULA = re.compile(r"[=@]|[+-].*[(|!]", re.S)


def _write(table: pd.DataFrame, rules: Rules, file: TextIO, header: bool) -> None:
    table = table.drop(columns="protein", errors="ignore").assign(decoding=rules.decoding)
    if "exons" in table:
        table["exons"] = [",".join(f"{a}-{b}" for a, b in own) for own in table["exons"]]
        table["exon_confidences"] = [
            ",".join(map("{:.4f}".format, own)) for own in table["exon_confidences"]
        ]
    for column in {"chrom", "name", "id"} & set(table.columns):
        if formulas := set(filter(_FORMULA.match, set(table[column].tolist()))):
            table[column] = [f"'{text}" if text in formulas else text for text in table[column]]
    table.to_csv(
        file, sep="\t", index=False, header=header, float_format="%.6g", lineterminator="\n"
    )


def write_tsv(reader: ResultReader, rules: Rules, file: TextIO, ids: Ids) -> int:
    count, table = 0, empty_table().assign(id="") if ids.is_asked_for else empty_table()
    for table in ids.assign(feature_tables(reader, rules), always=False):
        if len(table):
            _write(table, rules, file, header=not count)
            count += len(table)
    if not count:
        _write(table, rules, file, header=True)
    return count
