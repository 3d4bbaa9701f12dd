"""Moving averages of series with gaps. Periods run down the first axis."""

import numpy as np
from scipy.linalg import lapack


def decayed_sums(values: np.ndarray, half_life: float) -> np.ndarray:
    """Return the discounted sum of what came before each period, and before the one after the last."""
    # The recursion is a bidiagonal system. scipy.signal would solve it too, but is slow to import.
    bands = np.repeat([[1.0], [-(0.5 ** (1 / half_life))]], len(values), axis=1)
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    sums[1:] = lapack.dtbtrs(bands, values.reshape(len(values), -1), "L", diag="U")[0].reshape(values.shape)
    return sums


def moving_average(squares: np.ndarray, seen: np.ndarray, half_life: float, prior: float = 1.0) -> np.ndarray:
    """Average the squares before each period, with `prior` imagined squares of one.

    The imagined squares start a series off, and bring it back to one during a long gap.
    """
    return (decayed_sums(squares * seen, half_life) + prior) / (decayed_sums(seen, half_life) + prior)


def sums_ahead(values: np.ndarray, span: int) -> np.ndarray:
    """Return the sum over each run of `span` periods, by the period that it starts in."""
    totals = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
    return totals[span:] - totals[:-span]


def seen_mean(values: np.ndarray, seen: np.ndarray, axis: int | None = 0) -> np.ndarray:
    """Average the seen values, keeping the axis. Where they are none, or all zero, the answer is one."""
    totals, counts = ((seen * part).sum(axis=axis, keepdims=True) for part in (values, 1.0))
    return np.divide(totals, counts, out=np.ones_like(totals), where=totals > 0)


def size_quantiles(offsets: np.ndarray, moved: np.ndarray, share: float) -> np.ndarray:
    """Return a quantile of each asset's absolute offsets when it moved, or one in place of zero."""
    ordered = np.sort(np.where(moved, np.abs(offsets), np.inf), axis=0)
    places = (share * np.maximum(moved.sum(axis=0) - 1, 0)).astype(int)
    quantiles = ordered[places, np.arange(offsets.shape[1])]
    return np.where((quantiles > 0) & np.isfinite(quantiles), quantiles, 1.0)
