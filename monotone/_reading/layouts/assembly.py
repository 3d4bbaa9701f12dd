"""From a wide or a long table to a panel."""

import re
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._reading.limits import check_shape
from monobayes.monotone._reading.notes import Notes, counted
from monobayes.monotone._reading.options import ReadOptions, option
from monobayes.monotone._reading.spelling.dates import Dates, parse_dates
from monobayes.monotone._reading.spelling.names import kind_named
from monobayes.monotone._reading.spelling.numbers import is_missing
from monobayes.monotone._reading.tables.table import Table

from .currencies import stated_currencies
from .days import on_days
from .distributions import reinvested
from .fields import Field
from .header import Columns, read_header
from .missing import CRSP_LETTERS, blank_codes
from .panel import Cells, Panel, placed, refuse_repeats, when
from .roles import Roles, assign_roles
from .values import Values, find_decimal, to_values

# An apostrophe keeps a spreadsheet from taking a code for a number, and a float adds .0 to one.
_DRESSING = re.compile(r"^'(?=\d+$)|(?<=^\d{5})\.0$")


def read_panel(table: Table, options: ReadOptions, notes: Notes) -> Panel:
    header = read_header(table, bool(options.header_row), notes)
    roles = assign_roles(table, header, options, notes)
    if roles.identifier is None:
        check_shape(table.length, sum(map(bool, roles.values.values())))
    if not roles.values:
        raise InputError("The table has no column of values.")
    decimal = options.decimal or find_decimal(table, roles.values, notes)
    keys = [at for at in (roles.date, roles.identifier) if at is not None]
    numeric = [*roles.values, *(at for own in roles.companions.values() for at in own)]
    is_crsp = roles.field is not None and kind_named(roles.field.name) == "returns"
    markers = CRSP_LETTERS if is_crsp and options.missing is None else set(map(str, options.missing or ()))
    frame = table.load(text=keys, numbers=numeric, decimal=decimal, markers=markers)
    dates = (
        None
        if roles.date is None
        else parse_dates(frame[roles.date], options.date_format, table.locate, notes)
    )
    assets = None if roles.identifier is None else _assets(frame[roles.identifier], table, notes)
    columns = _named_columns(frame, roles)
    names = list(columns.values())

    def describe(row: int, column: int) -> str:
        index = frame.index if dates is None else dates.by_row()
        return f"{names[column] if assets is None else assets[row]} {when(index, row)}"

    def parse(positions: list[int]) -> Values:
        values = to_values(frame[positions], names, decimal, markers, describe)
        if markers is CRSP_LETTERS and (letters := _count_letters(table, positions, values)):
            notes.add(f"Taken as missing: CRSP's letter codes, in {counted(letters, 'cell')}.", "missing")
        blank_codes(values.numbers, is_crsp, options, notes)
        return values

    values, field = parse(list(columns)), roles.field or Field(-1, "")
    companions = {at: parse(own).numbers for at, own in roles.companions.items()}
    field.complete(values.numbers, companions, notes)
    units = "decimal" if _are_shown_as_percent(values.numbers, table) else field.units
    may_be_returns = options.units is None and options.kind not in ("prices", "numbers")
    if may_be_returns and header.percent >= columns.keys() and not units:
        values.percent[:] = True
    found, percent = _arranged(values, dates, assets, names, roles, notes)
    if field.distributions:
        paid = np.nansum([companions[at] for at in field.distributions], axis=0)
        paid[paid == 0] = np.nan
        by_date, _ = _arranged(values._replace(numbers=paid), dates, assets, names, roles, Notes())
        found = reinvested(found, by_date, notes)
    return Panel(
        found,
        percent,
        field.kind,
        units,
        field.name,
        title=f"{table.name} {table.title}",
        identifier="" if roles.identifier is None else header.names[roles.identifier],
        currencies=stated_currencies(table, roles, columns, assets),
    )


def _are_shown_as_percent(numbers: NDArray[np.float64], table: Table) -> bool:
    """Whether a workbook formats most of each column as percentages. They are known by their values."""
    if not table.percentages:
        return False
    # Single precision hides the last digit, which the parser of the sheet's text may change.
    with np.errstate(over="ignore"):
        is_shown = np.isin(numbers.astype(np.float32), np.array(table.percentages, np.float32))
    is_given = np.abs(numbers) > 0
    return bool((2 * (is_shown & is_given).sum(axis=0) >= is_given.sum(axis=0)).all())


