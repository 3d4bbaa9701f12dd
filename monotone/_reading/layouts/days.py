"""From time stamps to trading days. Markets close at different times, which matters only within a day."""

import numpy as np
import pandas as pd

from monobayes._core.exceptions import listing
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.spelling.dates import Dates

from .panel import Cells

_EARLIEST_MIDNIGHT = pd.Timedelta(hours=10)  # in UTC, of the easternmost time zone


def on_days(cells: Cells, dates: Dates, names: list[str], notes: Notes) -> tuple[Cells, pd.DatetimeIndex]:
    """The cells, dated by day unless an asset has several times on one. Their rows index `dates.distinct`."""
    stamps = dates.distinct
    days = stamps.normalize()
    if days.equals(stamps):
        return cells, stamps
    following = (stamps - _EARLIEST_MIDNIGHT).normalize() + pd.Timedelta(days=1)
    is_east = _stamped_at_midnight(cells, stamps, following, len(names)) & dates.in_utc
    rows, both = cells.rows + len(days) * is_east[cells.columns].astype(np.intp), days.append(following)
    by_day = pd.factorize(both)[0][rows] * len(names) + cells.columns
    by_stamp = pd.factorize(stamps)[0][cells.rows] * len(names) + cells.columns
    if len(pd.unique(by_day)) < len(pd.unique(by_stamp)):
        return cells, stamps
    if is_east.any():
        notes.add(
            f"The times of {listing(np.array(names)[is_east])} are local midnights written in UTC, "
            "so each is dated on the day that it starts.",
            "date_format",
        )
    return cells._replace(rows=rows), both


def _stamped_at_midnight(
    cells: Cells, stamps: pd.DatetimeIndex, following: pd.DatetimeIndex, assets: int
) -> np.ndarray:
    """The assets whose stamps are midnights east of Greenwich, which UTC puts on the day before.

    The sign is that the following days are weekdays where the stamps are not, or that they all start a month.
    """

    def count(holds: np.ndarray) -> np.ndarray:
        return np.bincount(cells.columns, holds[cells.rows], assets)

    is_round = count((stamps.minute % 15 > 0) | (stamps.second > 0)) == 0
    weekends, remaining = count(stamps.day_of_week > 4), count(following.day_of_week > 4)
    starts_months = (count(following.day != 1) == 0) & (count(stamps.day != 1) > 2)
    return is_round & ((remaining < 0.6 * weekends) | starts_months)
