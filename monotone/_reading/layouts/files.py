"""A file, a workbook's best sheet, or a folder of files, as one panel."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._data.frequency import spacing
from monobayes.monotone._reading.limits import check_shape
from monobayes.monotone._reading.notes import Note, Notes, counted
from monobayes.monotone._reading.options import ReadOptions, option
from monobayes.monotone._reading.spelling.cells import is_date
from monobayes.monotone._reading.spelling.dates import parse_dates
from monobayes.monotone._reading.spelling.names import is_field, key
from monobayes.monotone._reading.tables.sources import Source, open_path, open_sheets
from monobayes.monotone._reading.tables.table import FrameTable, Table

from .assembly import read_panel
from .panel import Cells, Currencies, Panel, placed, refuse_repeats
from .reshaping import reshaped
from .roles import date_column

_DATE_IN_NAME = re.compile(
    r"\d{4}[-_.]?\d\d(?:[-_.]?\d\d)?|\d\d?[-_. ]?[^\W\d_]{3}[-_. ]?\d{4}|\d\d[-_.]\d\d[-_.]\d{4}"
)
_DOCUMENT = re.compile(
    r"_.*|(readme|licen[cs]e).*|.*\.(md|rst|pdf|docx?|html?|png|jpe?g|py|r|ipynb|ini|db)", re.IGNORECASE
)
_PART = re.compile(r"(part|chunk|shard|batch|data)[\W_]*\d.*", re.IGNORECASE)


def read_path(path: Path, options: ReadOptions, notes: Notes) -> Panel:
    opened = open_path(path)
    if isinstance(opened, Source):
        return read_panel(_table(opened, options, notes), options, notes)
    files = _data_files(opened, options, notes)
    options = replace(
        options, exclude=[name for name in options.exclude if name not in {file.stem for file in opened}]
    )
    noted: dict[str, Notes] = defaultdict(Notes)
    if _is_one_file_a_date(files, options):
        table = _stacked(files, options, noted)
        notes.add(f"Each of the {len(files):,} files holds one date.")
        _merge_notes(noted, notes)
        return read_panel(table, options, notes)
    panels = _panels(files, replace(options, exclude=()), noted)
    _merge_notes(noted, notes)
    return _joined(panels, options, notes)


def _table(source: Source, options: ReadOptions, notes: Notes) -> Table:
    """The file's table, wide or long. Of a workbook's sheets, the first with a time series is read."""
    sheets = open_sheets(source, options)

    def load(name: str, notes: Notes) -> Table:
        return reshaped(replace(sheets[name](notes), name=source.stem), options, notes)

    if options.sheet is not None and options.sheet not in sheets:
        raise InputError(f"{option('sheet')} must be one of {listing(sheets)}: {options.sheet!r}.")
    if options.sheet is not None or len(sheets) == 1:
        return load(options.sheet or next(iter(sheets)), notes)
    found: dict[bool, list[tuple[str, Table, Notes]]] = {True: [], False: []}
    for name in sheets:
        if len(found[True]) < 2:
            with suppress(InputError):
                table = load(name, own := Notes())
                found[_is_time_series(table, options)].append((name, table, own))
    if not (rivals := found[True] or sorted(found[False], key=lambda sheet: sheet[1].length < 2)):
        raise InputError(
            f"No table was found in the sheets {listing(sheets)}. Set {option('sheet')} to see why."
        )
    name, table, own = rivals[0]
    notes.add(f"Of the sheets {listing(sheets)}, {name} is read.", "sheet", doubtful=len(rivals) > 1)
    notes.made += own.made
    return table


def _dates(table: Table, options: ReadOptions) -> pd.Series | None:
    """The cells of the date column."""
    date = date_column(table, dict(enumerate(table.names)), options, Notes())
    return None if date is None else table.load(text=[date])[date]


def _is_time_series(table: Table, options: ReadOptions) -> bool:
    """A sheet of facts about the assets has no dates, or launch dates that keep to no frequency."""
    if (cells := _dates(table, options)) is None:
        return False
    try:
        return (
            spacing(parse_dates(cells, options.date_format, table.locate, Notes()).distinct.normalize())
            is not None
        )
    except InputError:  # the fault is reported when the sheet is read
        return table.length > 5


def _data_files(entries: list[Source], options: ReadOptions, notes: Notes) -> list[Source]:
    if others := [entry.name for entry in entries if not entry.is_data]:
        notes.add(
            f"Not read, as they are not data files: {listing(others)}.",
            doubtful=not all(map(_DOCUMENT.fullmatch, others)),
        )
    files = [entry for entry in entries if entry.is_data and entry.stem not in options.exclude]
    if not files:
        raise InputError("The folder has no CSV, Excel or Parquet files.")
    refuse_repeats([file.stem for file in files])
    return files


@contextmanager
def _within(file: Source) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def _date_in_name(file: Source) -> str | None:
    spellings = (found.replace("_", "-") for found in _DATE_IN_NAME.findall(file.stem))
    return next(filter(is_date, spellings), None)


def _is_one_file_a_date(files: list[Source], options: ReadOptions) -> bool:
    labels = []
    for file in files[0], files[-1]:
        with _within(file):
            cells = _dates(_table(file, options, Notes()), options)
        if (cells is None and not _date_in_name(file)) or (cells is not None and cells.nunique() > 1):
            return False
        labels.append(_date_in_name(file) if cells is None else cells.iloc[0])
    return labels[0] != labels[1]


def _stacked(files: list[Source], options: ReadOptions, noted: dict[str, Notes]) -> Table:
    """The files' rows in one table, matched by column name. A file's name may hold its date."""
    frames, places = [], []
    for file in files:
        with _within(file):
            table = _table(file, options, noted[file.name])
            refuse_repeats(list(filter(None, table.names)))
            frame = pd.DataFrame(table.cells(), columns=table.names).drop(columns="", errors="ignore")
            if _dates(table, options) is None:
                frame["Date"] = _date_in_name(file) or ""
        frames.append(frame)
        places.append((file.name, table.locate))
    whole, starts = pd.concat(frames), np.cumsum([0, *map(len, frames)])

    def locate(row: int) -> str:
        at = int(np.searchsorted(starts, row, side="right")) - 1
        return f"{places[at][1](row - starts[at])} of {places[at][0]}"

    return FrameTable.of(whole, [list(whole.columns)], locate, replace(table, name=""))


def _panels(files: list[Source], options: ReadOptions, noted: dict[str, Notes]) -> dict[str, Panel]:
    """Each file's panel, by the file's stem."""
    check_shape(0, len(files))

    def read(file: Source, options: ReadOptions) -> Panel:
        noted[file.name] = notes = Notes()
        with _within(file):
            panel = read_panel(_table(file, options, notes), options, notes)
            if not isinstance(panel.values.index, pd.DatetimeIndex):
                raise InputError(
                    f"Files in a folder need dates to line them up. Set {option('date_column')}."
                )
        return panel

    panels = {file.stem: read(file, options) for file in files}
    if any(panel.units and panel.kind for panel in panels.values()) and options.kind is None:
        # The vendor's returns are better than the prices in some files, so they are used in all.
        panels = {file.stem: read(file, replace(options, kind="returns")) for file in files}
    if {panel.kind for panel in panels.values()} >= {"prices", "returns"}:
        raise InputError(f"Some files hold prices and others returns. Set {option('value_column')}.")
    return panels


def _joined(panels: dict[str, Panel], options: ReadOptions, notes: Notes) -> Panel:
    """Files with one asset each name it. Otherwise the files' own names count, and may recur."""
    by_stem = all(panel.values.shape[1] == 1 for panel in panels.values())
    names: dict[str, int] = {}
    currencies: Currencies = {}
    parts, dates, start = [], [], 0
    for stem, panel in panels.items():
        labels = [stem] if _is_named_by_file(panel, stem, by_stem) else list(panel.values)
        own = np.array([names.setdefault(name, len(names)) for name in labels])
        for label, column in zip(labels, panel.values, strict=True):
            codes = *currencies.get(label, ()), *panel.currencies.get(column, ())
            currencies[label] = tuple(dict.fromkeys(codes))
        cells = Cells.of(panel.values.to_numpy(), panel.percent)
        parts.append(cells._replace(rows=start + cells.rows, columns=own[cells.columns]))
        dates.append(panel.values.index)
        start += len(panel.values)
    if unknown := [name for name in options.exclude if name not in names]:
        raise InputError(f"{option('exclude')} names no file and no asset: {listing(unknown)}.")
    cells = Cells(*map(np.concatenate, zip(*parts, strict=True)))
    try:
        values, percent = placed(cells, dates[0].append(dates[1:]), list(names), notes)
    except InputError as error:
        raise InputError(f"{error} If each file holds one asset, set {option('value_column')}.") from None
    kept = ~values.columns.isin(options.exclude)
    kinds, units, fields = (
        {getattr(panel, fact) for panel in panels.values()} for fact in ("kind", "units", "field")
    )
    return Panel(
        values.loc[:, kept],
        percent[:, kept],
        kinds.pop() if len(kinds) == 1 else None,
        units.pop() if len(units) == 1 else None,
        fields.pop() if len(fields) == 1 else "",
        currencies=currencies,
    )


