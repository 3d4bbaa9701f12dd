"""Small panels, and a quiet way to fit them."""

import numpy as np
import pandas as pd

from monobayes import monotone

PLAIN = {"factors": None, "pool": False}


def fit(returns, **options):
    return monotone.fit(returns, **{"random_seed": 0, "progressbar": False, "tune": 100} | options)


def correlated(periods, assets, correlation=0.5, missing=0.0, seed=0):
    """Equally correlated returns with unequal volatilities, and cells missing at random."""
    rng = np.random.default_rng(seed)
    scores = np.sqrt(correlation) * rng.normal(size=(periods, 1))
    scores = scores + np.sqrt(1 - correlation) * rng.normal(size=(periods, assets))
    values = np.where(
        rng.random(scores.shape) < missing, np.nan, 0.01 + scores * np.linspace(0.04, 0.1, assets)
    )
    dates = pd.date_range("1800-01-31", periods=periods, freq="ME", name="date")
    return pd.DataFrame(values, dates, [f"A{asset}" for asset in range(assets)])


def staircase(returns, step):
    """List each asset `step` periods after the one before."""
    periods, assets = np.indices(returns.shape)
    return returns.mask(periods < step * assets)


def correlations(covariance):
    volatility = np.sqrt(np.diag(covariance))
    return covariance / np.outer(volatility, volatility)
