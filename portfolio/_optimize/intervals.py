"""Credible intervals for a portfolio's expected return and volatility."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError
from monobayes.portfolio._labels import ByAsset, by_asset, read_weights

from .estimate import is_fit, read_rate
from .portfolio import Portfolio, cash_left

if TYPE_CHECKING:
    from monobayes.monotone import Fit


def credible_intervals(
    fit: "Fit", weights: Portfolio | ByAsset, *, prob: float = 0.9, risk_free: float | None = None
) -> pd.DataFrame:
    """Summarise the posterior of wᵀμ and √(wᵀΣw) for any fixed weights.

    Parameters
    ----------
    fit : monotone.Fit
        The posterior.
    weights : Portfolio, or Series or dict by asset
        Fractions of wealth. An asset that is not named is not held.
    prob : float
        The mass of the equal-tailed intervals.
    risk_free : float, optional
        The return per period on what the weights leave in cash.
        By default a `Portfolio`'s own rate, or else the fit's, or else zero.

    Returns
    -------
    DataFrame of shape (2, 3)
        Rows `expected_return` and `volatility`, per period, and columns `mean`, `lower` and `upper`.
        They describe the parameters, not the next period's return.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(assets=5, random_seed=0).returns
    >>> fit = monotone.fit(returns, random_seed=0, progressbar=False)
    >>> table = portfolio.credible_intervals(fit, portfolio.min_variance(fit))
    >>> bool((table["lower"] < table["upper"]).all())
    True
    """
    if not is_fit(fit):
        raise InputError(f"Credible intervals need the result of monotone.fit, not {type(fit).__name__}.")
    vector, rate = weights_and_rate(fit, weights, risk_free)
    tails = equal_tails(prob)
    posterior = fit.portfolio_draws(pd.Series(vector, index=fit.mean.index))
    draws = {
        "expected_return": posterior["mean"].to_numpy() + cash_left(vector) * rate,
        "volatility": posterior["volatility"].to_numpy(),
    }
    rows = {name: [values.mean(), *np.quantile(values, tails)] for name, values in draws.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "lower", "upper"])


def weights_and_rate(
    fit: "Fit", weights: Portfolio | ByAsset, risk_free: float | None
) -> tuple[np.ndarray, float]:
    """Return a portfolio's weights in the order of the fit's assets, and what its cash earns."""
    if isinstance(weights, Portfolio):
        vector, rate = by_asset("weights", weights.weights, fit.mean.index), weights._problem.risk_free
    else:
        vector, rate = read_weights("weights", weights, fit.mean.index), fit.risk_free or 0.0
    return vector, rate if risk_free is None else read_rate(risk_free, fit)


def equal_tails(prob: float) -> list[float]:
    """The quantile levels at the two ends of an interval."""
    prob = number("prob", prob, above=0, below=1)
    return [(1 - prob) / 2, (1 + prob) / 2]
