"""Putting a market, a factor or a rate on the periods of a panel, whatever its own calendar."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError, listing, warn

from .dates import as_dates, row_name
from .fractions import in_fractions
from .frequency import DAILY, Spacing, after_holes, spacing, weekdays

Days = NDArray[np.datetime64]

CALENDAR_PERIODS = {"weekly": "W-SUN", "monthly": "M", "quarterly": "Q", "yearly": "Y"}
_DAY = np.timedelta64(1, "D")


class Periods(NamedTuple):
    """Each period runs from the close of its day in `starts` to the close of its day in `ends`."""

    starts: Days
    ends: Days
    spacing: Spacing

    @classmethod
    def of(cls, index: pd.Index) -> "Periods | None":
        """The periods of sorted dates. None without dates, and for intraday or irregular ones."""
        dates, found = as_dates(index), spacing(index)
        if dates is None or found is None:
            return None
        follows_none = np.append(True, after_holes(dates)[1:])
        if names_periods_by_their_start(dates, found):
            dates = dates.to_period(CALENDAR_PERIODS[found.name]).end_time
        ends = as_days(dates)
        return cls(np.where(follows_none, _one_period_before(ends, found), np.roll(ends, 1)), ends, found)

    def rows_of(self, days: Days) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The first of some sorted days that lies in each period, and the first that lies beyond it."""
        return np.searchsorted(days, self.starts, "right"), np.searchsorted(days, self.ends, "right")


def as_days(dates: pd.DatetimeIndex) -> Days:
    return dates.to_numpy().astype("M8[D]")


def names_periods_by_their_start(dates: pd.DatetimeIndex, found: Spacing) -> bool:
    """Whether the dates are Mondays or first days of months, as vendors label whole weeks and months."""
    if found.name not in CALENDAR_PERIODS:
        return False
    days_in = (dates - dates.to_period(CALENDAR_PERIODS[found.name]).start_time).days
    return bool(np.median(days_in) < found.shortest / 7)


def _one_period_before(ends: Days, found: Spacing) -> Days:
    if found.name == DAILY.name:
        is_open = np.bincount(weekdays(ends), minlength=7) > 0
        return np.busday_offset(ends, -1, weekmask=is_open.tolist())
    if found.name == "weekly":
        return ends - 7 * _DAY
    earlier = pd.DatetimeIndex(ends) - pd.DateOffset(months=round(12 / found.per_year))
    return as_days(earlier.where(earlier.day < 25, earlier + pd.offsets.MonthEnd(0)))


def compounded(returns: NDArray[np.float64], days: Days, periods: Periods) -> NDArray[np.float64]:
    """Compound the returns of some sorted days into each period. A period with none of them gets zero."""
    spans = (returns[first:stop] for first, stop in zip(*periods.rows_of(days), strict=True))
    return np.array([span[0] if len(span) == 1 else np.prod(1 + span) - 1 for span in spans])


def on_calendar(table: pd.DataFrame, index: pd.Index, name: str) -> pd.DataFrame:
    """Return the rows of a table that go with a panel's `index`, with NaN where it has none.

    The return of a day that the panel lacks, such as a holiday, is compounded into the panel's next day.
    """
    rows = matching_rows(table.index, index, name)
    matched = pd.DataFrame(np.where(rows[:, None] >= 0, table.to_numpy()[rows], np.nan), index, table.columns)
    periods, own = Periods.of(index), Periods.of(table.index)
    if periods is None or own is None or periods.spacing.name != DAILY.name:
        return matched
    is_inside = np.searchsorted(periods.starts, own.ends) > np.searchsorted(periods.ends, own.ends)
    is_extra = is_inside & ~np.isin(own.ends, periods.ends) & table.notna().any(axis=1).to_numpy()
    if not is_extra.any():
        return matched
    found = f"The {name} have days that the returns lack: {listing(map(row_name, table.index[is_extra]), 3)}."
    if not in_fractions(table.to_numpy()):
        warn(f"{found} They are left out, since only decimal returns can be compounded into the next day.")
        return matched
    warn(
        f"{found} Each is compounded into the next day of the returns. "
        "If the returns do not span those days, leave them out."
    )
    columns = [compounded(column, own.ends, periods) for column in table.fillna(0.0).to_numpy().T]
    return matched.where(matched.isna(), np.column_stack(columns))


def matching_rows(available: pd.Index, wanted: pd.Index, name: str) -> NDArray[np.intp]:
    """Find each wanted row among the available ones, with -1 where it is absent."""
    if available.equals(wanted):
        return np.arange(len(wanted))
    available_dates, wanted_dates = as_dates(available), as_dates(wanted)
    if (available_dates is None) != (wanted_dates is None):
        dated, undated = ("returns", name) if available_dates is None else (name, "returns")
        raise InputError(
            f"The {dated} are indexed by date and the {undated} are not, so rows cannot be matched."
        )
    if available_dates is not None and wanted_dates is not None:
        _refuse_finer_frequency(available_dates, wanted_dates, name)
        for unit in ("M", "D", "us"):
            available, wanted = available_dates.to_period(unit), wanted_dates.to_period(unit)
            if available.is_unique and wanted.is_unique:
                break
    if available.has_duplicates:
        repeated = available[available.duplicated()].unique()
        raise InputError(f"The {name} repeat {listing(map(row_name, repeated))}, so rows cannot be matched.")
    return available.get_indexer(wanted)


def _refuse_finer_frequency(available: pd.DatetimeIndex, wanted: pd.DatetimeIndex, name: str) -> None:
    """Daily factors hold every month's last day, but not the month's return."""
    factor_step, return_step = available.diff().median(), wanted.diff().min()
    if return_step > 2.5 * factor_step:
        day = pd.Timedelta(days=1)
        raise InputError(
            f"The {name} come every {factor_step / day:.3g} days and the returns every "
            f"{wanted.diff().median() / day:.3g}. Compound the {name} to the frequency of the returns."
        )
