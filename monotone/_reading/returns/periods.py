"""One return a period: from prices, and by compounding shorter returns."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError
from monobayes.monotone._data.frequency import Spacing, after_holes, days_between, own_spacings, spacing
from monobayes.monotone._data.gaps import record_gaps
from monobayes.monotone._reading.layouts.panel import overwritable, when
from monobayes.monotone._reading.notes import Notes, counted
from monobayes.monotone._reading.options import Frequency, option

from .gaps import Gaps

_DAY = np.timedelta64(1, "D")
TARGETS = {"weekly": ("W-FRI", 52, "week"), "monthly": ("M", 12, "month")}


def note_spacing(index: pd.Index, notes: Notes) -> None:
    """Warn of rows that do not cover equal periods."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 3:
        return
    found = spacing(index)
    if found is None:
        notes.add("The dates are intraday or irregular, and each row counts as one period.", doubtful=True)
    elif found.name != "daily" and (early := days_between(index) < found.shortest / 2).any():
        notes.add(
            f"The dates are {found.name}, but the row {when(index, early.argmax() + 1)} comes early. "
            "It counts as a whole period.",
            doubtful=True,
        )


def price_returns(prices: pd.DataFrame, gaps: Gaps, notes: Notes) -> pd.DataFrame:
    """Simple returns. A missing price, or a missing row, never gives a return over two periods.

    The prices are overwritten.
    """
    if len(prices) < 2:
        raise InputError("Returns need prices on at least two dates.")
    numbers = overwritable(prices)
    holes = after_holes(prices.index)[1:]
    for column in numbers.T:
        column[1:] = column[1:] / column[:-1] - 1
    returns = numbers[1:]
    if holes.any():
        returns[holes] = np.nan
        notes.add(
            f"The dates skip a period or more in {counted(holes.sum(), 'place')}, first before the row "
            f"{when(prices.index, holes.argmax() + 1)}. The returns across them are missing.",
            doubtful=True,
        )
    index = prices.index[1:] if isinstance(prices.index, pd.DatetimeIndex) else None
    table = pd.DataFrame(returns, index, prices.columns, copy=False)
    if len(gaps.moves):
        record_gaps(table, *gaps)
        notes.add(
            f"Lost to missing prices: {counted((np.diff(gaps.rows) + 1).sum(), 'return')}, "
            f"in {counted(len(gaps.moves), 'gap')}. A backtest follows the prices across them."
        )
    return table


def period_end_prices(prices: pd.DataFrame, frequency: Frequency, notes: Notes) -> pd.DataFrame:
    """Each asset's last price in each whole week or month."""
    periods, source = _periods(prices.index, frequency, notes)
    cut = _cut_short(prices.index, periods, source, frequency, at_start=False)
    return _dated(prices.groupby(periods).last(), cut, frequency, notes)


def without_days(returns: pd.DataFrame, shut: NDArray[np.bool_]) -> pd.DataFrame:
    """Compound the returns of shut days into the next open day's."""
    if not shut.any():
        return returns
    numbers = returns.to_numpy()
    merged, following = numbers[~shut], np.cumsum(~shut)
    for row in np.flatnonzero(shut & (following < len(merged))):
        into = merged[following[row]]
        into += np.nan_to_num(numbers[row]) * (1 + into)
    return pd.DataFrame(merged, returns.index[~shut], returns.columns, copy=False)


def compound(
    returns: pd.DataFrame, shut: NDArray[np.bool_], frequency: Frequency, notes: Notes
) -> pd.DataFrame:
    """Weekly or monthly returns, missing unless every return within the period is there."""
    periods, source = _periods(returns.index, frequency, notes)
    starts = np.flatnonzero(~periods.duplicated())
    numbers = returns.to_numpy()
    observed = ~np.isnan(numbers)
    is_compounded = [
        own is not None and own.name == frequency for own in own_spacings(returns.index, observed)
    ]
    excused = ~observed & (shut[:, None] | is_compounded)
    whole = np.multiply.reduceat(np.where(excused, 1, 1 + numbers), starts) - 1
    has_any = np.logical_or.reduceat(observed, starts)
    whole[~has_any] = np.nan
    if partial := (np.isnan(whole) & has_any).sum():
        notes.add(
            f"Missing because only part of the period is observed: {counted(partial, frequency + ' return')}."
        )
    cut = _cut_short(returns.index, periods, source, frequency, at_start=True)
    cut = cut.union(_cut_short(returns.index, periods, source, frequency, at_start=False))
    return _dated(pd.DataFrame(whole, periods[starts], returns.columns), cut, frequency, notes)


def _periods(index: pd.DatetimeIndex, frequency: Frequency, notes: Notes) -> tuple[pd.PeriodIndex, Spacing]:
    code, per_year, _ = TARGETS[frequency]
    source = spacing(index.normalize())
    if source is None or source.per_year < per_year:
        found = source.name if source else "too few or irregular"
        raise InputError(
            f"{option('frequency', frequency)} needs dates at least as frequent, and these are {found}."
        )
    if (source.name, frequency) == ("weekly", "monthly"):
        notes.add("Weeks straddle months, and each counts in the month of its date.", doubtful=True)
    return index.to_period(code), source


def _cut_short(
    dates: pd.DatetimeIndex, periods: pd.PeriodIndex, source: Spacing, frequency: Frequency, *, at_start: bool
) -> pd.PeriodIndex:
    """The periods that lack their start, or their end, because the file or a hole in its dates cuts them."""
    if source.name == frequency:
        return periods[:0]
    holes = after_holes(dates)
    edges = np.append(True, holes[1:]) if at_start else np.append(holes[1:], True)
    days, cut = dates[edges].to_numpy().astype("M8[D]"), periods[edges]
    if at_start:
        first, stop = cut.start_time.to_numpy().astype("M8[D]"), days
    else:
        first, stop = days + _DAY, cut.end_time.to_numpy().astype("M8[D]") + _DAY
    if source.name == "weekly":
        return cut[stop - first >= 7 * _DAY]
    if source.per_year == 365:
        return cut[stop > first]
    # A month may open or close on a holiday, such as New Year's Day.
    return cut[np.busday_count(first, stop) > (frequency == "monthly")]


def _dated(frame: pd.DataFrame, cut: pd.PeriodIndex, frequency: Frequency, notes: Notes) -> pd.DataFrame:
    """Drop the periods that are cut short, and date the rest at their last day."""
    noun = TARGETS[frequency][2]
    if len(cut := cut.unique()):
        ends = ", ".join(f"{end:%Y-%m-%d}" for end in cut.end_time[:5])
        notes.add(f"Left out as the file covers only part: {counted(len(cut), noun)}, ending {ends}.")
    frame = frame.drop(index=cut)
    if frame.empty:
        raise InputError(f"The dates cover no whole {noun}. Leave out {option('frequency')}.")
    return frame.set_axis(frame.index.end_time.normalize().as_unit("us"))
