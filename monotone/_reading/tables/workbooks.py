"""The sheets of a workbook, as the text that a CSV file of each would hold.

pandas and calamine both turn an error cell such as #DIV/0! into an empty one, which would pass for a missing
value. So xlrd reads .xls files, and the error cells of .xlsx files are relabelled as text for calamine.
"""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

Rows = Iterable[Iterable[object]]


def sheet_texts(data: bytes, decimal: str) -> dict[str, Callable[[], str]]:
    """For each sheet's name, a function that reads the sheet and separates its cells by commas."""
    sheets = _zipped_sheets(data) if data.startswith(b"PK") else _xls_sheets(data)
    return {name: partial(_as_text, rows, decimal) for name, rows in sheets.items()}


def _zipped_sheets(data: bytes) -> dict[str, Rows]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(_with_errors_as_text(data))

    def rows(name: str) -> Iterator[Iterable[object]]:
        yield from book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    return {name: rows(name) for name in book.sheet_names}


def _with_errors_as_text(data: bytes) -> io.BytesIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as original, zipfile.ZipFile(copy, "w") as changed:
        for name in original.namelist():
            part = original.read(name)
            is_sheet = name.startswith("xl/worksheets/") and name.endswith(".xml")
            changed.writestr(name, re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', part) if is_sheet else part)
    copy.seek(0)
    return copy


def _xls_sheets(data: bytes) -> dict[str, Rows]:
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


def _as_text(rows: Rows, decimal: str) -> str:
    cells = [[_spell(value, decimal) for value in row] for row in rows]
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
