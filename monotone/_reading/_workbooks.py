"""A sheet of an Excel workbook, as the text that a CSV file of it would hold.

The engines are called directly because pandas turns error cells such as #DIV/0! into missing values.
"""

import csv
import io
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from monobayes._core.exceptions import InputError, listing

from ._notes import Notes
from ._options import ReadOptions, option

Sheets = dict[str, Iterable[Iterable[object]]]


def sheet_text(data: bytes, options: ReadOptions, notes: Notes) -> str:
    """The chosen sheet, or the first that holds a table, separated by commas."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
        sheets = _xlsx_sheets(data) if data.startswith(b"PK") else _xls_sheets(data)
        if options.sheet is not None:
            if options.sheet not in sheets:
                raise InputError(f"{option('sheet')} must be one of {listing(sheets)}: {options.sheet!r}.")
            return _as_text(sheets[options.sheet], options)
        texts = ((name, _as_text(rows, options)) for name, rows in sheets.items())
        name, text = next((pair for pair in texts if _has_table(pair[1])), ("", ""))
        if text and len(sheets) > 1:
            rival = any(_has_table(other) for _, other in texts)
            notes.add(f"Of the sheets {listing(sheets)}, {name} is read.", "sheet", doubtful=rival)
        return text


def _has_table(text: str) -> bool:
    return sum("," in line.strip(",") or line[:1] in "-0123456789" for line in text.split()) > 1


def _xlsx_sheets(data: bytes) -> Sheets:
    import openpyxl

    sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs declare fewer rows than they write
    return {sheet.title: sheet.iter_rows(values_only=True) for sheet in sheets}


def _xls_sheets(data: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[Iterable[object]]:
        return (map(value, row) for row in sheet.get_rows())

    return {sheet.name: rows(sheet) for sheet in book.sheets()}


def _as_text(rows: Iterable[Iterable[object]], options: ReadOptions) -> str:
    cells = [[_spell(value, options.decimal or ".") for value in row] for row in rows]
    width = max(map(len, cells), default=0)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in cells)
    return text.getvalue()


def _spell(value: object, decimal: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # 1.234 could pass for a thousand and more beside text cells with decimal commas; 1.2340 cannot.
        return (text + "0" if text[-4:-3] == "." else text).replace(".", decimal)
    return " ".join(str(value).splitlines())
