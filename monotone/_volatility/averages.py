"""Moving averages of series with gaps. Periods run down the first axis."""

import numpy as np
from scipy.signal import lfilter


def decayed_sums(values: np.ndarray, half_life: float) -> np.ndarray:
    """Return the discounted sum of what came before each period, and before the one after the last."""
    sums = lfilter([1.0], [1.0, -(0.5 ** (1 / half_life))], values, axis=0)
    return np.concatenate([np.zeros_like(sums[:1]), sums])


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
