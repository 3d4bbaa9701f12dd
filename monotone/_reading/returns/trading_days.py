"""The calendar of daily data: which rows are trading days, when the assets' markets differ."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import listing
from monobayes.monotone._data.frequency import DAILY, days_between, own_spacings, weekdays
from monobayes.monotone._reading.layouts.panel import when
from monobayes.monotone._reading.notes import Notes, counted
from monobayes.monotone._reading.options import option

Mask = NDArray[np.bool_]

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6


def shut_days(values: pd.DataFrame, are_prices: bool) -> Mask:
    """The rows of daily data that are no trading days, so that a missing value on them is no gap.

    These are the weekend days that some assets trade and others do not, and the days on which most assets
    have no price. Missing returns prove less, so among returns only assets that never close may have one.
    """
    dates, observed = values.index, values.notna().to_numpy()
    shut = np.zeros(len(dates), dtype=bool)
    if not isinstance(dates, pd.DatetimeIndex) or observed.all():
        return shut
    is_daily = np.array([own is not None and own.name == DAILY.name for own in own_spacings(dates, observed)])
    if not is_daily.any():
        return shut
    observed = observed if is_daily.all() else observed[:, is_daily]
    firsts, lasts = observed.argmax(axis=0), len(dates) - 1 - observed[::-1].argmax(axis=0)
    days = weekdays(dates.to_numpy())
    counts = _by_weekday(observed, days)
    trades = counts > 0.2 * counts.max(axis=0)
    is_known = np.asarray(dates[lasts] - dates[firsts] >= pd.Timedelta(days=7))
    closes = is_known & ~trades[_SATURDAY:].all(axis=0)
    for day in (_SATURDAY, _SUNDAY):
        is_working_day = closes.any() and np.mean(trades[day, closes] & ~trades[_FRIDAY, closes]) > 0.5
        if (closes & ~trades[day]).any() and trades[day, is_known].any() and not is_working_day:
            shut |= days == day
    judges = closes if closes.any() else np.ones_like(closes)
    listed, everyone = (
        _listed(firsts[chosen], lasts[chosen], len(dates)) for chosen in (judges, slice(None))
    )
    quoted = (observed if judges.all() else observed[:, judges]).sum(axis=1)
    if are_prices:
        holidays = (2 * quoted < listed) & (everyone > 1)
    else:
        holidays = (
            (quoted == 0) & (listed > 0) & observed.any(axis=1) & (counts[:, judges].sum(axis=1)[days] > 0)
        )
    weekend = (days >= _SATURDAY) & ~trades[days].any(axis=1) & (quoted == 0)
    return _only_short_closures(dates, shut | holidays | (weekend & are_prices))


def _by_weekday(observed: Mask, days: NDArray[np.integer]) -> NDArray[np.intp]:
    """How many values each asset has on each day of the week."""
    return np.array([observed.T.compress(days == day, axis=1).sum(axis=1) for day in range(7)])


def _listed(firsts: NDArray[np.intp], lasts: NDArray[np.intp], length: int) -> NDArray[np.intp]:
    """How many assets are between their first and last values on each row."""
    return np.cumsum(
        np.bincount(firsts, minlength=length + 1) - np.bincount(lasts + 1, minlength=length + 1)
    )[:-1]


def _only_short_closures(dates: pd.DatetimeIndex, shut: Mask) -> Mask:
    """No market closes for weeks, so a long run of such weekdays is a gap after all."""
    if shut.all():
        return ~shut
    too_long = np.append(np.append(False, days_between(dates[~shut]) > DAILY.longest), False)
    return shut & ~(too_long[np.cumsum(~shut)] & (dates.day_of_week < _SATURDAY))


def note_calendar(values: pd.DataFrame, shut: Mask, notes: Notes) -> None:
    _note_other_weeks(values, shut, notes)
    if not shut.any() or shut.all():
        return
    counts = np.bincount(values.index.day_of_week[~shut], minlength=7)
    days = [_DAYS[day] for day in np.flatnonzero(counts)]
    notes.add(
        f"The calendar is the days on which the markets are open ({', '.join(days)}). "
        f"Left out: {counted(shut.sum(), 'day')}, the first {when(values.index, shut.argmax())}. "
        "Any move on them counts on the next open day."
    )


def _note_other_weeks(values: pd.DataFrame, shut: Mask, notes: Notes) -> None:
    """A market that opens from Sunday to Thursday shares only four days with one that opens on Fridays."""
    if not isinstance(values.index, pd.DatetimeIndex) or _SUNDAY not in (days := values.index.day_of_week):
        return
    counts = _by_weekday(values.notna().to_numpy(), days.to_numpy())
    trades = counts > 0.2 * counts.max(axis=0)
    is_daily = (trades.sum(axis=0) >= 5) & (counts.max(axis=0) >= 4)
    is_open = np.bincount(days[~shut], minlength=7) > 0.2 * counts.max()
    if (absent := is_daily & ~trades[is_open].all(axis=0)).any():
        notes.add(
            f"These assets keep another working week than the rest, and lose returns every week: "
            f"{listing(values.columns[absent])}. Set {option('frequency', 'weekly')} to keep every move.",
            doubtful=True,
        )
