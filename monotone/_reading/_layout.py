"""Which columns hold the dates, the assets' names and the values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monobayes._core.exceptions import InputError, listing

from ._cells import is_date, is_measurement, is_number, is_whole, is_word
from ._header import Header
from ._names import (
    DATES,
    IDENTIFIERS,
    LOOSE_IDENTIFIERS,
    REMARKS,
    ROW_LABELS,
    is_date_name,
    is_field,
    key,
    preferred,
    value_names,
)
from ._notes import Notes
from ._numbers import is_missing
from ._options import ReadOptions, option
from ._table import Table

Columns = dict[int, str]  # names by position


@dataclass(frozen=True)
class Roles:
    """A wide table has a value column an asset. A long one has an identifier and one value column."""

    date: int | None
    values: Columns
    identifier: int | None = None
    field: str = ""  # what the file calls its values, such as `Adj Close`


def assign_roles(table: Table, header: Header, stem: str, options: ReadOptions, notes: Notes) -> Roles:
    """`stem` names the asset of a file that has only fields for column names."""
    columns = dict(enumerate(header.names))
    for name in options.exclude:
        for column in _excluded(header, name):
            columns.pop(column, None)
    date = _date_column(table, columns, options, notes)
    columns = {at: name for at, name in columns.items() if at != date}
    if header.assets is not None:
        return _field_of_each_asset(date, columns, header.assets, options, notes)
    if (identifier := _identifier(table, date, columns, options, notes)) is not None:
        del columns[identifier]
        value = _value_column(table, columns, options, notes)
        return Roles(date, {value: columns[value]}, identifier, columns[value])
    columns = _without_remarks(table, _without_row_labels(table, columns, notes), notes)
    if options.value_column or (options.id_column is None and _is_one_asset(columns)):
        value = _value_column(table, columns, options, notes)
        named = stem if is_field(columns[value]) else columns[value]
        return Roles(date, {value: named}, field=columns[value])
    return Roles(date, columns, field=next(iter(columns.values())) if len(columns) == 1 else "")


def _excluded(header: Header, name: str) -> list[int]:
    labels = header.assets or header.names
    found = [at for at, label in enumerate(labels) if label == name]
    return found or [_named(dict(enumerate(labels)), name, "exclude")]


def _named(columns: Columns, name: str, option_name: str) -> int:
    """The column that an option names: exactly, in another case, or by its number."""
    name = str(name)
    for matches in (name.__eq__, lambda other: other.lower() == name.lower()):
        for column, other in columns.items():
            if matches(other):
                return column
    if name.isdecimal() and int(name) - 1 in columns:
        return int(name) - 1
    choices = listing(dict.fromkeys(filter(None, columns.values())))
    raise InputError(f"{option(option_name)} names no column: {name!r}. There are {choices}.")


def _date_column(table: Table, columns: Columns, options: ReadOptions, notes: Notes) -> int | None:
    if options.date_column is not None:
        return None if options.date_column == "none" else _named(columns, options.date_column, "date_column")
    named = {
        at: name for at, name in columns.items() if is_date_name(name) and _may_be_dates(table, at, name)
    }
    date = preferred(named, DATES)
    if date is None:
        date = next((at for at in columns if _holds_dates(table.sampled(at))), None)
    first = next(iter(columns), None)
    counts_days = date is None and first is not None and _counts_days(table.sampled(first))
    if date is None and (counts_days or options.date_format):
        date = first
    if date is None:
        _refuse_dates_across(list(columns.values())[1:50])
        notes.add("No dates were found, so the first row is taken as the oldest.", "date_column")
    else:
        shown = repr(columns[date]) if columns[date] else date + 1
        doubtful = counts_days and not options.date_format
        notes.add(f"The dates are in column {shown}.", "date_column", doubtful=doubtful)
    return date


def _refuse_dates_across(names: list[str]) -> None:
    dates = [name for name in names if is_date(name)]
    if len(dates) > max(1, 0.9 * len(names) - 1):
        raise InputError(
            f"The column names are dates, such as {dates[0]!r}. Transpose the table, so that "
            "dates run down and assets across."
        )


def _may_be_dates(table: Table, column: int, name: str) -> bool:
    """DAY and TIME are also tickers, and a period may be a mere count."""
    cells = table.sampled(column)
    if all(is_whole(cell) and len(cell) < 4 for cell in cells[:3]):
        return False
    return key(name) == "date" or _holds_dates(cells) or all(map(is_whole, cells)) or all(map(is_word, cells))


def _holds_dates(cells: list[str]) -> bool:
    return any(map(is_date, cells[:3])) and sum(map(is_date, cells)) > 0.7 * len(cells)


def _counts_days(cells: list[str]) -> bool:
    """Years or Excel's serial numbers: whole numbers in their range that only rise or only fall."""
    if len(cells) < 2 or not all(map(is_whole, cells)):
        return False
    counts = np.array([float(cell) for cell in cells])
    in_range = ((counts > 1800) & (counts < 2100)).all() or ((counts > 9000) & (counts < 60_000)).all()
    return bool(in_range and ((np.diff(counts) > 0).all() or (np.diff(counts) < 0).all()))


