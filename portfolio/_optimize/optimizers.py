"""The optimisers that return one portfolio."""

from functools import partial
from typing import Any, Unpack

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError
from monobayes.portfolio._labels import ByAsset, read_costs

from .estimate import read_cash_rate, read_estimate, read_rate
from .limits import LimitOptions, read_limits
from .objectives import (
    highest_sharpe,
    least_variance,
    least_variance_for_target,
    most_utility,
)
from .portfolio import Portfolio, Problem


def min_variance(estimate: Any, *, estimation_risk: bool = True, **limits: Unpack[LimitOptions]) -> Portfolio:
    """Find the fully invested portfolio of least variance, long-only unless the limits say otherwise.

    Parameters
    ----------
    estimate : Fit, Moments, (mean, covariance) or DataFrame
        A `monotone.Fit`, any object with a labelled `mean` and `covariance`, a pair of them,
        or a covariance alone.
    estimation_risk : bool
        Use a fit's predictive covariance E[Σ] + Var[μ], and not E[Σ]. Point estimates are used as they are.
    **limits
        Any of the options under Other Parameters. Values by asset are matched by label.

    Returns
    -------
    Portfolio
        The weights, and their expected return and volatility per period.

    Other Parameters
    ----------------
    min_weight, max_weight : float, or Series or dict by asset
        Bounds on each weight. An asset that is not named keeps the default: from zero, with no cap.
    allow_short : bool
        Remove the default floor of zero. A negative `min_weight` allows shorting down to it.
    groups : dict of name to Group
        Bounds on the total weight of sets of assets, which may overlap.
    holdings : Series or dict by asset
        The weights held now, as fractions of wealth. An asset that is not named is not held.
    max_turnover : float
        A cap on the sum of buys and sells from `holdings`. Replacing a whole portfolio counts as 2.
    benchmark : Series or dict by asset
        The weights of a benchmark. The result then reports its tracking error.
    max_tracking_error : float
        A cap on the volatility per period of the portfolio's return less the benchmark's.
    constraints : callable
        Takes the weights as a cvxpy variable, in the estimate's order, and returns convex constraints.
    include_delisted : bool or list of assets
        Allow weight in all the assets of `fit.delisted`, or in those named.

    Raises
    ------
    InputError
        If a label is unknown, the covariance is not one, or the limits contradict each other.

    Examples
    --------
    >>> import pandas as pd
    >>> from monobayes import portfolio
    >>> covariance = pd.DataFrame([[0.0009, 0.0], [0.0, 0.0036]], ["A", "B"], ["A", "B"])
    >>> portfolio.min_variance(covariance).weights.round(2).to_dict()
    {'A': 0.8, 'B': 0.2}
    >>> near = portfolio.min_variance(covariance, benchmark={"A": 0.5, "B": 0.5}, max_tracking_error=0.01)
    >>> near.weights.round(2).to_dict(), round(near.tracking_error, 4)
    ({'A': 0.65, 'B': 0.35}, 0.01)
    """
    moments = read_estimate(estimate, estimation_risk=estimation_risk)
    return Problem(moments, read_limits(moments, limits), least_variance).solve()


def mean_variance(
    estimate: Any,
    *,
    target_return: float | None = None,
    risk_aversion: float | None = None,
    risk_free: float | None = None,
    costs: float | ByAsset | None = None,
    estimation_risk: bool = True,
    **limits: Unpack[LimitOptions],
) -> Portfolio:
    """Trade expected return against variance, by a target or by a risk aversion.

    Parameters
    ----------
    estimate : Fit, Moments or (mean, covariance)
        As for `min_variance`, but it must have a mean.
    target_return : float, optional
        Minimise the variance among portfolios expected to return at least this after costs,
        in the units of the mean.
    risk_aversion : float, optional
        Instead, maximise the expected return less costs, less ``risk_aversion / 2`` times the variance.
    risk_free : float, optional
        The return on cash, in the units of the mean. With it the weights may sum to less than one,
        but never to more: there is no borrowing.
    costs : float, or Series or dict by asset, optional
        The cost of buying or selling, as a fraction of the value traded: 0.001 is 10 basis points.
        It needs `holdings`, and is set against one period's expected return. An asset that is not named
        trades free.
    estimation_risk : bool
        As for `min_variance`.
    **limits
        As for `min_variance`.

    Returns
    -------
    Portfolio
        The weights, and their expected return and volatility per period.

    Examples
    --------
    A gain of 0.1% a period is worth a trade, but not one that costs 0.1% each way.

    >>> import numpy as np
    >>> from monobayes import portfolio
    >>> estimate = [0.010, 0.011], np.diag([0.0025, 0.0025])
    >>> options = {"risk_aversion": 2, "holdings": {0: 0.5, 1: 0.5}}
    >>> portfolio.mean_variance(estimate, **options).weights.round(2).tolist()
    [0.4, 0.6]
    >>> portfolio.mean_variance(estimate, costs=0.001, **options).weights.tolist()
    [0.5, 0.5]
    """
    if (target_return is None) == (risk_aversion is None):
        raise InputError("mean_variance needs either target_return or risk_aversion, and not both.")
    moments = read_estimate(estimate, estimation_risk=estimation_risk, needs_mean=True)
    rate = read_cash_rate(risk_free, moments)
    if target_return is not None:
        objective = partial(
            least_variance_for_target, target=number("target_return", target_return), risk_free=rate
        )
    else:
        objective = partial(
            most_utility, risk_aversion=number("risk_aversion", risk_aversion, above=0), risk_free=rate
        )
    allowed = read_limits(moments, limits, allow_cash=risk_free is not None)
    if costs is None:
        return Problem(moments, allowed, objective, rate).solve()
    if allowed.holdings is None:
        raise InputError("costs needs holdings, the weights held now. To start from cash, pass holdings={}.")
    charged = read_costs(costs, moments.assets, decimal=moments.is_decimal)
    return Problem(moments, allowed, partial(objective, costs=charged), rate, charged).solve()


def max_sharpe(
    estimate: Any,
    *,
    risk_free: float | None = None,
    estimation_risk: bool = True,
    **limits: Unpack[LimitOptions],
) -> Portfolio:
    """Find the fully invested portfolio with the most expected excess return for its volatility.

    Parameters
    ----------
    estimate : Fit, Moments or (mean, covariance)
        As for `min_variance`, but it must have a mean.
    risk_free : float, optional
        The return to beat, in the units of the mean. By default, the rate of a fit that was given one,
        and otherwise zero.
    estimation_risk : bool
        As for `min_variance`.
    **limits
        As for `min_variance`.

    Returns
    -------
    Portfolio
        The weights, and their expected return and volatility per period.

    Examples
    --------
    >>> import numpy as np
    >>> from monobayes import portfolio
    >>> estimate = [0.004, 0.010], np.diag([0.0025, 0.0025])
    >>> portfolio.max_sharpe(estimate, risk_free=0.002).weights.round(2).tolist()
    [0.2, 0.8]
    """
    moments = read_estimate(estimate, estimation_risk=estimation_risk, needs_mean=True)
    rate = (moments.risk_free or 0.0) if risk_free is None else read_rate(risk_free, moments.fit)
    return Problem(
        moments, read_limits(moments, limits), partial(highest_sharpe, risk_free=rate), rate
    ).solve()
