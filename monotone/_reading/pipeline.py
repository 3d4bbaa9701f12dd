"""From a path to returns, through the three stages."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, warn
from monobayes._core.spreadsheet_text import unescaped
from monobayes.monotone._data.doubts import doubtful_values, slower_assets
from monobayes.monotone._data.frequency import spacing

from .layouts.files import read_path
from .layouts.panel import Panel
from .notes import Notes
from .options import DecimalMark, Frequency, Kind, ReadOptions, Units, option
from .report import Reading, Report
from .returns.calendar import note_calendar, one_row_a_period, shut_days
from .returns.kind import check_prices, guess_kind
from .returns.periods import TARGETS, compound, note_spacing, period_end_prices, price_returns, without_days
from .returns.profile import Profile
from .returns.units import decimal_returns


def read_returns(
    path: str | os.PathLike[str],
    *,
    kind: Kind | None = None,
    units: Units | None = None,
    frequency: Frequency | None = None,
    date_column: str | None = None,
    id_column: str | None = None,
    value_column: str | None = None,
    exclude: Sequence[str] = (),
    missing: Sequence[str | float] | None = None,
    date_format: str | None = None,
    decimal: DecimalMark | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """Read prices or returns from a CSV, Excel or Parquet file, or from a folder with one file an asset.

    Whatever an option leaves open is worked out from the file. The report of those guesses is in
    ``attrs["report"]`` of the result.

    Parameters
    ----------
    path
        The file or folder.
    kind
        What the file holds: "prices", "returns", or "numbers" to take the values as they stand.
    units
        "decimal" or "percent", for returns that have no percent sign. Implies ``kind="returns"``.
    frequency
        Compound to "weekly" or "monthly" returns, dated on Fridays or at month ends.
    date_column, id_column, value_column
        The columns of dates, of a long table's asset names, and of values (such as "Close"), by name or
        by number from 1. ``date_column="none"`` says that there are no dates, and ``id_column="none"``
        that every column is an asset.
    exclude
        Columns, or files of a folder, to leave out.
    missing
        Texts and numbers that mark a missing value, in place of CRSP's and Kenneth French's codes.
        Empty cells, ``NA``, ``null`` and the like are always missing.
    date_format
        A `strptime` format such as "%d/%m/%Y", or "excel" for serial numbers, or "unix".
    decimal
        The decimal mark, "." or ",".
    separator
        The character between cells, or "tab" or "space".
    encoding
        The text encoding, such as "cp1250".
    sheet
        The name of the Excel sheet.
    header_row
        The line that holds the column names, from 1. 0 says that there is none.

    Returns
    -------
    DataFrame
        Simple decimal returns, oldest first, with a column an asset and NaN where missing.
        The index holds the dates, or counts from 0 if the file has none.

    Raises
    ------
    InputError
        If the file is faulty or truly ambiguous. The message names the place and the remedy.

    Warns
    -----
    DataWarning
        For each guess that is doubtful.
    """
    options = ReadOptions(
        kind=kind,
        units=units,
        frequency=frequency,
        date_column=date_column,
        id_column=id_column,
        value_column=value_column,
        exclude=exclude,
        missing=missing,
        date_format=date_format,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
        sheet=sheet,
        header_row=header_row,
    )
    reading = read(path, options)
    for note in reading.report.notes:
        if note.doubtful:
            warn(f"{reading.report.path.name}: {note}")
    # One string, because pandas deep-copies attrs at every step and writes them to Parquet as JSON.
    reading.returns.attrs["report"] = "\n".join(reading.report.lines())
    return reading.returns


def read(path: str | os.PathLike[str], options: ReadOptions) -> Reading:
    """Read as `read_returns` does, but hand back the report instead of logging and warning."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a file or folder, not a {type(path).__name__}.")
    path, notes = Path(path).expanduser(), Notes()
    try:
        panel = _checked(read_path(path, options, notes), options, notes)
        found = spacing(panel.values.index)
        returns, kind, units = _to_returns(panel, options, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    dated = isinstance(returns.index, pd.DatetimeIndex)
    returns.index = (
        pd.DatetimeIndex(returns.index, freq=None, name="date") if dated else pd.RangeIndex(len(returns))
    )
    report = Report(returns, path, kind, units, found.name if found else None, tuple(notes.made))
    return Reading(returns, report)


def _checked(panel: Panel, options: ReadOptions, notes: Notes) -> Panel:
    if np.isnan(panel.values.to_numpy()).all():
        raise InputError("Every value is missing.")
    if options.frequency and not isinstance(panel.values.index, pd.DatetimeIndex):
        raise InputError(f"{option('frequency')} needs dates. Set {option('date_column')}.")
    panel.values.columns = panel.values.columns.map(unescaped)
    return panel if options.kind == "numbers" else one_row_a_period(panel, notes)


def _to_returns(panel: Panel, options: ReadOptions, notes: Notes) -> tuple[pd.DataFrame, Kind, Units | None]:
    profile = Profile.of(panel.values.to_numpy())
    kind = options.kind or guess_kind(panel, profile, options.units, notes)
    if kind == "numbers":
        return panel.values, kind, None
    if options.frequency is None:
        note_spacing(panel.values.index, notes)
    if kind == "prices":
        check_prices(panel)
        return _from_prices(panel.values, options.frequency, notes), kind, None
    returns, units = decimal_returns(panel, profile, options.units, kind == "log_returns", notes)
    return _from_returns(returns, options.frequency, notes), kind, units


def _from_prices(prices: pd.DataFrame, frequency: Frequency | None, notes: Notes) -> pd.DataFrame:
    _note_slower(prices, frequency, notes)
    ends = period_end_prices(prices, frequency, notes) if frequency else None
    shut = shut_days(prices, are_prices=True)
    # The file's own periods show doubtful values best, so their returns are computed in any case.
    own_notes = notes if ends is None else Notes()
    note_calendar(prices, shut, own_notes)
    returns = price_returns(prices[~shut] if shut.any() else prices, own_notes)
    _note_doubts(returns, frequency, notes)
    return returns if ends is None else price_returns(ends, notes)


def _from_returns(returns: pd.DataFrame, frequency: Frequency | None, notes: Notes) -> pd.DataFrame:
    _note_doubts(returns, frequency, notes)
    shut = shut_days(returns, are_prices=False)
    if frequency:
        return compound(returns, shut, frequency, notes)
    note_calendar(returns, shut, notes)
    return without_days(returns, shut)


def _note_doubts(returns: pd.DataFrame, frequency: Frequency | None, notes: Notes) -> None:
    for message in doubtful_values(returns):
        notes.add(message, doubtful=True)
    _note_slower(returns, frequency, notes)


def _note_slower(table: pd.DataFrame, frequency: Frequency | None, notes: Notes) -> None:
    for message in slower_assets(table, TARGETS[frequency][1] if frequency else None):
        notes.add(message, doubtful=True)
