"""Opening a file by what it holds, whatever its extension says."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from monobayes._core.exceptions import InputError
from monobayes.monotone._reading.limits import check_memory
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import ReadOptions, option

from .archives import expanded, member_path
from .decoding import as_utf8
from .finding import find_table
from .lines import split_lines
from .table import FrameTable, Table
from .workbooks import Sheet, open_workbook

# By name, with hidden ones last. A file that is no workbook has one, named "".
Sheets = dict[str, Callable[[Notes], Table]]

_SUFFIX = re.compile(r"(\.(csv|tsv|txt|xls[xmb]?|ods|parquet|pq|gz|bz2|xz|zip))+$", re.IGNORECASE)
_MARKUP = re.compile(rb'\s*(<(!doctype|html|\?xml|table)|\{\s*"|\[\s*[\[{])', re.IGNORECASE)
_ZIP, _XLS, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_WORKBOOK_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}


@dataclass(frozen=True)
class Source:
    """A file, on disk or in an archive."""

    name: str
    content: Callable[[], bytes]

    @property
    def stem(self) -> str:
        """The ticker in a file's name: BRK.B for `BRK.B.csv.gz`."""
        return _SUFFIX.sub("", self.name)

    @property
    def is_data(self) -> bool:
        return self.stem != self.name and self.stem.lower() != "readme"


def open_path(path: Path) -> Source | list[Source]:
    """The file at a path, or the entries of a folder or of a zip archive that holds several."""
    if path.is_dir():
        try:
            entries = sorted(entry for entry in path.iterdir() if _is_visible(entry.name))
        except OSError as error:
            raise InputError(f"The folder cannot be opened: {error.strerror}.") from None
        return [Source(entry.name, partial(_file_content, entry)) for entry in entries]
    data = _file_content(path)
    members = _members(data)
    return members if len(members) > 1 else Source(path.name, lambda: data)


def open_sheets(source: Source, options: ReadOptions) -> Sheets:
    data = _unpacked(source.content())
    if data.startswith((_ZIP, _XLS)):
        with _opening("Excel"):
            sheets = open_workbook(data)
        return {sheet.name: partial(_sheet_table, sheet, options) for sheet in sheets}
    if options.sheet is not None:
        raise InputError(f"{option('sheet')} is set, but this is not an Excel workbook.")
    return {"": partial(_parquet_table if data.startswith(_PARQUET) else _text_table, data, options)}


def _is_visible(name: str) -> bool:
    return name == ".." or not name.startswith((".", "~$", "__MACOSX"))


def _file_content(path: Path) -> bytes:
    try:
        check_memory(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from None


def _members(data: bytes) -> list[Source]:
    """The files in a zip archive. A workbook is an archive too, and counts as having none."""
    if not data.startswith(_ZIP):
        return []
    with _opening("an archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    check_memory(sum(member.file_size for member in archive.infolist()))
    if _WORKBOOK_PARTS & set(archive.namelist()):
        return []
    files = (member for member in archive.infolist() if not member.filename.endswith(("/", "\\")))
    paths = {member.filename: member_path(member) for member in files}
    visible = sorted((path.name, full) for full, path in paths.items() if all(map(_is_visible, path.parts)))
    return [Source(name, partial(_extracted, archive, full)) for name, full in visible]


def _extracted(archive: zipfile.ZipFile, name: str) -> bytes:
    with _opening("an archive"):
        return archive.read(name)


def _unpacked(data: bytes) -> bytes:
    with _opening("an archive"):
        data = expanded(data)
    if len(members := _members(data)) > 1:
        raise InputError("The archive holds several files. Unpack it, or read it alone.")
    return members[0].content() if members else data


@contextmanager
def _opening(form: str) -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise InputError(f"{form} files need an extra: pip install 'monobayes[{form.lower()}]'.") from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the engines raise a dozen unrelated types on a damaged file
        raise InputError(f"The file is damaged, cut short or not {form}: {error}.") from error


def _text_table(data: bytes, options: ReadOptions, notes: Notes) -> Table:
    text = as_utf8(data, options.encoding, notes)
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if _MARKUP.match(text):
        raise InputError("This is HTML, XML or JSON, not a table. Save it as CSV, Excel or Parquet.")
    return find_table(split_lines(text, options.separator, notes), options.header_row, notes)


def _sheet_table(sheet: Sheet, options: ReadOptions, notes: Notes) -> Table:
    with _opening("Excel"):
        data, percentages = sheet.text(options.decimal or ".").encode(errors="replace"), sheet.percentages()
    if sheet.is_hidden and options.sheet is None:
        notes.add(f"The sheet that is read, {sheet.name}, is hidden.", "sheet", doubtful=True)
    table = find_table(split_lines(data, ",", notes), options.header_row, notes)
    return replace(table, percentages=percentages)


def _parquet_table(data: bytes, options: ReadOptions, notes: Notes) -> Table:
    with _opening("Parquet"):
        frame = pd.read_parquet(io.BytesIO(data))
    levels = map(frame.columns.get_level_values, range(frame.columns.nlevels))
    header = [[str(name).strip() for name in level] for level in levels]
    if not isinstance(frame.index, pd.RangeIndex):
        labels = [str(name or "") for name in frame.index.names]
        header = [[*labels, *row] for row in header]
        frame = pd.concat([frame.index.to_frame(index=False), frame.reset_index(drop=True)], axis=1)
    return FrameTable.of(frame, header, lambda row: f"row {row + 1}")
