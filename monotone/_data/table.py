"""Turning whatever the caller passed into a labelled table of floats, oldest row first."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from monobayes._core.exceptions import InputError, listing, warn

from .dates import as_dates, row_name
from .frames import as_pandas

MAX_ASSETS = 20_000
MAX_PERIODS = 100_000


def float_table(data: Any, name: str) -> pd.DataFrame:
    """Copy `data` into float64 with NaN for missing values. `name` is what messages call it."""
    frame = _as_frame(as_pandas(data), name)
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"The {name} have more than one column named {listing(repeated)}.")
    table = pd.DataFrame(_as_floats(frame, name), index=frame.index, columns=frame.columns, copy=False)
    infinite = np.isinf(table.to_numpy())
    if infinite.any():
        cells = [f"{table.columns[j]} at {row_name(table.index[i])}" for i, j in _first_cells(infinite)]
        raise InputError(f"The {name} hold infinity: {listing(cells)}. Use NaN for a missing value.")
    return _in_date_order(table, name)


def _as_frame(data: Any, name: str) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        data = data.to_frame()
    elif not isinstance(data, pd.DataFrame):
        data = _as_matrix(data, name)
    periods, columns = data.shape
    if periods == 0 or columns == 0:
        raise InputError(f"The {name} are empty: {periods} rows and {columns} columns.")
    if columns > MAX_ASSETS or periods > MAX_PERIODS:
        raise InputError(
            f"The {name} have {columns:,} columns and {periods:,} rows; the limits are {MAX_ASSETS:,} assets "
            f"and {MAX_PERIODS:,} periods. The table and one covariance matrix would take "
            f"{8e-9 * columns * (periods + columns):.2g} GB. Rows must be periods, and columns assets."
        )
    if isinstance(data, np.ma.MaskedArray):
        return pd.DataFrame(data.data).mask(np.ma.getmaskarray(data))
    return pd.DataFrame(data)


def _as_matrix(data: Any, name: str) -> np.ndarray:
    try:
        array = np.asanyarray(data)
    except ValueError as error:
        raise InputError(f"The rows of the {name} differ in length. Use NaN for a missing value.") from error
    if array.ndim == 0 or array.dtype.names:
        raise InputError(f"The {name} must be a DataFrame, a Series or an array, not {type(data).__name__}.")
    if array.ndim > 2:
        raise InputError(f"The {name} must have a row for each period, not the shape {array.shape}.")
    return array[:, None] if array.ndim == 1 else array


def _as_floats(frame: pd.DataFrame, name: str) -> np.ndarray:
    is_real = np.array([dtype.kind in "fiu" for dtype in frame.dtypes])
    if is_real.all():
        return frame.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    values = np.empty(frame.shape)
    values[:, is_real] = frame.loc[:, is_real].to_numpy(dtype=np.float64, na_value=np.nan)
    values[:, ~is_real] = frame.loc[:, ~is_real].astype(object).map(_as_float).to_numpy(dtype=np.float64)
    unreadable = np.isnan(values) & frame.notna().to_numpy()
    if unreadable.any():
        cells = [
            f"{frame.columns[j]} has {str(frame.iat[i, j])!r} at {row_name(frame.index[i])}"
            for i, j in _first_cells(unreadable)
        ]
        raise InputError(
            f"The {name} hold values that are not numbers: {listing(cells)}. "
            "Use NaN for a missing value, and put dates in the index."
        )
    return values


def _as_float(cell: Any) -> float:
    if types.is_bool(cell) or types.is_complex(cell):
        return np.nan
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan


def _first_cells(marked: np.ndarray) -> list[tuple[int, int]]:
    """Return the row and column of the first marked cell in each column that has one."""
    return [(int(marked[:, j].argmax()), int(j)) for j in np.flatnonzero(marked.any(axis=0))]


def _in_date_order(table: pd.DataFrame, name: str) -> pd.DataFrame:
    if isinstance(table.index, pd.MultiIndex):
        _refuse_long_form(table.index, name)
    dates = as_dates(table.index)
    if dates is None:
        return table
    if dates.hasnans:
        raise InputError(f"The {name} have no date at position {listing(np.flatnonzero(dates.isna()))}.")
    # Local times repeat when the clocks go back, so order by the instant where it is known.
    instants = table.index if isinstance(table.index, pd.DatetimeIndex) else dates
    if instants.has_duplicates:
        return _merge_repeated_dates(table, instants, name)
    return table if instants.is_monotonic_increasing else table.iloc[instants.argsort()]


def _refuse_long_form(index: pd.MultiIndex, name: str) -> None:
    for level in map(index.get_level_values, range(index.nlevels)):
        if level.has_duplicates and as_dates(level) is not None:
            raise InputError(
                f"The {name} have several rows a date. Give each series its own column, as unstack() does."
            )


def _merge_repeated_dates(table: pd.DataFrame, dates: pd.Index, name: str) -> pd.DataFrame:
    by_date = table.set_axis(dates).groupby(level=0)
    low, high = by_date.min(), by_date.max()
    clashes = [
        f"{table.columns[j]} has both {low.iat[i, j]} and {high.iat[i, j]} at {row_name(low.index[i])}"
        for i, j in _first_cells(low.to_numpy() < high.to_numpy())
    ]
    if clashes:
        raise InputError(f"The {name} give two different values for one date: {listing(clashes)}.")
    repeated = dates.duplicated()
    warn(
        f"The {name} repeat {listing(map(row_name, table.index[repeated].unique()))}. "
        "The values agree, so each date counts once."
    )
    return low.set_axis(table.index[~repeated][dates[~repeated].argsort()])
