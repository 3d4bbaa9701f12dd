"""Empirical Bayes: how far an asset's own periods can mislead about its variance over the whole window.

Real variances drift, so a short history says less than its length suggests. The long histories show by how
much: cut to the same periods, their variances differ from their whole ones by more than sampling explains.
"""

import numpy as np
from scipy.special import polygamma

_FEWEST_WITNESSES, _MOST_WITNESSES = 4, 200
_LARGEST_MISS = 3.0  # in logs, so that one stale or broken history does not speak for the rest


def variance_drift(residuals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return, for each asset, the variance of the log of its whole error variance over its observed one.

    `residuals` (periods, assets) are NaN where missing, and `weights` (periods,) weigh the periods.
    """
    own = ~np.isnan(residuals) * weights[:, None]
    counts = own.sum(axis=0)
    witnesses = np.flatnonzero(counts >= 0.95 * counts.max())
    if len(witnesses) < _FEWEST_WITNESSES:
        return np.zeros(len(counts))
    some = residuals[:, witnesses[:: -(-len(witnesses) // _MOST_WITNESSES)]]
    # The few periods that a witness lacks count as ordinary ones.
    squares = np.nan_to_num(some**2 / np.nanmean(some**2, axis=0), nan=1.0)
    whole = own.max(axis=1)
    misses = np.log(own.T @ squares / counts[:, None] + 1e-300) - np.log(whole @ squares / whole.sum())
    periods, all_periods = counts**2 / (own**2).sum(axis=0), whole.sum() ** 2 / (whole @ whole)
    sampling = np.maximum(polygamma(1, periods / 2) - polygamma(1, all_periods / 2), 0.0)
    excess = np.mean(np.clip(misses, -_LARGEST_MISS, _LARGEST_MISS) ** 2, axis=1) - sampling
    return np.clip(excess, 0.0, 1.0).round(12)


def drift_multipliers(drift: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Draw (draws, columns) whole variances over observed ones. Their mean is one, so E[Σ] stays as it is."""
    multipliers = np.exp(np.sqrt(drift) * rng.standard_normal((draws, len(drift))))
    return multipliers / multipliers.mean(axis=0)
