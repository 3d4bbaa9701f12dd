"""From a path to returns, through the three stages."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, warn
from monobayes._core.spreadsheet_text import unescaped
from monobayes.monotone._data.doubts import doubtful_values, slower_assets
from monobayes.monotone._data.frequency import spacing

from .layouts.currencies import note_currencies
from .layouts.files import read_path
from .layouts.panel import Panel
from .notes import Notes
from .options import DecimalMark, Frequency, Kind, ReadOptions, Units, option
from .report import Reading, Report
from .returns.calendar import one_row_a_period
from .returns.gaps import Gaps, note_jumps
from .returns.kind import check_prices, guess_kind
from .returns.periods import TARGETS, compound, note_spacing, period_end_prices, price_returns, without_days
from .returns.profile import Profile
from .returns.trading_days import note_calendar, shut_days
from .returns.units import decimal_returns

SOURCE = "source"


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
    """Read prices or returns from a CSV, Excel or Parquet file, or from a folder of them.

    The layout, the spelling of numbers and dates, and what the values measure are worked out from the
    file. Every option overrides one of these guesses. ``attrs["report"]`` of the result lists them all.

    Assets on different calendars are put on one before any return is computed. Where an asset has several
    columns, an adjusted price or the vendor's return is preferred to a raw close. Distributions beside a
    raw close are reinvested.

    Parameters
    ----------
    path : str or path-like
        A file, a folder or a zip archive. A file may be compressed with gzip, bzip2 or xz.
    kind : {"prices", "returns", "log_returns", "numbers"}, optional
        What the values are. "numbers" takes them as they stand.
    units : {"decimal", "percent"}, optional
        The units of returns that have no percent sign. Setting it says that the values are not prices.
    frequency : {"weekly", "monthly"}, optional
        Compound the returns to weeks that end on Fridays, or to months. By default they keep the file's
        frequency.
    date_column : str, optional
        The column of dates, by name or by number from 1. "none" says that there are no dates.
    id_column : str, optional
        The column that names the assets of a long table. "none" says that every column is an asset.
    value_column : str, optional
        The column of values, such as "Close", where an asset has several.
    exclude : sequence of str, optional
        Columns, assets, or files of a folder to leave out.
    missing : sequence of str or float, optional
        Texts and numbers that mark a missing value, in place of CRSP's and Kenneth French's codes.
        Empty cells, ``NA``, ``null`` and the like are always missing.
    date_format : str, optional
        A ``strptime`` format such as "%d/%m/%Y", or "excel" for serial numbers, or "unix".
    decimal : {".", ","}, optional
        The decimal mark.
    separator : str, optional
        The character between cells, or "tab" or "space".
    encoding : str, optional
        The text encoding, such as "cp1250".
    sheet : str, optional
        The name of the workbook's sheet.
    header_row : int, optional
        The line that holds the column names, from 1. 0 says that there is none.

    Returns
    -------
    DataFrame of shape (periods, assets)
        Simple returns per period as decimals, oldest first, with NaN where missing. The index holds the
        dates, or counts from 0 if the file has none. A missing price makes the returns on both sides of it
        missing. The move across it is kept in ``attrs["gaps"]``, where a backtest finds it.

    Raises
    ------
    InputError
        If the file is faulty or ambiguous. The message names the place, and the option that settles it.

    Warns
    -----
    DataWarning
        For each doubtful guess, and for values that look like a split, a wrong price or stale prices.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from monobayes import monotone
    >>> text = "Date,Fund,Gold\\n2024-01-31,2.0%,\\n2024-02-29,-1.5%,4.0%\\n2024-03-31,3.0%,-2.5%\\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "funds.csv").write_text(text)
    ...     returns = monotone.read_returns(Path(folder, "funds.csv"))
    >>> returns["Fund"].tolist()
    [0.02, -0.015, 0.03]
    >>> print(returns.attrs["report"].splitlines()[0])
    Read funds.csv: monthly percent returns.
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
    with naming(path):
        panel = load_panel(path, options, notes)
        found = spacing(panel.values.index)
        returns, kind, units = to_returns(panel, options, notes)
    dated = isinstance(returns.index, pd.DatetimeIndex)
    returns.index = (
        pd.DatetimeIndex(returns.index, freq=None, name="date") if dated else pd.RangeIndex(len(returns))
    )
    record_source(returns, path, options)
    report = Report(returns, path, kind, units, found.name if found else None, tuple(notes.made))
    return Reading(returns, report)


def record_source(table: pd.DataFrame, path: Path, options: ReadOptions, column: str | None = None) -> None:
    """Note how to read a table's file again, which resuming a checkpoint of an earlier release may need."""
    given = {name: value for name, value in asdict(options).items() if value is not None}
    table.attrs[SOURCE] = json.dumps({"path": str(path), "options": given, "column": column}, default=str)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Start the message of any error with the file's path."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__


def load_panel(path: Path, options: ReadOptions, notes: Notes) -> Panel:
    panel = read_path(path, options, notes)
    if all(np.isnan(column).all() for column in panel.values.to_numpy().T):
        raise InputError("Every value is missing.")
    if options.frequency and not isinstance(panel.values.index, pd.DatetimeIndex):
        raise InputError(f"{option('frequency')} needs dates. Set {option('date_column')}.")
    note_currencies(panel.currencies, panel.values.columns, notes)
    panel.values.columns = panel.values.columns.map(unescaped)
    return panel if options.kind == "numbers" else one_row_a_period(panel, notes)


def to_returns(panel: Panel, options: ReadOptions, notes: Notes) -> tuple[pd.DataFrame, Kind, Units | None]:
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
    prices = prices[~shut] if shut.any() else prices
    gaps = Gaps.of(prices)
    returns = price_returns(prices, gaps, own_notes)
    note_jumps(returns, gaps, notes)
    _note_doubts(returns, frequency, notes)
    return returns if ends is None else price_returns(ends, Gaps.of(ends), notes)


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
