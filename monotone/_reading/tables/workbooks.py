"""The sheets of a workbook, as the text that a CSV file of each would hold.

pandas and calamine both turn an error cell such as #DIV/0! into an empty one, which would pass for a missing
value. So xlrd reads .xls files, and the error cells of .xlsx files are relabelled as text for calamine.
"""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any
from xml.etree import ElementTree

Rows = Iterable[Iterable[object]]

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # a sign in quotes is only shown, and scales nothing
_XLSX_NUMBER = re.compile(
    rb'<c (?![^>]*t="[^n])[^>]*?\bs="(\d+)"[^>/]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]+)<'
)
_ODS_PERCENTAGE = re.compile(rb'<table:table-cell(?=[^>]*value-type="percentage")[^>]*office:value="([^"]+)"')


@dataclass(frozen=True)
class Sheet:
    name: str
    is_hidden: bool
    rows: Callable[[], Rows]
    percentages: Callable[[], list[float]]  # the workbook's numbers that are shown as 2.22% and hold 0.0222

    def text(self, decimal: str) -> str:
        """The cells, separated by commas."""
        return _as_text(self.rows(), decimal)


def open_workbook(data: bytes) -> list[Sheet]:
    """The sheets, with the hidden ones last."""
    sheets = _zipped_sheets(data) if data.startswith(b"PK") else _xls_sheets(data)
    return sorted(sheets, key=lambda sheet: sheet.is_hidden)


def sheet_texts(data: bytes, decimal: str) -> dict[str, Callable[[], str]]:
    """For each sheet's name, a function that reads the sheet and separates its cells by commas."""
    return {sheet.name: partial(sheet.text, decimal) for sheet in open_workbook(data)}


def _zipped_sheets(data: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(_with_errors_as_text(data))

    def rows(name: str) -> Rows:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    percentages = cache(lambda: list(_zipped_percentages(data)))
    return [
        Sheet(sheet.name, sheet.visible != SheetVisibleEnum.Visible, partial(rows, sheet.name), percentages)
        for sheet in book.sheets_metadata
    ]


def _zipped_percentages(data: bytes) -> Iterator[float]:
    """calamine gives no number formats, and openpyxl would take many times as long to read the cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.namelist()
        if "content.xml" in parts:
            yield from map(float, _ODS_PERCENTAGE.findall(archive.read("content.xml")))
        if "xl/styles.xml" in parts and (styles := _percent_styles(archive.read("xl/styles.xml"))):
            for part in filter(_is_worksheet, parts):
                cells = _XLSX_NUMBER.findall(archive.read(part))
                yield from (float(number) for style, number in cells if int(style) in styles)


def _percent_styles(xml: bytes) -> set[int]:
    root = ElementTree.fromstring(xml)
    own = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")}
    codes = (
        (_BUILT_IN_FORMATS | own).get(each.get("numFmtId"), "") for each in root.iterfind("{*}cellXfs/*")
    )
    return {style for style, code in enumerate(codes) if _is_percent(code)}


def _is_percent(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)


def _is_worksheet(part: str) -> bool:
    return part.startswith("xl/worksheets/") and part.endswith(".xml")


def _with_errors_as_text(data: bytes) -> io.BytesIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as original, zipfile.ZipFile(copy, "w") as changed:
        for name in original.namelist():
            part = original.read(name)
            changed.writestr(
                name, re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', part) if _is_worksheet(name) else part
            )
    copy.seek(0)
    return copy


def _xls_sheets(data: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[Iterable[object]]:
        return (map(value, row) for row in sheet.get_rows())

    def percentages(sheet: Any) -> list[float]:
        codes = {key: each.format_str for key, each in book.format_map.items()}
        styles = {
            at for at, style in enumerate(book.xf_list) if _is_percent(codes.get(style.format_key) or "")
        }
        cells = (cell for row in sheet.get_rows() for cell in row if cell.ctype == xlrd.XL_CELL_NUMBER)
        return [cell.value for cell in cells if cell.xf_index in styles]

    return [
        Sheet(sheet.name, bool(sheet.visibility), partial(rows, sheet), partial(percentages, sheet))
        for sheet in book.sheets()
    ]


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
