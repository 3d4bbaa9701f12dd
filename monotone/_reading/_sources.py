"""Opening a file by what it holds, whatever its extension says."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from monobayes._core.exceptions import InputError, listing

from ._decoding import decode
from ._finding import find_table
from ._limits import check_memory
from ._lines import split_lines, spread
from ._notes import Notes
from ._options import ReadOptions, option
from ._table import FrameTable, Table, as_text
from ._workbooks import sheet_text

_MARKUP = re.compile(r'\s*(<(!doctype|html|\?xml|table)|\{\s*"|\[\s*[\[{])', re.IGNORECASE)
_ZIP, _XLS, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


def open_table(path: Path, options: ReadOptions, notes: Notes) -> Table:
    data = _unpacked(path)
    if data.startswith((_ZIP, _XLS)):
        with _opening("Excel"):
            text = sheet_text(data, options, notes)
        return find_table(split_lines(text, ",", notes), options.header_row, notes)
    if options.sheet is not None:
        raise InputError(f"{option('sheet')} is set, but this is not an Excel workbook.")
    if data.startswith(_PARQUET):
        with _opening("Parquet"):
            return _frame_table(pd.read_parquet(io.BytesIO(data)))
    text = decode(data, options.encoding, notes)
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if _MARKUP.match(text):
        raise InputError("This is HTML, XML or JSON, not a table. Save it as CSV, Excel or Parquet.")
    return find_table(split_lines(text, options.separator, notes), options.header_row, notes)


def _unpacked(path: Path) -> bytes:
    try:
        check_memory(path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from None
    unpackers: dict[bytes, Callable[[bytes], bytes]] = {
        b"\x1f\x8b": gzip.decompress,
        b"BZh9": bz2.decompress,
        b"\xfd7zXZ": lzma.decompress,
        _ZIP: _only_member,
    }
    for start, unpack in unpackers.items():
        if data.startswith(start):
            with _opening("an archive"):
                data = unpack(data)
            check_memory(len(data))
    return data


def _only_member(data: bytes) -> bytes:
    """The one file in a zip archive. A workbook is an archive too, and is left whole."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        check_memory(sum(member.file_size for member in archive.infolist()))
        if "[Content_Types].xml" in names:
            return data
        if len(names) != 1:
            raise InputError(f"The archive holds {listing(names)}. Unpack it, or save it as CSV or Excel.")
        return archive.read(names[0])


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


def _frame_table(frame: pd.DataFrame) -> FrameTable:
    if frame.empty:
        raise InputError("The file is empty.")
    header = [
        [str(name).strip() for name in frame.columns.get_level_values(at)]
        for at in range(frame.columns.nlevels)
    ]
    if not isinstance(frame.index, pd.RangeIndex):
        labels = [str(name or "") for name in frame.index.names]
        header = [[*labels, *row] for row in header]
        frame = pd.concat([frame.index.to_frame(index=False), frame.reset_index(drop=True)], axis=1)
    frame = frame.set_axis(range(frame.shape[1]), axis=1)
    rows = frame.iloc[sorted({*range(min(20, len(frame))), *spread(range(len(frame)), 50)})]
    sample = [as_text(pd.Series(row)).str.strip().tolist() for row in rows.astype(object).to_numpy()]
    return FrameTable(header=header, sample=sample, length=len(frame), frame=frame)
