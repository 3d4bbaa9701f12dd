"""The price moves across gaps, which a fit leaves out and a backtest's wealth has to follow.

They travel with a table of returns in `attrs["gaps"]`, as JSON text: pandas copies `attrs` at every step,
which costs nothing for a string, and writes them to Parquet.
"""

import json
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_KEY = "gaps"


def record_gaps(
    returns: pd.DataFrame, columns: NDArray[np.intp], rows: NDArray[np.intp], moves: NDArray[np.float64]
) -> None:
    """Note the simple return `moves[i]` from the last price before a gap to the first one after it.

    `columns[i]` is the asset, `rows[i]` holds the gap's first and last row, and `columns` is sorted.
    """
    values, labels = returns.to_numpy(), _labels(returns.index)
    record = {}
    for column, start, count in zip(*np.unique(columns, return_index=True, return_counts=True), strict=True):
        own = slice(start, start + count)
        seen = np.flatnonzero(~np.isnan(values[:, column]))
        beside = np.searchsorted(seen, rows[own, 0])[:, None] - np.array([1, 0])
        witnesses = np.unique(seen.take(beside, mode="clip")) if seen.size else seen
        record[str(returns.columns[column])] = {
            "first": labels[rows[own, 0]].tolist(),
            "last": labels[rows[own, 1]].tolist(),
            "move": moves[own].tolist(),
            "witness": labels[witnesses].tolist(),
            "witnessed": values[witnesses, column].tolist(),
        }
    if record:
        returns.attrs[_KEY] = json.dumps(record)


def bridged(returns: Any) -> Any:
    """Return the table as a holder earns it: zero during a gap, and the whole move when prices resume.

    Only gaps that `read_returns` met in a file of prices are filled. Selecting rows or columns keeps them.
    An asset whose returns have since been changed is left as it is, and so is anything but a DataFrame.
    """
    if not isinstance(returns, pd.DataFrame) or _KEY not in returns.attrs or not returns.index.is_unique:
        return returns
    record, labels = json.loads(returns.attrs[_KEY]), pd.Index(_labels(returns.index))
    filled = returns.copy()
    for column, name in enumerate(returns.columns):
        if (gaps := record.get(str(name))) and returns.dtypes.iloc[column].kind == "f":
            history = returns.iloc[:, column].to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
            if _is_unchanged(history, labels, gaps):
                filled.isetitem(column, _fill(history, labels, gaps))
    return filled


def _labels(index: pd.Index) -> NDArray[Any]:
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).as_unit("s").asi8
    return index.to_numpy()


def _is_unchanged(history: NDArray[np.float64], labels: pd.Index, gaps: dict[str, list[Any]]) -> bool:
    """Whether the returns beside the gaps are still those that were read."""
    rows = labels.get_indexer(gaps["witness"])
    kept = rows >= 0
    return bool(kept.any()) and np.allclose(history[rows[kept]], np.array(gaps["witnessed"])[kept], atol=1e-6)


def _fill(history: NDArray[np.float64], labels: pd.Index, gaps: dict[str, list[Any]]) -> NDArray[np.float64]:
    firsts, lasts = labels.get_indexer(gaps["first"]), labels.get_indexer(gaps["last"])
    for first, last, move in zip(firsts, lasts, gaps["move"], strict=True):
        rows = slice(min(first, last), max(first, last) + 1)
        if min(first, last) >= 0 and np.isnan(history[rows]).all():
            history[rows] = 0.0
            history[last] = move
    return history
