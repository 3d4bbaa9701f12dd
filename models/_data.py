"""Checking and labelling the data of one regression."""

from typing import Any

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing

MIN_OBSERVATIONS = 3


def checked_data(X: Any, y: Any) -> tuple[pd.DataFrame, pd.Series]:
    """Return finite floats. If both carry labels, the rows of y are matched to those of X."""
    design, response = finite_table(X, "X"), finite_table(y, "y")
    if response.shape[1] != 1:
        raise InputError(f"y must be one column, not {response.shape[1]}.")
    if len(design) != len(response):
        raise InputError(f"X has {len(design)} rows and y has {len(response)}.")
    if len(design) < MIN_OBSERVATIONS:
        raise InputError(f"A regression needs {MIN_OBSERVATIONS} observations, not {len(design)}.")
    if not _is_labelled(X):
        design.index = response.index
    elif _is_labelled(y) and not design.index.equals(response.index):
        if len(unmatched := design.index.symmetric_difference(response.index, sort=False)):
            raise InputError(f"X and y have different rows. On one side only: {listing(unmatched)}.")
        if design.index.has_duplicates:
            raise InputError("X and y repeat row labels in different orders, so they cannot be matched.")
        response = response.loc[design.index]
    if (constant := is_constant(design.to_numpy())).any():
        raise InputError(
            f"These columns of X are constant: {listing(design.columns[constant])}. "
            "The intercept is added for you."
        )
    if is_constant(response.to_numpy()).any():
        raise InputError("y is constant.")
    return design, response.iloc[:, 0]


def finite_table(data: Any, name: str) -> pd.DataFrame:
    """Return a vector or a matrix as a table of floats, or name the first cell that is not one."""
    if np.ndim(data) not in (1, 2):
        raise InputError(f"{name} must have one or two dimensions, not {np.ndim(data)}.")
    table = pd.DataFrame(data)
    if table.columns.has_duplicates:
        raise InputError(f"{name} repeats the columns {listing(table.columns[table.columns.duplicated()])}.")
    if other := [label for label, dtype in table.dtypes.items() if dtype.kind not in "biuf"]:
        raise InputError(f"These columns of {name} are not numeric: {listing(other)}.")
    values = table.to_numpy(dtype=float, na_value=np.nan)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"{name} is {values[row, column]} in row {table.index[row]}, column {table.columns[column]}. "
            "A regression needs finite data; monotone.fit allows missing values."
        )
    return pd.DataFrame(values, table.index, table.columns)


def is_constant(values: np.ndarray) -> np.ndarray:
    """Mark the columns that vary by no more than rounding, as do the returns of a price that grows evenly."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return high - low <= 1e-11 * np.abs(high)


def _is_labelled(data: Any) -> bool:
    return isinstance(data, pd.Series | pd.DataFrame)
