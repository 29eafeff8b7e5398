"""Reading a sample sheet, as an editor or a spreadsheet saved it."""

import csv
import io
import os
import re
import shlex
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from genohmm import InputError
from genohmm.api.models import builtin_files
from genohmm.errors import suggest
from genohmm.files import read_text

COMMANDS = ("run", "decode", "search")

_FILE_BYTES = 16 << 20
_COLUMNS = ("name", "genome", "model")
_NAME = re.compile(r"\w[\w .,+()'#=@-]{0,99}")  # it becomes a folder's
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_Rows = list[tuple[int, list[str]]]  # the cells, with their line or row number


@dataclass(frozen=True)
class Sample:
    name: str
    genome: str
    model: str
    command: str  # these three are empty where the row leaves them to the workflow
    formats: tuple[str, ...]
    flags: tuple[str, ...]
    place: str  # of its row, for messages

    def tables(self, folder: Path) -> list[Path]:
        stem = "hits" if self.command == "search" else "features"
        return [folder / f"{stem}.{suffix}" for suffix in self.formats]

    def outputs(self, folder: Path) -> list[Path]:
        """What its command writes. A store's tables are exported from it afterwards."""
        return self.tables(folder) if self.command == "search" else [folder / "result.zarr"]

    def arguments(self, folder: Path) -> list[str]:
        outputs = [f"--output={path}" for path in self.outputs(folder)]
        return [self.command, self.genome, "--model", self.model, *outputs, *self.flags]


def suffixes_in(text: str) -> list[str]:
    return re.findall(r"\w+(?:\.\w+)*", text)


def _cleaned(cells: list[object]) -> list[str]:
    return ["" if cell is None else str(cell).strip().strip("\u200b") for cell in cells]


def _workbook_tables(path: Path) -> Iterator[_Rows]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(f"{path}: run pip install openpyxl, or save the sheet as CSV.") from None
    try:
        with open(path, "rb") as file:
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True):
                yield list(enumerate(map(_cleaned, sheet.iter_rows(values_only=True)), 1))
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):
        raise InputError(f"{path}: not an .xlsx workbook. Save the sheet as CSV.") from None


def _tables(path: Path) -> Iterator[_Rows]:
    """Each way to read the file as a table. The one that has the header is right."""
    text = read_text(path, "sample sheet", _FILE_BYTES)
    with open(path, "rb") as file:
        magic = file.read(4)
    if magic == _OLD_EXCEL:
        raise InputError(f"{path}: an old .xls workbook. Save the sheet as .xlsx or CSV.")
    if magic == _ZIP:
        yield from _workbook_tables(path)
        return
    for delimiter in "\t,;| ":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield [(reader.line_num, _cleaned(list(cells))) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: not a table: {error}.") from None


def _titles(cells: list[str]) -> list[str]:
    return [cell.lstrip("# ").lower() for cell in cells]


def _below_header(path: Path) -> tuple[list[str], _Rows]:
    nearest: list[str] = []
    for rows in _tables(path):
        for n, (_, cells) in enumerate(rows[:100]):
            titles = _titles(cells)
            is_remark = cells[:1] == ["#"]  # a sentence, cut at its spaces, that names the columns
            if set(_COLUMNS) <= set(titles) and not is_remark:
                return titles, rows[n + 1 :]
            nearest = max(nearest, titles, key=lambda row: len(set(row) & set(_COLUMNS)))
    missing = next(column for column in _COLUMNS if column not in nearest) if nearest else "name"
    found = f" Its header has {', '.join(map(repr, nearest[:8]))}." if nearest else ""
    raise InputError(f"{path}: no column is headed {missing!r}.{found} Use name, genome and model.")


def _located(text: str, folder: Path) -> str:
    return text if "://" in text else os.path.abspath(folder / os.path.expanduser(text))


def _model(text: str, folder: Path) -> str:
    """A spreadsheet may have given a built-in's name capitals."""
    located = _located(text, folder)
    is_builtin = text.lower() in builtin_files() and (text.islower() or not os.path.exists(located))
    return text.lower() if is_builtin else located


def read_sheet(path: Path) -> dict[str, Sample]:
    """By name. Paths are relative to the sheet."""
    titles, rows = _below_header(path)
    for title in (*_COLUMNS, "command", "formats", "flags"):
        if titles.count(title) > 1:
            raise InputError(f"{path}: two columns are headed {title!r}. Keep one.")
    samples: dict[str, Sample] = {}
    lines: dict[str, int] = {}
    for line, cells in rows:
        if not any(cells) or cells[0].startswith("#") or _titles(cells) == titles:
            continue
        place, row = f"{path}, line {line}", dict(zip(titles, cells, strict=False))
        if any(cells[len(titles) :]):
            raise InputError(
                f"{place}: more cells than columns. Quote a cell that holds the separator."
            )
        for column in _COLUMNS:
            if not row.get(column):
                raise InputError(f"{place}: the {column} is empty. Fill it in, or drop the row.")
        name, genome, model = (row[column] for column in _COLUMNS)
        name = unicodedata.normalize("NFC", name)  # macOS spells an accent as a second character
        if not _NAME.fullmatch(name) or name == "summary.tsv":
            raise InputError(
                f"{place}: {name!r} cannot name a folder. Use up to 100 letters, digits, spaces "
                "and . _ -, starting with a letter or digit."
            )
        if (first := lines.setdefault(name.casefold(), line)) != line:
            raise InputError(f"{place}: the name {name!r} is on line {first} too. Rename one.")
        try:
            own = shlex.split(row.get("flags", ""))
        except ValueError as error:
            raise InputError(f"{place}: in the flags: {error}.") from None
        model = _model(model, path.parent)
        if (command := row.get("command", "").lower()) not in ("", *COMMANDS):
            raise InputError(f"{place}: {command!r} is no command. {suggest(command, COMMANDS)}")
        genome, formats = _located(genome, path.parent), suffixes_in(row.get("formats", ""))
        samples[name] = Sample(name, genome, model, command, tuple(formats), tuple(own), place)
    if not samples:
        raise InputError(f"{path}: it has a header, but no samples. Add a row for each genome.")
    return samples
