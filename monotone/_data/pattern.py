"""The missingness pattern: an order for the columns, and the cells that it leaves to impute."""

import numpy as np
from numpy.typing import NDArray


def regression_rows(observed: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the rows (n, m) in each ordered column's regression: those where it or a later column is seen.

    A marked cell that is not observed is a gap, and has to be imputed.
    """
    return np.logical_or.accumulate(observed[:, ::-1], axis=1)[:, ::-1]


def column_order(values: NDArray[np.float64]) -> NDArray[np.intp]:
    """Order the columns of (n, m) values so that few cells need imputing.

    A shrinkage posterior depends on the order, so ties are broken by the data and never by position.
    """
    observed = ~np.isnan(values)
    centrality = np.round(_correlation_with_average(values), 9)
    by_length = np.lexsort((np.nanvar(values, axis=0), -centrality, -observed.sum(axis=0)))
    by_cover = by_length[_greedy_cover(observed[:, by_length])]
    return min(by_length, by_cover, key=lambda order: regression_rows(observed[:, order]).sum())


def _correlation_with_average(values: NDArray[np.float64]) -> NDArray[np.float64]:
    scores = np.nan_to_num((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))
    return scores.mean(axis=1) @ scores / (~np.isnan(values)).sum(axis=0)


def _greedy_cover(observed: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Fill the order from the back, each time with the column that brings in the fewest new rows."""
    periods, assets = observed.shape
    covered = np.zeros(periods, dtype=bool)
    new_rows = observed.sum(axis=0)
    order = np.empty(assets, dtype=np.intp)
    for position in reversed(range(assets)):
        column = assets - 1 - np.argmin(new_rows[::-1])
        order[position] = column
        added = observed[:, column] & ~covered
        covered |= added
        new_rows -= observed[added].sum(axis=0)
        new_rows[column] = periods + 1
    return order
