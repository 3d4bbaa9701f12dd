"""Which columns hold the dates, the assets' names and the values."""

import dataclasses

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._data.table import MAX_PERIODS
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import ReadOptions, option
from monobayes.monotone._reading.spelling.cells import (
    codes_time,
    counts_time,
    holds_dates,
    is_measurement,
    is_number,
    is_whole,
    is_word,
)
from monobayes.monotone._reading.spelling.names import (
    DATES,
    IDENTIFIERS,
    LOOSE_IDENTIFIERS,
    REMARKS,
    ROW_LABELS,
    is_date_name,
    is_field,
    key,
    kind_named,
    preferred,
)
from monobayes.monotone._reading.spelling.numbers import is_missing
from monobayes.monotone._reading.tables.table import Table

from .fields import Field, choose_field, names_one_asset, price_among_others
from .header import Columns, Header, groupings, named_column
from .quotes import MOST_FIELDS, Quotes


@dataclasses.dataclass(frozen=True)
class Roles:
    """A wide table has a value column for each asset. A long one has an identifier and one value column."""

    date: int | None
    values: Columns
    field: Field | None = None  # what the values are, if the file says so
    identifier: int | None = None
    # For each of the field's companions, its column beside each value column.
    companions: dict[int, list[int]] = dataclasses.field(default_factory=dict)
    excluded_assets: tuple[str, ...] = ()  # of a long table


def assign_roles(table: Table, header: Header, options: ReadOptions, notes: Notes) -> Roles:
    columns, unmatched = _without_excluded(header, options)
    date = date_column(table, columns, options, notes)
    columns = {at: name for at, name in columns.items() if at != date}
    if (
        header.assets is None
        and (identifier := _identifier(table, date, columns, options, notes)) is not None
    ):
        del columns[identifier]
        field = _field(table, date, identifier, columns, options, notes)
        return Roles(
            date,
            {field.column: field.name},
            field,
            identifier,
            {at: [at] for at in field.companions},
            unmatched,
        )
    if grouped := header if header.assets else _grouping(table, date, header, options):
        columns, unmatched = _without_excluded(grouped, options) if unmatched else (columns, ())
    for name in unmatched:
        named_column(dict(enumerate(header.assets or header.names)), name, "exclude")
    if grouped and grouped.assets:
        fields = {at: grouped.names[at] for at in columns if at != date}
        return _field_of_each_asset(table, date, fields, grouped.assets, options, notes)
    columns = _without_remarks(table, _without_row_labels(table, columns, notes), notes)
    if options.value_column or (options.id_column is None and _is_one_asset(table, date, columns, options)):
        field = _field(table, date, None, columns, options, notes)
        values = {field.column: _sole_name(table, columns, field, options)}
        return Roles(date, values, field, companions={at: [at] for at in field.companions})
    if len(columns) == 1:
        [(at, name)] = columns.items()
        return Roles(date, columns, Field(at, name, kind_named(name)))
    return Roles(date, columns)


def _sole_name(table: Table, columns: Columns, field: Field, options: ReadOptions) -> str:
    """What to call a table's one asset: by the column chosen, by a code on every row, or by the file."""
    if is_field(field.name):
        return table.name or field.name
    labels = (set(table.sampled(at)) for at in columns)
    codes = (cell for cells in labels if len(cells) == 1 for cell in cells if is_word(cell))
    code = next((cell.lstrip("'") for cell in codes if any(map(str.isdigit, cell))), None)
    return code or (field.name if options.value_column else table.name or field.name)


def _without_excluded(header: Header, options: ReadOptions) -> tuple[Columns, tuple[str, ...]]:
    """The columns that remain, and the excluded names that are no column's."""
    labels = dict(enumerate(header.assets or header.names))
    excluded, unmatched = set(), []
    for name in options.exclude:
        try:
            excluded |= {at for at in labels if labels[at] == name} or {named_column(labels, name, "exclude")}
        except InputError:
            unmatched.append(name)
    return {at: name for at, name in enumerate(header.names) if at not in excluded}, tuple(unmatched)


def date_column(table: Table, columns: Columns, options: ReadOptions, notes: Notes) -> int | None:
    if options.date_column is not None:
        return (
            None
            if options.date_column == "none"
            else named_column(columns, options.date_column, "date_column")
        )
    named = {
        at: name for at, name in columns.items() if is_date_name(name) and _may_be_dates(table, at, name)
    }
    date = preferred(named, DATES)
    if date is None:
        date = next((at for at in columns if holds_dates(table.sampled(at))), None)
    first = next(iter(columns), None)
    cells = table.sampled(first) if date is None and first is not None else []
    counts_days = counts_time(cells) or (options.kind != "numbers" and codes_time(cells))
    if date is None and (counts_days or options.date_format):
        date = first
    if date is None:
        notes.add("No dates were found, so the first row is taken as the oldest.", "date_column")
    else:
        shown = repr(columns[date]) if columns[date] else date + 1
        doubtful = counts_days and not options.date_format
        notes.add(f"The dates are in column {shown}.", "date_column", doubtful=doubtful)
    return date


