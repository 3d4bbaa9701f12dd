"""Every line of a small file as cells, for tables that have no dates."""

from pathlib import Path
from typing import NamedTuple

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import ReadOptions

from .decoding import as_utf8
from .lines import split_lines
from .sources import _PARQUET, _XLS, _ZIP, _opening, _parquet_table, _unpacked
from .workbooks import sheet_texts


class Grid(NamedTuple):
    rows: dict[int, list[str]]  # by line number, without the blank ones
    separator: str


def read_grid(path: Path, options: ReadOptions, notes: Notes) -> Grid:
    """Read delimited text, a Parquet file, or one sheet of a workbook: by default, its first."""
    data, separator = _unpacked(path.read_bytes()), options.separator
    if data.startswith(_PARQUET):
        table = _parquet_table(data, options, notes)
        return Grid(dict(enumerate([table.names, *table.cells().tolist()], start=1)), ",")
    if data.startswith((_ZIP, _XLS)):
        with _opening("Excel"):
            sheets = sheet_texts(data, options.decimal or ".")
            name = options.sheet or next(iter(sheets))
            if name not in sheets:
                raise InputError(f"There is no sheet {name!r}. The sheets are {listing(sheets)}.")
            data, separator = sheets[name]().encode(errors="replace"), ","
        if len(sheets) > 1:
            notes.add(f"Only the sheet {name!r} is read.")
    lines = split_lines(as_utf8(data, options.encoding, notes), separator, notes)
    rows = {position + 1: lines.cells(position) for position in range(len(lines))}
    return Grid({number: cells for number, cells in rows.items() if any(cells)}, lines.separator)
