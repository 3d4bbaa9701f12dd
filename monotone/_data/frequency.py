"""How often a series is observed."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .dates import as_dates


class Spacing(NamedTuple):
    """A frequency, and the days that lie between its neighbouring dates."""

    name: str
    per_year: float
    shortest: float
    longest: float


# Exchanges close for up to eleven days at the lunar new year.
DAILY = Spacing("daily", 252.0, 0.9, 12)
_SPACINGS = (
    DAILY,
    Spacing("weekly", 52.0, 5, 11),
    Spacing("monthly", 12.0, 25, 45),
    Spacing("quarterly", 4.0, 80, 110),
    Spacing("half-yearly", 2.0, 170, 200),
    Spacing("yearly", 1.0, 350, 380),
)


def days_between(dates: pd.Index) -> NDArray[np.float64]:
    return np.diff(dates.to_numpy()) / np.timedelta64(1, "D")


def spacing(index: pd.Index) -> Spacing | None:
    """The frequency of an index. None without dates, and for intraday or irregular ones."""
    if (dates := as_dates(index)) is None:
        return None
    return _spacing(np.unique(dates.dropna().to_numpy()))


def own_spacings(dates: pd.DatetimeIndex, observed: NDArray[np.bool_]) -> list[Spacing | None]:
    """The frequency of each column's own dates. `dates` are sorted, and `observed` is (dates, columns)."""
    stamps, common = dates.to_numpy(), spacing(dates)
    counts = observed.sum(axis=0, dtype=np.int32)
    return [
        common if common and _is_dense(seen, count) else _spacing(stamps[seen])
        for count, seen in zip(counts.tolist(), observed.T, strict=True)
    ]


def _is_dense(seen: NDArray[np.bool_], count: int) -> bool:
    """Whether a column has nearly every row between its first and its last."""
    return count > 0.9 * len(seen) or count > 0.9 * int(len(seen) - seen.argmax() - seen[::-1].argmax())


def weekdays(stamps: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """From 0 for Monday to 6 for Sunday."""
    return (stamps.astype("M8[D]").astype(np.int64) + 3) % 7


def _spacing(stamps: NDArray[np.datetime64]) -> Spacing | None:
    if len(stamps) < 2:
        return None
    steps = np.diff(stamps) / np.timedelta64(1, "D")
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    if DAILY.shortest <= usual <= 4 and np.mean(steps > DAILY.longest) < 0.25:
        return DAILY._replace(per_year=365.0) if np.bincount(weekdays(stamps), minlength=7).all() else DAILY
    for candidate in _SPACINGS[1:]:
        if np.mean((candidate.shortest <= steps) & (steps <= candidate.longest)) > 0.6:
            return candidate
    return None


def periods_per_year(index: pd.Index) -> float | None:
    """252 for trading days, 365 for calendar days, then 52, 12, 4, 2 or 1. None if the index does not say."""
    found = spacing(index)
    return found.per_year if found else None


def after_holes(index: pd.Index) -> NDArray[np.bool_]:
    """Which of the sorted dates come more than one period after the date before."""
    holes = np.zeros(len(index), dtype=bool)
    if found := spacing(index):
        holes[1:] = days_between(index) > found.longest
    return holes