def _count_letters(table: Table, columns: list[int], values: Values) -> int:
    rows = np.unique(np.flatnonzero(np.isnan(values.numbers)) // len(columns))
    return int(table.take(rows).load(text=columns).isin(CRSP_LETTERS).sum().sum()) if rows.size else 0


def _assets(cells: pd.Series, table: Table, notes: Notes) -> pd.Categorical:
    """The identifiers, with their categories in order of first appearance."""
    codes, spellings = cells.cat.codes.to_numpy(), cells.cat.categories
    merged, names = pd.factorize(pd.Index([_DRESSING.sub("", text.strip()) for text in spellings]))
    codes = codes if len(names) == len(spellings) else merged[codes]
    if "" in names:
        row = int(np.argmax(codes == names.get_loc("")))
        raise InputError(f"There is no asset's name on {table.locate(row)}.")
    plain = pd.Index([normalize("NFKC", name).casefold().rstrip(".") for name in names.tolist()])
    if len(alike := names[plain.duplicated(keep=False)]):
        notes.add(
            f"These names differ only in spelling, and are taken as separate assets: {listing(alike)}.",
            doubtful=True,
        )
    return pd.Categorical.from_codes(codes, names, validate=False)


def _named_columns(frame: pd.DataFrame, roles: Roles) -> Columns:
    """The value columns, less the empty ones that a trailing separator leaves."""
    if roles.identifier is not None:
        return roles.values
    for at, name in roles.values.items():
        if not name and not all(is_missing(str(cell).strip()) for cell in frame[at].dropna()):
            raise InputError(
                f"Column {at + 1} has values but no name. Name it, leave it out with "
                f"{option('exclude', str(at + 1))}, or check {option('header_row')}."
            )
    columns = {at: name for at, name in roles.values.items() if name}
    if not columns:
        raise InputError("The table has no column of values.")
    refuse_repeats(list(columns.values()))
    return columns


def _arranged(
    values: Values,
    dates: Dates | None,
    assets: pd.Categorical | None,
    names: list[str],
    roles: Roles,
    notes: Notes,
) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
    """The values by date and asset, and their percent marks."""
    if dates is None:
        return pd.DataFrame(values.numbers, columns=names, copy=False), values.percent
    if assets is None:
        return _wide(values, dates, names, notes)
    return _long(values, dates, assets, roles.excluded_assets, notes)


def _wide(
    values: Values, dates: Dates, names: list[str], notes: Notes
) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
    index = dates.by_row()
    days = index.normalize()
    is_intraday = 8 * days.nunique() < index.nunique()
    if index.has_duplicates or not (is_intraday or days.equals(index)):
        cells = Cells.of(values.numbers, values.percent)
        return placed(
            *on_days(cells._replace(rows=dates.codes[cells.rows]), dates, names, notes), names, notes
        )
    if index.is_monotonic_increasing:
        return pd.DataFrame(values.numbers, index, names, copy=False), values.percent
    if index.is_monotonic_decreasing:
        notes.add("The newest row is first in the file, so the order is reversed.")
    else:
        row = int(np.argmax(np.diff(index) < np.timedelta64(0, "s"))) + 1
        notes.add(f"The rows are out of order {when(index, row)}, and are sorted by date.", doubtful=True)
    order = index.argsort()
    return pd.DataFrame(values.numbers[order], index[order], names), values.percent[order]


def _long(
    values: Values, dates: Dates, assets: pd.Categorical, excluded: tuple[str, ...], notes: Notes
) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
    cells = Cells(values.numbers[:, 0], values.percent[:, 0], dates.codes, assets.codes)
    if unknown := [name for name in excluded if name not in assets.categories]:
        raise InputError(f"{option('exclude')} names no column and no asset: {listing(unknown)}.")
    if excluded:
        assets = assets.remove_categories(list(set(excluded))).set_categories(
            assets.categories.drop(list(excluded))
        )
        cells = Cells(*(part[assets.codes >= 0] for part in cells._replace(columns=assets.codes)))
    names = assets.categories.tolist()
    return placed(*on_days(cells, dates, names, notes), names, notes)
