"""The columns and numbers of a line, as tools write them and as spreadsheets save them."""

import csv
import re
from decimal import Decimal

STRANDS = {"+": "+", "-": "-", "\u2212": "-", "\u2013": "-", ".": ".", "?": "."}

_PLAIN = r"\d{1,15}(?:\.0)?|\d{1,3}(?:,\d{3}){1,4}"
_NUMBER = re.compile(rf"{_PLAIN}|\d(?:[.,](\d{{1,20}}))?([eE])\+(0\d|1[0-4])", re.ASCII)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def position(text: str, what: str) -> int:
    if len(text) < 16 and text.isascii() and text.isdigit():
        return int(text)
    if found := _NUMBER.fullmatch(text):
        decimals, letter, exponent = found.groups("")
        value = Decimal(text.replace(",", "." if letter else ""))
        # R writes 1e+05 only where that is exact. A spreadsheet rounds to the digits it shows.
        is_from_r = letter == "e" and len(decimals) <= 3
        if letter and int(exponent) > len(decimals) and not is_from_r:
            raise ValueError(
                f"the {what}, {text!r}, has lost digits, as numbers do in a spreadsheet. Format "
                "the column as whole numbers, and save it again from the original."
            )
        if value == int(value):
            return int(value)
    raise ValueError(f"the {what}, {text[:40]!r}, is not a whole number of 0 or more.")


def split(line: str, start_column: int, rest_column: int | None = None) -> list[str]:
    """Split at tabs, or else at whichever separator puts numbers where start and end belong.

    All from `rest_column` on is one field, whose quotes and separators are its own.
    """
    tabbed = _tidy(line.split("\t"), " ", rest_column)
    pair = tabbed[start_column : start_column + 2]
    if len(pair) == 2 and pair[0][:1].isdigit() and pair[1][:1].isdigit():
        return tabbed  # even if they are wrong: "1 200" must not become two columns
    others = [_tidy(line.split(), " ", rest_column)]
    for separator in ";,":
        try:
            fields = next(csv.reader([line], delimiter=separator))
        except csv.Error:
            continue
        others.append(_tidy(fields, separator, rest_column))
    for fields in others:
        if has_numbers(fields, start_column):
            return fields
    return tabbed if len(tabbed) >= 3 else max(others, key=len)


def has_numbers(fields: list[str], at: int) -> bool:
    return len(fields) > at + 1 and all(map(is_number, fields[at : at + 2]))


def _tidy(fields: list[str], separator: str, rest_column: int | None) -> list[str]:
    if rest_column is not None and len(fields) > rest_column + 1:
        fields[rest_column:] = [separator.join(fields[rest_column:]).rstrip(",")]
    fields = [field.strip() for field in fields]
    return [f[1:-1].replace('""', '"') if f[:1] == '"' == f[1:][-1:] else f for f in fields]