def _is_named_by_file(panel: Panel, stem: str, is_one_a_file: bool) -> bool:
    """A column of tickers outranks a file's name, unless the two differ only in spelling."""
    if panel.values.shape[1] > 1:
        return False
    name = panel.values.columns[0]
    if key(panel.identifier) in ("ticker", "symbol") or (panel.identifier and _PART.fullmatch(stem)):
        return is_one_a_file and key(name) == key(stem)
    return is_one_a_file or is_field(name)


def _merge_notes(noted: dict[str, Notes], notes: Notes) -> None:
    """Say each thing once, and cut short what differs from file to file."""
    files: dict[Note, list[str]] = defaultdict(list)
    for name, own in noted.items():
        for note in own.made:
            files[note].append(name)
    by_topic: dict[tuple[str | None, bool], list[Note]] = defaultdict(list)
    for note in files:
        by_topic[note.option, note.doubtful].append(note)
    for (topic, doubtful), alike in by_topic.items():
        mixed_fields = topic == "value_column" and len(alike) > 1
        for note in alike[:5]:
            where = "" if len(files[note]) == len(noted) else f"{listing(files[note], 3)}: "
            notes.add(where + note.text, topic, doubtful=doubtful or mixed_fields)
        if len(alike) > 5:
            notes.add(f"Other files gave {counted(len(alike) - 5, 'more note')} of this kind.", topic)
