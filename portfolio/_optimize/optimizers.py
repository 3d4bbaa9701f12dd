"""The optimisers that return one portfolio."""

from functools import partial
from typing import Any, Unpack

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError
from monobayes.portfolio._labels import ByAsset, read_costs

from .estimate import read_estimate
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
    estimate
        A `monotone.Fit`, an object with a labelled `mean` and `covariance`, a ``(mean, covariance)``
        pair, or a covariance DataFrame.
    estimation_risk : bool
        Use a fit's predictive covariance E[Σ] + Var[μ], and not E[Σ]. Point estimates are used as they are.
    min_weight, max_weight : float, or Series or dict by asset
        Bounds on each weight. An asset that is not named keeps the default: from zero, with no cap.
    allow_short : bool
        Remove the default floor of zero. A negative `min_weight` allows shorting down to it.
    groups : dict of name to `Group`
        Bounds on the total weight of sets of assets, which may overlap.
    holdings : Series or dict by asset
        The weights held now. An asset that is not named is not held.
    max_turnover : float
        A cap on Σ|weight − holding|, so replacing a whole portfolio counts as 2.
    constraints : callable
        Takes the weights as a cvxpy variable, in the estimate's order, and returns convex constraints.
    include_delisted : bool
        Allow weight in assets that had no return in the last period fitted.

    Raises
    ------
    InputError
        If a label is unknown, the covariance is not one, or the limits contradict each other.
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
    estimate, estimation_risk, **limits
        As for `min_variance`, but the estimate must have a mean.
    target_return : float
        Minimise the variance among portfolios expected to return at least this, in the units of the mean.
    risk_aversion : float
        Instead, maximise the expected return less ``risk_aversion / 2`` times the variance.
    risk_free : float
        The return on cash, in the units of the mean. With it the weights may sum to less than one,
        but never to more: there is no borrowing.
    """
    if (target_return is None) == (risk_aversion is None):
        raise InputError("mean_variance needs either target_return or risk_aversion, and not both.")
    rate = 0.0 if risk_free is None else number("risk_free", risk_free)
    if target_return is not None:
        objective = partial(
            least_variance_for_target, target=number("target_return", target_return), risk_free=rate
        )
    else:
        objective = partial(
            most_utility, risk_aversion=number("risk_aversion", risk_aversion, above=0), risk_free=rate
        )
    moments = read_estimate(estimate, estimation_risk=estimation_risk, needs_mean=True)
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
    estimate, estimation_risk, **limits
        As for `min_variance`, but the estimate must have a mean.
    risk_free : float
        The return to beat, in the units of the mean.
    """
    moments = read_estimate(estimate, estimation_risk=estimation_risk, needs_mean=True)
    rate = (moments.risk_free or 0.0) if risk_free is None else number("risk_free", risk_free)
    return Problem(
        moments, read_limits(moments, limits), partial(highest_sharpe, risk_free=rate), rate
    ).solve()
