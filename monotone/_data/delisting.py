"""The one rule for which assets are delisted."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import listing

from .dates import as_dates, row_name

_GRACE_DAYS = 10  # a late quote, a weekend or a week of holidays
_MONTH_DAYS = 35  # business month ends lie up to five weeks apart


def delisted(returns: pd.DataFrame) -> pd.Index:
    """Return the assets whose last return comes more than ten days before the last return of any asset.

    Without dates, these are the assets with no return in the last row that has any. Rows are oldest first.
    """
    rows, days = _silence(returns)
    return returns.columns[rows > 0 if days is None else days > _GRACE_DAYS]


def doubtful_delistings(returns: pd.DataFrame) -> str | None:
    """Return a warning about delisted assets that miss only the last month or period, if there are any."""
    rows, days = _silence(returns)
    if days is None:
        return None
    recent = (days > _GRACE_DAYS) & ((days <= _MONTH_DAYS) | (rows == 1))
    if not recent.any():
        return None
    names = (
        f"{name} (after {row_name(returns[name].last_valid_index())})" for name in returns.columns[recent]
    )
    return (
        f"These assets count as delisted, but their data may only be late: {listing(names)}. "
        "They get no weight unless include_delisted (--include) names them."
    )


def _silence(returns: pd.DataFrame) -> tuple[NDArray[np.intp], NDArray[np.float64] | None]:
    """Count the rows and the days from each asset's last return to the panel's. Empty rows do not count."""
    seen = returns.notna().to_numpy()
    filled = seen.any(axis=1)
    empty = ~seen.any(axis=0)
    if not filled.any():
        return np.ones(len(empty), dtype=np.intp), None
    rows = np.where(empty, filled.sum(), seen[filled][::-1].argmax(axis=0))
    if (dates := as_dates(returns.index)) is None:
        return rows, None
    newest_first = dates[filled][::-1].to_numpy()
    days = (newest_first[0] - newest_first.take(rows, mode="clip")) / np.timedelta64(1, "D")
    return rows, np.where(empty, np.inf, days)
