"""Prices, returns and rates of another calendar, on the periods of a panel."""

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._data.calendars import (
    CALENDAR_PERIODS,
    Days,
    Periods,
    as_days,
    compounded,
    names_periods_by_their_start,
)
from monobayes.monotone._data.dates import row_name
from monobayes.monotone._data.doubts import doubtful_values
from monobayes.monotone._data.frequency import DAILY, Spacing, after_holes, spacing
from monobayes.monotone._reading.notes import Notes, counted

_DAY = np.timedelta64(1, "D")


def prices_on_periods(prices: pd.DataFrame, index: pd.Index, notes: Notes) -> pd.DataFrame:
    """A day without a price is a day on which that market was shut, so its move comes with the next price."""
    columns = {}
    for name, column in prices.items():
        quoted = column.dropna()
        returns = (quoted / quoted.shift() - 1).mask(after_holes(quoted.index))
        for message in doubtful_values(returns.to_frame()):
            notes.add(message, doubtful=True)
        columns[name] = _on_periods(returns, index, notes)
    return pd.DataFrame(columns)


def returns_on_periods(returns: pd.DataFrame, index: pd.Index, notes: Notes) -> pd.DataFrame:
    """An empty cell is a shut day too, unless the panel has that day: then its return is unknown."""
    columns = {
        name: _on_periods(column[column.notna() | column.index.isin(index)], index, notes)
        for name, column in returns.items()
    }
    return pd.DataFrame(columns)


def rates_on_periods(
    rates: pd.Series, is_yearly: bool, index: pd.Index, per_year: float | None, notes: Notes
) -> pd.Series:
    """Each period earns its share of the mean yearly rate quoted within it, or else of the latest rate."""
    rates = rates.dropna()
    periods, own = Periods.of(index), spacing(rates.index)
    if not is_yearly and not (periods and own and _is_slower(own, periods.spacing)):
        return _on_periods(rates, index, notes)
    if per_year is None:
        raise InputError("A yearly rate needs returns with regular dates. Give the rate per period.")
    shares = rates * (own.per_year if own and not is_yearly else 1) / per_year
    if periods is None or not isinstance(rates.index, pd.DatetimeIndex):
        return shares
    dates = rates.index
    if own and own.name != "weekly" and own.name in CALENDAR_PERIODS:  # it holds for its whole month
        dates = dates.to_period(CALENDAR_PERIODS[own.name]).start_time
    days, values = as_days(dates), shares.to_numpy()
    firsts, stops = periods.rows_of(days)
    earned = np.array(
        [
            values[min(first, stop - 1) : stop].mean() if stop else np.nan
            for first, stop in zip(firsts, stops, strict=True)
        ]
    )
    if own:  # a rate with irregular dates is quoted when it changes, and never grows stale
        earned[
            periods.ends - days[stops - 1] > int(max(own.longest, periods.spacing.shortest + 6)) * _DAY
        ] = np.nan
    if carried := int(np.sum((firsts == stops) & ~np.isnan(earned))):
        notes.add(f"The latest rate stands for {counted(carried, 'period')} with no quote of their own.")
    return pd.Series(earned, index, name=rates.name)


def _on_periods(returns: pd.Series, index: pd.Index, notes: Notes) -> pd.Series:
    """Compound a series into the panel's periods, with NaN for those that it does not cover whole."""
    periods, own = Periods.of(index), Periods.of(returns.index)
    if periods is None or own is None:
        return returns  # it is matched row by row
    if _is_slower(own.spacing, periods.spacing):
        raise InputError(
            f"The values of {returns.name} are {own.spacing.name}, and the returns {periods.spacing.name}. "
            "Use a file with more dates, or compound the returns with --frequency."
        )
    if own.spacing.name == periods.spacing.name and (code := CALENDAR_PERIODS.get(own.spacing.name)):
        by_period = pd.Series(returns.to_numpy(), returns.index.to_period(code), name=returns.name)
        if by_period.index.is_unique:
            return by_period.reindex(index.to_period(code)).set_axis(index)
    is_covered = _covered(periods, own)
    values = np.where(is_covered, compounded(returns.to_numpy(), own.ends, periods), np.nan)
    result = pd.Series(values, index, name=returns.name)
    _note_calendars(result, periods, own, notes)
    return result


def _covered(periods: Periods, own: Periods) -> np.ndarray:
    """Which periods lie within a stretch of the series that has no hole."""
    breaks = np.flatnonzero(own.starts[1:] != own.ends[:-1])
    starts, ends = own.starts[np.append(0, breaks + 1)], own.ends[np.append(breaks, -1)]
    # A month may open or close on a holiday, and its last week may end some days before it does.
    slack = 0 if periods.spacing.name == DAILY.name else 4 if own.spacing.name == "weekly" else 1
    late = _working_days(periods.starts[:, None], starts)
    early = _working_days(ends, periods.ends[:, None])
    return np.asarray(((late <= slack) & (early <= slack)).any(axis=1))


def _working_days(after: Days, until: Days) -> np.ndarray:
    return np.busday_count(after + _DAY, until + _DAY)


def _is_slower(own: Spacing, panel: Spacing) -> bool:
    return own.shortest > panel.shortest


def _note_calendars(result: pd.Series, periods: Periods, own: Periods, notes: Notes) -> None:
    firsts, stops = periods.rows_of(own.ends)
    counts = pd.Series(stops - firsts, result.index)[result.notna()]
    if several := int((counts > 1).sum()):
        notes.add(f"The moves of several dates are compounded in {counted(several, 'period')} of the panel.")
    if len(shut := counts.index[counts == 0]):
        notes.add(
            f"{result.name} has no value for {counted(len(shut), 'period')} of the panel: "
            f"{listing(map(row_name, shut), 3)}. It is taken as shut then, and moves when it opens.",
            doubtful=True,
        )
    if own.spacing.name == "weekly":
        notes.add("Weeks straddle months, and each counts in the month of its date.", doubtful=True)
    if names_periods_by_their_start(result.index, periods.spacing):
        notes.add("Each date of the panel is taken to name the week or month that it starts.", doubtful=True)