def _may_be_dates(table: Table, column: int, name: str) -> bool:
    """DAY and TIME are also tickers, and a period may be a mere count."""
    cells = table.sampled(column)
    if all(is_whole(cell) and len(cell) < 4 for cell in cells[:3]):
        return False
    return key(name) == "date" or holds_dates(cells) or all(map(is_whole, cells)) or all(map(is_word, cells))


def _identifier(
    table: Table, date: int | None, columns: Columns, options: ReadOptions, notes: Notes
) -> int | None:
    """The column of assets' names, if the table is long."""
    if options.id_column == "none":
        return None
    if options.id_column is not None:
        if date is None:
            raise InputError(f"A long table needs dates. Set {option('date_column')}.")
        return named_column(columns, options.id_column, "id_column")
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
    start = table.take(slice(2 * MAX_PERIODS))
    if start.load(text=[date])[date].nunique() < 0.8 * start.length:
        return named if named is not None else max(labels, key=wordy.__contains__)
    return named if named in wordy else None


def _may_name_assets(table: Table, column: int, name: str) -> bool:
    return not (is_field(name) or is_date_name(name) or key(name) in REMARKS or _is_row_number(table, column))


def _holds_labels(cells: list[str]) -> bool:
    labels = (not is_measurement(cell) or (is_whole(cell) and len(cell) > 5) for cell in cells)
    return all(labels) and not all(map(is_missing, cells))


def _numeric(table: Table, columns: Columns) -> list[int]:
    named = (at for at in columns if key(columns[at]) not in ROW_LABELS and not _is_row_number(table, at))
    return [at for at in named if any(map(is_number, table.sampled(at)))]


def _quotes(
    table: Table, date: int | None, identifier: int | None, columns: Columns, options: ReadOptions
) -> Quotes:
    """A column that is empty in the sample may still hold a few dividends."""
    empty = (at for at, name in columns.items() if name and all(map(is_missing, table.sampled(at))))
    return Quotes(table, date, identifier, [sorted({*_numeric(table, columns), *empty})], options)


def _field(
    table: Table,
    date: int | None,
    identifier: int | None,
    columns: Columns,
    options: ReadOptions,
    notes: Notes,
) -> Field:
    quotes = _quotes(table, date, identifier, columns, options)
    field = choose_field(columns, _numeric(table, columns), quotes, options, notes)
    unknown = [at for at, name in columns.items() if not is_field(name) and at != field.column]
    if (
        unknown
        and identifier is None
        and options.value_column is None
        and is_field(field.name)
        and not quotes.range
    ):
        _note_other_prices([columns[at] for at in quotes.unrelated_prices() if at in unknown], notes)
    return field


def _note_other_prices(names: list[str], notes: Notes) -> None:
    if names:
        notes.add(
            f"Left out, though the values may be prices: {listing(names)}.", "value_column", doubtful=True
        )


def _is_one_asset(table: Table, date: int | None, columns: Columns, options: ReadOptions) -> bool:
    if names_one_asset(columns):
        return True
    if not 1 < len(columns) <= MOST_FIELDS or options.kind == "numbers":
        return False
    if _quotes(table, date, None, columns, options).describe_one_asset():
        return True
    if (price := price_among_others(columns)) is None:
        return False
    if others := [columns[at] for at in _numeric(table, columns) if at != price]:
        raise InputError(
            f"{columns[price]!r} names a price, and the role of {listing(others)} is unclear. "
            f"Set {option('value_column')}, or {option('id_column', 'none')} if each column is an asset."
        )
    return True


def _grouping(table: Table, date: int | None, header: Header, options: ReadOptions) -> Header | None:
    """The names as assets and fields, if the first asset's columns then prove to be one asset's."""
    if date != 0 or options.id_column is not None or options.value_column in header.names:
        return None
    for grouped in groupings(table, header):
        assets = grouped.assets or []
        first = {at: grouped.names[at] for at, asset in enumerate(assets) if asset == assets[1]}
        if names_one_asset(first) or Quotes(table, date, None, [list(first)], options).describe_one_asset():
            return grouped
    return None


def _field_of_each_asset(
    table: Table, date: int | None, fields: Columns, assets: list[str], options: ReadOptions, notes: Notes
) -> Roles:
    by_asset: dict[str, dict[str, int]] = {}
    for at, name in fields.items():
        if assets[at]:
            by_asset.setdefault(assets[at], {}).setdefault(name, at)
    if not by_asset:
        raise InputError("The table has no column of values.")
    fullest = max(by_asset.values(), key=len)
    alike = [own for own in by_asset.values() if own.keys() == fullest.keys()]
    quotes = Quotes(table, date, None, [[own[name] for name in fullest] for own in alike], options)
    columns = {at: name for name, at in fullest.items()}
    field = choose_field(columns, list(columns), quotes, options, notes)
    if lacking := [
        asset
        for asset, own in by_asset.items()
        if not {columns[at] for at in (field.column, *field.companions)} <= own.keys()
    ]:
        raise InputError(
            f"There is no {field.name!r} column for {listing(sorted(lacking))}. "
            f"Set {option('value_column')} to a field that every asset has, or use {option('exclude')}."
        )
    values = {at: assets[at] for at, name in fields.items() if name == field.name}
    beside = {
        at: [by_asset[asset][columns[at]] for asset in values.values() if asset] for at in field.companions
    }
    return Roles(date, values, field, companions=beside)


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
