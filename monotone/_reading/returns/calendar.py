"""The calendar of weekly and slower data: one row for each period, however the assets date it."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import listing
from monobayes.monotone._data.calendars import CALENDAR_PERIODS, names_periods_by_their_start
from monobayes.monotone._data.frequency import Spacing, days_between, own_spacings
from monobayes.monotone._reading.layouts.panel import Cells, Panel, placed, when
from monobayes.monotone._reading.notes import Notes

Mask = NDArray[np.bool_]

_DAY = np.timedelta64(1, "D")
_NOUNS = {"weekly": "week", "monthly": "month", "quarterly": "quarter", "yearly": "year"}


def one_row_a_period(panel: Panel, notes: Notes) -> Panel:
    """Match weekly or slower data by period, whichever day of it each asset's dates name."""
    dates = panel.values.index
    if not isinstance(dates, pd.DatetimeIndex) or np.mean(np.append(days_between(dates) < 2, False)) > 0.7:
        return panel
    spacings = own_spacings(dates, panel.values.notna().to_numpy())
    finest = max(filter(None, spacings), key=lambda own: own.per_year, default=None)
    if finest is None or finest.name not in CALENDAR_PERIODS:
        return panel
    panel = _without_live_quotes(panel, finest, notes)
    code, noun, dates = CALENDAR_PERIODS[finest.name], _NOUNS[finest.name], panel.values.index
    periods, observed = dates.to_period(code), panel.values.notna()
    if periods.is_unique or observed.groupby(periods).sum().max(axis=None) > 1:
        return panel
    latest = pd.DatetimeIndex(dates.to_series().groupby(periods).transform("max"))
    cells = Cells.of(panel.values.to_numpy(), panel.percent)
    values, percent = placed(cells, latest, list(panel.values.columns), Notes())
    notes.add(f"The calendar is {finest.name}: the assets' dates differ, and are matched by {noun}.")
    early = observed.mul(
        dates.to_numpy() < (latest - pd.Timedelta(days=finest.shortest / 2)).to_numpy(), axis=0
    )
    _note_lag(values, (early.sum() > observed.sum() / 2).to_numpy(), noun, notes)
    return replace(panel, values=values, percent=percent)


def _without_live_quotes(panel: Panel, found: Spacing, notes: Notes) -> Panel:
    """Leave out last values that come partway through the file's last period."""
    dates, observed = panel.values.index, panel.values.notna().to_numpy()
    periods = dates.to_period(CALENDAR_PERIODS[found.name])
    days = dates.to_numpy().astype("M8[D]")
    remaining = np.busday_count(days + _DAY, periods.end_time.to_numpy().astype("M8[D]") + _DAY)
    live = np.zeros_like(observed)
    # Where rows are dated by their first day, the open period may have an empty row before its live quote.
    is_empty = ~observed.any(axis=1) & names_periods_by_their_start(dates, found)
    for column in np.flatnonzero(observed[periods == periods[-1]].any(axis=0)):
        *earlier, last = np.flatnonzero(observed[:, column])[-13:]
        if len(earlier) > 2:
            follows_empty_row = is_empty[last - 1] and periods[last - 1] == periods[last]
            before = last - 1 if follows_empty_row else earlier[-1]
            is_early = (days[last] - days[before]).astype(int) < found.shortest
            live[last, column] = is_early or (
                remaining[earlier].max() <= 2 and remaining[last] > 1 + np.median(remaining[earlier])
            )
    if (observed & ~live)[(periods == periods[-1]) & (remaining <= 1)].any():
        # The period is over, so a value partway through it is a delisted asset's last, unless it is a second.
        live &= observed[periods == periods[-1]].sum(axis=0) > 1
    if not live.any():
        return panel
    notes.add(
        f"Left out as a live quote that covers only part of a {_NOUNS[found.name]}: "
        f"{listing(panel.values.columns[live.any(axis=0)], 3)} {when(dates, live.any(axis=1).argmax())}.",
        doubtful=True,
    )
    is_open = live.any(axis=1) | (periods == periods[-1])
    kept = ~is_open | (observed & ~live).any(axis=1)
    return replace(panel, values=panel.values.mask(live)[kept], percent=panel.percent[kept])


def _note_lag(values: pd.DataFrame, is_early: Mask, noun: str, notes: Notes) -> None:
    """A value dated on the 1st may close the month before. Then it moves with the others' month before."""
    if is_early.all() or not is_early.any():
        return
    moves = np.log(values).diff() if (values.min() > 0).all() else values
    early, late = (moves.loc[:, chosen].mean(axis=1) for chosen in (is_early, ~is_early))
    if (count := (early + late).count()) < 12 or not early.std() > 0 or not late.std() > 0:
        return
    lagged = max(early.corr(late.shift(lag)) for lag in (1, -1))
    if lagged > abs(early.corr(late)) + 2.5 / np.sqrt(count):
        notes.add(
            f"The values of {listing(values.columns[is_early])} move with the others' a {noun} apart. Their "
            f"dates may belong to a neighbouring {noun}. Date them at the end of the {noun} that they close.",
            doubtful=True,
        )
