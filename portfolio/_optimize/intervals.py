"""Credible intervals for a portfolio's expected return and volatility."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError
from monobayes.portfolio._labels import ByAsset, by_asset

from .estimate import is_fit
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
    weights : Portfolio, or Series or dict by asset
        An asset that is not named is not held.
    prob : float
        The mass of the equal-tailed intervals.
    risk_free : float
        The return on what the weights leave in cash. By default a `Portfolio`'s own rate, or zero.

    Returns
    -------
    DataFrame
        Rows `expected_return` and `volatility`, per period, and columns `mean`, `lower` and `upper`.
    """
    if not is_fit(fit):
        raise InputError(f"Credible intervals need the result of monotone.fit, not {type(fit).__name__}.")
    rate = 0.0
    if isinstance(weights, Portfolio):
        weights, rate = weights.weights, weights._problem.risk_free
    if risk_free is not None:
        rate = number("risk_free", risk_free)
    tails = equal_tails(prob)
    vector = by_asset("weights", weights, fit.mean.index)
    posterior = fit.portfolio_draws(pd.Series(vector, index=fit.mean.index))
    draws = {
        "expected_return": posterior["mean"].to_numpy() + cash_left(vector) * rate,
        "volatility": posterior["volatility"].to_numpy(),
    }
    rows = {name: [values.mean(), *np.quantile(values, tails)] for name, values in draws.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "lower", "upper"])


def equal_tails(prob: float) -> list[float]:
    """The quantile levels at the two ends of an interval."""
    prob = number("prob", prob, above=0, below=1)
    return [(1 - prob) / 2, (1 + prob) / 2]