def _identifier(
    table: Table, date: int | None, columns: Columns, options: ReadOptions, notes: Notes
) -> int | None:
    """The column of assets' names, if the table is long."""
    if options.id_column == "none":
        return None
    if options.id_column is not None:
        if date is None:
            raise InputError(f"A long table needs dates. Set {option('date_column')}.")
        return _named(columns, options.id_column, "id_column")
    if date is None or len(columns) < 2:
        return None
    identifier = preferred(columns, IDENTIFIERS)
    if identifier is None:
        identifier = _likely_identifier(table, date, columns)
    if identifier is not None:
        notes.add(f"The table is long, and assets are named in column {columns[identifier]!r}.", "id_column")
    return identifier


def _likely_identifier(table: Table, date: int, columns: Columns) -> int | None:
    """A column of labels. Whole numbers may be prices instead, unless the dates repeat."""
    labels = {at: name for at, name in columns.items() if _holds_labels(table.sampled(at))}
    wordy = [at for at in labels if any(map(is_word, table.sampled(at)))]
    labels = {
        at: name for at, name in labels.items() if (name or at in wordy) and _may_name_assets(table, at, name)
    }
    if not labels:
        return None
    named = preferred(labels, LOOSE_IDENTIFIERS)
    if table.load(text=[date])[date].nunique() < 0.8 * table.length:
        return named if named is not None else max(labels, key=wordy.__contains__)
    return named if named in wordy else None


def _may_name_assets(table: Table, column: int, name: str) -> bool:
    return not (is_field(name) or is_date_name(name) or key(name) in REMARKS or _is_row_number(table, column))


def _holds_labels(cells: list[str]) -> bool:
    labels = (not is_measurement(cell) or (is_whole(cell) and len(cell) > 5) for cell in cells)
    return all(labels) and not all(map(is_missing, cells))


def _value_column(table: Table, columns: Columns, options: ReadOptions, notes: Notes) -> int:
    if options.value_column is not None:
        return _named(columns, options.value_column, "value_column")
    value = preferred(columns, value_names("returns" if options.units else options.kind))
    if value is None:
        named = (at for at in columns if key(columns[at]) not in ROW_LABELS and not _is_row_number(table, at))
        numeric = [at for at in named if any(map(is_number, table.sampled(at)))]
        if len(numeric) != 1:
            raise InputError(
                f"The values may be in any of {listing(columns[at] for at in numeric or columns)}. "
                f"Set {option('value_column')}, or {option('id_column', 'none')} if each column is an asset."
            )
        value = numeric[0]
    notes.add(f"The values are in column {columns[value]!r}.", "value_column")
    return value


def _is_one_asset(columns: Columns) -> bool:
    """Whether the columns are Open, High, Low, Close and the like."""
    names = [name for name in columns.values() if name]
    fields = {key(name) for name in names if is_field(name)}
    if len(fields) == 2 < len(names) and all(map(str.isupper, names)):  # LOW and NAV are also tickers
        return False
    return len(fields) >= max(2, len(names) / 2) and preferred(columns, value_names(None)) is not None


def _field_of_each_asset(
    date: int | None, fields: Columns, assets: Sequence[str], options: ReadOptions, notes: Notes
) -> Roles:
    if options.value_column is not None:
        field = fields[_named(fields, options.value_column, "value_column")]
    elif (column := preferred(fields, value_names(options.kind))) is not None:
        field = fields[column]
        notes.add(f"Each asset's values are in its {field!r} column.", "value_column")
    else:
        raise InputError(f"Set {option('value_column')} to one of {listing(dict.fromkeys(fields.values()))}.")
    values = {at: assets[at] for at, name in fields.items() if name == field}
    if lacking := {assets[at] for at in fields} - {*values.values(), ""}:
        raise InputError(
            f"There is no {field!r} column for {listing(sorted(lacking))}. "
            f"Set {option('value_column')} to a field that every asset has, or use {option('exclude')}."
        )
    return Roles(date, values, field=field)


def _without_remarks(table: Table, columns: Columns, notes: Notes) -> Columns:
    """Leave out text under a name such as `Comment`. Text under any other name is a fault."""
    named = (at for at, name in columns.items() if key(name) in REMARKS)
    remarks = [at for at in named if not any(map(is_number, table.load(text=[at])[at]))]
    if remarks:
        notes.add(f"Left out as remarks: column {listing(columns[at] for at in remarks)}.")
    return {at: name for at, name in columns.items() if at not in remarks}


def _without_row_labels(table: Table, columns: Columns, notes: Notes) -> Columns:
    """Leave out the index that pandas and R write. Unless it is a count, it may hold unrecognised dates."""
    kept = dict(columns)
    for at, name in columns.items():
        if at > 0 and not is_date_name(name):
            continue
        cells = table.sampled(at)
        has_fractions = any(is_measurement(cell.removeprefix("-")) for cell in cells)
        is_index = key(name) in ROW_LABELS and bool(cells) and not has_fractions
        if is_index or _is_row_number(table, at):
            plain = is_index and all(map(is_whole, cells))
            notes.add(f"Column {at + 1} labels the rows and is left out.", "date_column", doubtful=not plain)
            del kept[at]
        elif is_date_name(name) and cells and all(map(is_whole, cells)):
            raise InputError(
                f"{name} seems to hold part of a date, not an asset. "
                f"Put whole dates in one column, and leave out others with {option('exclude')}."
            )
    return kept


def _is_row_number(table: Table, column: int) -> bool:
    """Whether a column counts up from 0 or 1."""
    cells = [row[column] for row in table.sample[:20]]
    return len(cells) > 2 and any(
        cells == [str(first + row) for row in range(len(cells))] for first in (0, 1)
    )
