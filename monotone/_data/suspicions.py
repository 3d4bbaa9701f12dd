"""Signs that a usable panel is not what the caller meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import listing

from .dates import as_dates
from .doubts import doubtful_values, slower_assets
from .fractions import could_be_returns

_LONG_RUN = 6
_PAIRS_NAMED = 10


def suspicions(returns: pd.DataFrame) -> Iterator[str]:
    """Yield one message for each kind of trouble that the panel shows."""
    values = returns.to_numpy()
    observed = ~np.isnan(values)
    histories = (column[seen] for column, seen in zip(values.T, observed.T, strict=True))
    is_price, is_padded = np.array([(_wanders(history), _is_padded(history)) for history in histories]).T
    # Prices among returns are prices. Without dates, a few columns that wander are just sorted measurements.
    are_returns = not is_price.all() and could_be_returns(returns.loc[:, ~is_price])
    if is_price.any() and (are_returns or is_price.all() or as_dates(returns.index) is not None):
        yield (
            f"These columns look like prices, not returns: {listing(returns.columns[is_price])}. "
            "monotone.read_returns converts a file of prices."
        )
    if are_returns and is_padded.any():
        yield (
            f"These columns start or end with {_LONG_RUN} or more zeros, which looks like padding before a "
            f"listing or after a delisting: {listing(returns.columns[is_padded])}. "
            "Zeros count as observations; use NaN for a missing value."
        )
    if are_returns and not (is_price | is_padded).all():
        yield from doubtful_values(returns.loc[:, ~(is_price | is_padded)])
    yield from slower_assets(returns)
    count, pairs = _disjoint_pairs(observed)
    if count:
        names = "; ".join(f"{returns.columns[i]} and {returns.columns[j]}" for i, j in pairs)
        rest = f"; and {count - len(pairs):,} more pairs" if count > len(pairs) else ""
        yield (
            f"These assets never overlap: {names}{rest}. "
            "Their covariance comes from the model, not from the data."
        )


def _wanders(history: NDArray[np.float64]) -> bool:
    """Tell a positive random walk by its von Neumann ratio, which is near 2 for independent values."""
    if history.size < 12 or history.min() <= 0 or history.max() <= 1:
        return False
    return bool(np.mean(np.diff(history) ** 2) < 0.6 * history.var())


def _is_padded(history: NDArray[np.float64]) -> bool:
    return not (history[:_LONG_RUN].any() and history[-_LONG_RUN:].any())


def _disjoint_pairs(observed: NDArray[np.bool_]) -> tuple[int, list[tuple[int, int]]]:
    """Count the pairs of columns that share no row, and return the first few."""
    lengths = observed.sum(axis=0)
    bits = np.packbits(np.ascontiguousarray(observed.T), axis=1)
    # Columns seen in the fullest row all overlap, so each pair has a member outside it.
    in_fullest_row = observed[observed.sum(axis=1).argmax()]
    count, pairs = 0, list[tuple[int, int]]()
    for column in np.flatnonzero(~in_fullest_row).tolist():
        uncounted = in_fullest_row | (np.arange(lengths.size) > column)
        others = np.flatnonzero(uncounted & (lengths + lengths[column] <= len(observed)))
        disjoint = others[~(bits[others] & bits[column]).any(axis=1)]
        count += disjoint.size
        pairs += [(min(column, other), max(column, other)) for other in disjoint[: _PAIRS_NAMED - len(pairs)]]
    return count, pairs
