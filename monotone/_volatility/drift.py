"""The allowance for drift: the step after the posterior, which widens the intervals of short histories.

Real variances drift, so a short history says less than its length suggests. The long histories show by how
much: cut to the same periods, their variances differ from their whole ones by more than sampling explains.
"""

import math

import numpy as np
from scipy.special import polygamma

_IMAGINED_HISTORIES = 3.0  # with no drift, so that the allowance grows smoothly with the real ones
_MOST_HISTORIES = 200
_LARGEST_ERROR = 3.0  # in logs, so that one stale or broken history does not speak for the rest


def variance_drift(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return, for each asset, the variance of the log of its whole error variance over its observed one.

    `values` (periods, assets) are NaN where missing, and `weights` (periods,) weigh the periods.
    """
    own = ~np.isnan(values) * weights[:, None]
    counts, whole = own.sum(axis=0), own.max(axis=1)
    # A history counts in full if it is complete, and not at all if it lacks a quarter of the periods.
    lengths = np.clip(4 * counts / whole.sum() - 3, 0.0, 1.0)
    long = np.flatnonzero(lengths)
    stride = max(math.ceil(len(long) / _MOST_HISTORIES), 1)
    long = long[::stride]

    squares = _residuals(values, long) ** 2
    squares = np.nan_to_num(squares / np.nanmean(squares, axis=0), nan=1.0)  # a missing period is ordinary
    log_errors = np.log(own.T @ squares / counts[:, None] + 1e-300) - np.log(whole @ squares / whole.sum())
    periods, all_periods = counts**2 / (own**2).sum(axis=0), whole.sum() ** 2 / (whole @ whole)
    sampling = np.maximum(polygamma(1, periods / 2) - polygamma(1, all_periods / 2), 0.0)
    excess = np.clip(log_errors, -_LARGEST_ERROR, _LARGEST_ERROR) ** 2 - sampling[:, None]
    drift = excess @ lengths[long] / (lengths[long].sum() + _IMAGINED_HISTORIES)
    return np.clip(drift, 0.0, 1.0).round(12)


def drift_multipliers(drift: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Draw (draws, columns) whole variances over observed ones. Their mean is one, so E[Σ] stays as it is."""
    multipliers = np.exp(np.sqrt(drift) * rng.standard_normal((draws, len(drift))))
    return multipliers / multipliers.mean(axis=0)


def _residuals(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Regress each chosen column on the average of the other standardised columns."""
    scores = (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)
    own, observed = scores[:, chosen], ~np.isnan(scores)
    others = np.maximum(observed.sum(axis=1, keepdims=True) - 1, 1)
    average = (np.nansum(scores, axis=1, keepdims=True) - own) / others
    return own - average * np.nansum(own * average, axis=0) / (np.nansum(average**2, axis=0) + 1e-300)
