"""The checks that a panel of returns, and its known factors, pass before any estimator sees them."""

import hashlib
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import null_space

from monobayes._core.exceptions import InputError, listing, warn
from monobayes.models._data import MIN_OBSERVATIONS, is_constant

from .calendars import on_calendar
from .dates import row_name
from .frames import as_pandas
from .suspicions import suspicions
from .table import float_table


def checked_returns(data: Any, *, drop_unusable: bool = False) -> pd.DataFrame:
    """Return a float64 copy of a DataFrame, Series or array, with its labels, and dated rows oldest first.

    Raises `InputError` for data that no estimator can use, and warns of data that look like a mistake.
    """
    returns = float_table(data, "returns")
    if unusable := unusable_columns(returns):
        reasons = "; ".join(f"{label} {reason}" for label, reason in unusable.items())
        if len(unusable) == returns.shape[1]:
            raise InputError(f"No column can be used: {reasons}.")
        if not drop_unusable:
            raise InputError(
                f"Some columns cannot be used: {reasons}. "
                "Remove them, or pass drop_unusable=True (--drop-unusable on the command line)."
            )
        warn(f"Dropped the columns that cannot be used: {reasons}.")
        returns = returns.loc[:, [label not in unusable for label in returns.columns]]
    for message in suspicions(returns):
        warn(message)
    return returns


def unusable_columns(frame: pd.DataFrame) -> dict[Hashable, str]:
    """Map each empty, too short, constant or copied column to its fault, such as "is constant".

    Of identical columns, the first is usable.
    """
    values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    lengths = (~np.isnan(values)).sum(axis=0)
    originals: dict[bytes, Hashable] = {}
    faults = {}
    for label, column, length in zip(frame.columns, values.T, lengths, strict=True):
        if length == 0:
            faults[label] = "is empty"
        elif length < MIN_OBSERVATIONS:
            faults[label] = f"is too short ({length} of the {MIN_OBSERVATIONS} observations needed)"
        elif is_constant(column):
            faults[label] = "is constant"
        elif (fingerprint := _fingerprint(column)) in originals:
            faults[label] = f"is identical to {originals[fingerprint]}"
        else:
            originals[fingerprint] = label
    return faults


def aligned_factors(factors: Any, returns: pd.DataFrame) -> pd.DataFrame:
    """Return the known factors as a complete float64 table with the index of the checked `returns`.

    Rows are matched by date, by calendar month when both are monthly, and otherwise by label.
    """
    factors = as_pandas(factors)
    table = float_table(factors, "factors")
    if isinstance(factors, pd.Series) and factors.name is None:
        table.columns = ["factor"]
    if not isinstance(factors, pd.Series | pd.DataFrame) and len(table) != len(returns):
        raise InputError(
            f"The factors have {len(table)} rows and no labels; the returns have {len(returns)}."
        )
    aligned = on_calendar(table, returns.index, "factors")
    lacking = aligned.isna().to_numpy()
    if lacking.any():
        periods = lacking.any(axis=1)
        names = listing(aligned.columns[lacking.any(axis=0)])
        dates = listing(map(row_name, returns.index[periods]))
        unneeded = returns.loc[periods].isna().all(axis=None)
        raise InputError(
            f"Factors must cover every period of the returns. There is no value of {names} at {dates}."
            + (' The returns are empty there too: use returns.dropna(how="all").' if unneeded else "")
        )
    _refuse_redundant(aligned)
    return aligned


def _fingerprint(column: NDArray[np.float64]) -> bytes:
    # Zero and NaN each have several bit patterns.
    return hashlib.sha256(np.where(np.isnan(column), np.inf, column + 0.0).tobytes()).digest()


def _refuse_redundant(factors: pd.DataFrame) -> None:
    values = factors.to_numpy()
    if len(values) <= values.shape[1]:
        raise InputError(f"{values.shape[1]} factors need more than {len(values)} periods.")
    if len(constant := factors.columns[is_constant(values)]):
        raise InputError(f"These factors are constant over the periods of the returns: {listing(constant)}.")
    scores = (values - values.mean(axis=0)) / values.std(axis=0)
    involved = (np.abs(null_space(scores.T @ scores, rcond=1e-13)) > 1e-6).any(axis=1)
    if involved.any():
        raise InputError(f"These factors are collinear: {listing(factors.columns[involved])}. Remove one.")
