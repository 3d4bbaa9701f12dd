"""The efficient frontier."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from monobayes._core.checks import count, number
from monobayes._core.exceptions import InputError

from .covariance import Covariance
from .estimate import read_cash_rate, read_estimate
from .limits import LimitOptions, read_limits
from .objectives import highest_return, least_variance, least_variance_for_target
from .portfolio import Portfolio, Problem
from .solver import Solver


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """Efficient portfolios, from the least volatile to the highest expected return.

    `efficient_frontier` returns it.

    Attributes
    ----------
    portfolios : tuple of Portfolio
        One for each point.
    """

    portfolios: tuple[Portfolio, ...]

    @property
    def summary(self) -> pd.DataFrame:
        """The `expected_return`, `volatility` and `cash` of each point, per period: (points, 3)."""
        columns = ["expected_return", "volatility", "cash"]
        rows = [[getattr(point, column) for column in columns] for point in self.portfolios]
        return pd.DataFrame(rows, columns=columns).rename_axis("point")

    @property
    def weights(self) -> pd.DataFrame:
        """The weights, as a table of shape (points, assets)."""
        return pd.DataFrame([point.weights for point in self.portfolios], index=self.summary.index)

    def __repr__(self) -> str:
        return f"Efficient frontier\n{self.summary}"


def efficient_frontier(
    estimate: Any,
    *,
    points: int = 20,
    max_return: float | None = None,
    risk_free: float | None = None,
    estimation_risk: bool = True,
    **limits: Unpack[LimitOptions],
) -> Frontier:
    """Find the portfolios of least variance for evenly spaced expected returns.

    Parameters
    ----------
    estimate : Fit, Moments or (mean, covariance)
        As for `mean_variance`.
    points : int
        How many portfolios. The first has the least variance of all.
    max_return : float, optional
        Where to end, in the units of the mean. By default, the highest return within the limits. Unlimited
        shorting has no highest, and then the frontier spans as much return as the assets' own means do.
    risk_free : float, optional
        The return on cash, in the units of the mean. With it, the portfolios may hold cash.
    estimation_risk : bool
        As for `min_variance`.
    **limits
        As for `min_variance`.

    Returns
    -------
    Frontier
        The portfolios, from the least volatile to the highest expected return.

    Examples
    --------
    >>> import numpy as np
    >>> from monobayes import portfolio
    >>> estimate = [0.01, 0.02], np.diag([0.0025, 0.0025])
    >>> portfolio.efficient_frontier(estimate, points=3).weights.round(2).to_numpy().tolist()
    [[0.5, 0.5], [0.25, 0.75], [0.0, 1.0]]
    """
    points = count("points", points, least=2)
    moments = read_estimate(estimate, estimation_risk=estimation_risk, needs_mean=True)
    rate = read_cash_rate(risk_free, moments)
    allowed = read_limits(moments, limits, allow_cash=risk_free is not None)
    safest = Problem(moments, allowed, least_variance, rate).solve()
    assert moments.mean is not None and safest.expected_return is not None

    start = safest.expected_return
    if max_return is None:
        end = highest_return(Solver(allowed, Covariance(moments.covariance)), moments.mean, rate)
        if math.isinf(end):
            end = start + float(np.ptp(moments.mean))
    elif (end := number("max_return", max_return)) < start:
        raise InputError(
            f"max_return={end:g} is below the minimum-variance portfolio's return of {start:.6g}."
        )

    # The far end goes first, so that a max_return out of reach is the figure that the error quotes.
    riskier: list[Portfolio] = []
    for target in np.linspace(end, start, points)[:-1]:
        objective = partial(least_variance_for_target, target=target, risk_free=rate)
        riskier.append(Problem(moments, allowed, objective, rate).solve(riskier[-1] if riskier else None))
    return Frontier((safest, *reversed(riskier)))
