"""A table's values by date and asset, before it is known what they measure."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError, listing

from ._dates import parse_dates
from ._header import read_header
from ._layout import Roles, assign_roles
from ._limits import check_shape
from ._missing import CRSP_LETTERS, blank_codes
from ._names import kind_named
from ._notes import Notes, counted
from ._options import Kind, ReadOptions, option
from ._table import Table
from ._values import Values, find_decimal, to_values


@dataclass(frozen=True)
class Panel:
    """Rows are oldest first, and no date or name is repeated."""

    values: pd.DataFrame
    percent: NDArray[np.bool_]  # the cells that the file marks as percentages
    named_kind: Kind | None  # what the name of the value column says they are


def when(index: pd.Index, row: int | np.integer) -> str:
    """A row's date for a message, or its number if there are no dates."""
    if isinstance(index, pd.DatetimeIndex):
        return "on " + str(index[row]).removesuffix(" 00:00:00")
    return f"in row {row + 1}"


def first_cell(values: pd.DataFrame, chosen: NDArray[np.bool_]) -> str:
    """Name the asset, date and value of the earliest of some cells."""
    row, column = np.argwhere(chosen)[0]
    return f"{values.columns[column]} {when(values.index, row)} is {values.iloc[row, column]:g}"


def overwritable(values: pd.DataFrame) -> NDArray[np.float64]:
    """The numbers of a table that is no longer needed, to spare a large file's worth of fresh memory."""
    numbers = values.to_numpy()
    numbers.flags.writeable = True
    return numbers


def read_panel(table: Table, stem: str, options: ReadOptions, notes: Notes) -> Panel:
    header = read_header(table, bool(options.header_row), notes)
    roles = assign_roles(table, header, stem, options, notes)
    if roles.identifier is None:
        check_shape(table.length, sum(map(bool, roles.values.values())))
    if not roles.values:
        raise InputError("The table has no column of values.")
    decimal = options.decimal or find_decimal(table, roles.values, notes)
    keys = [at for at in (roles.date, roles.identifier) if at is not None]
    frame = table.load(text=keys, numbers=roles.values, decimal=decimal)
    index = pd.RangeIndex(table.length)
    if roles.date is not None:
        index = parse_dates(frame[roles.date], options.date_format, table.locate, notes)
    assets = None if roles.identifier is None else _assets(frame[roles.identifier], table, notes)
    columns = _named_columns(frame, roles)
    names = list(columns.values())

    def describe(row: int, column: int) -> str:
        return f"{names[column] if assets is None else assets[row]} {when(index, row)}"

    if re.search("log.?ret", roles.field, re.IGNORECASE):
        notes.add(f"{roles.field!r} is taken to hold simple returns, not logarithms.", doubtful=True)
    crsp = kind_named(roles.field) == "returns"
    markers = CRSP_LETTERS if crsp and options.missing is None else set(map(str, options.missing or ()))
    values = to_values(frame[list(columns)], names, decimal, markers, describe)
    if markers is CRSP_LETTERS and (letters := frame[list(columns)].isin(CRSP_LETTERS).to_numpy().sum()):
        notes.add(f"Taken as missing: CRSP's letter codes, in {counted(letters, 'cell')}.", "missing")
    blank_codes(values.numbers, crsp, options, notes)
    if options.units is None and options.kind in (None, "returns") and header.percent >= columns.keys():
        values.percent[:] = True
    panel = _wide(values, index, names, notes) if assets is None else _long(values, index, assets, notes)
    return Panel(*panel, kind_named(roles.field))


def _assets(cells: pd.Series, table: Table, notes: Notes) -> pd.Categorical:
    """The identifiers, with their categories in order of first appearance."""
    codes, names = pd.factorize(cells.str.strip())
    if "" in names:
        row = int(np.argmax(names[codes] == ""))
        raise InputError(f"There is no asset's name on {table.locate(row)}.")
    plain = names.str.normalize("NFKC").str.casefold().str.rstrip(".")
    if len(alike := names[plain.duplicated(keep=False)]):
        notes.add(
            f"These names differ only in spelling, and are taken as separate assets: {listing(alike)}.",
            doubtful=True,
        )
    return pd.Categorical.from_codes(codes, names)


def _named_columns(frame: pd.DataFrame, roles: Roles) -> dict[int, str]:
    """The value columns, less the empty ones that a trailing separator leaves."""
    if roles.identifier is not None:
        return roles.values
    for at, name in roles.values.items():
        if not name and frame[at].dropna().astype(str).str.strip().any():
            raise InputError(
                f"Column {at + 1} has values but no name. Name it, leave it out with "
                f"{option('exclude', str(at + 1))}, or check {option('header_row')}."
            )
    columns = {at: name for at, name in roles.values.items() if name}
    if not columns:
        raise InputError("The table has no column of values.")
    refuse_repeats(list(columns.values()))
    return columns


def refuse_repeats(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Each asset needs a name of its own, and these are repeated: {listing(repeated)}.")


def _wide(
    values: Values, index: pd.Index, names: list[str], notes: Notes
) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
    if isinstance(index, pd.DatetimeIndex) and index.normalize().nunique() == index.nunique():
        index = index.normalize()
    if index.has_duplicates:
        assets = pd.Categorical.from_codes(np.tile(np.arange(len(names)), len(index)), names)
        stacked = Values(values.numbers.reshape(-1, 1), values.percent.reshape(-1, 1))
        return _long(stacked, index.repeat(len(names)), assets, notes)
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
    values: Values, dates: pd.DatetimeIndex, assets: pd.Categorical, notes: Notes
) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
    days = dates.normalize()
    if not days.equals(dates):  # markets close at different times, which matters only for intraday data
        stamps = pd.DataFrame({"asset": assets, "day": days, "time": dates}).drop_duplicates()
        dates = dates if stamps.duplicated(["asset", "day"]).any() else days
    rows, index = pd.factorize(dates, sort=True)
    shape = len(index), len(assets.categories)
    check_shape(*shape)
    observed = ~np.isnan(values.numbers[:, 0])
    cells, given = (rows[observed], assets.codes[observed]), values.numbers[observed, 0]
    numbers, percent = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    numbers[cells], percent[cells] = given, values.percent[observed, 0]
    if len(clashes := np.flatnonzero(numbers[cells] != given)):
        row, column = cells[0][clashes[0]], cells[1][clashes[0]]
        raise InputError(
            f"{assets.categories[column]} has two different values {when(index, row)}: "
            f"{given[clashes[0]]} and {numbers[row, column]}. "
            f"Remove one, or set {option('id_column')} if they belong to two assets."
        )
    if repeats := len(rows) - len(pd.unique(rows * shape[1] + assets.codes)):
        notes.add(
            f"Repeats of an asset and date that do not disagree count once: {counted(repeats, 'cell')}."
        )
    return pd.DataFrame(numbers, index, list(assets.categories), copy=False), percent
