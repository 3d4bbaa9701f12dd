"""The efficient frontier."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from monobayes._core.checks import count, number
from monobayes._core.exceptions import InputError

from .estimate import read_estimate
from .limits import LimitOptions, read_limits
from .objectives import highest_return, least_variance, least_variance_for_target
from .portfolio import Portfolio, Problem
from .solver import Solver


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """Efficient portfolios, from the least volatile to the highest expected return."""

    portfolios: tuple[Portfolio, ...]

    @property
    def summary(self) -> pd.DataFrame:
        """The `expected_return`, `volatility` and `cash` of each point."""
        columns = ["expected_return", "volatility", "cash"]
        rows = [[getattr(point, column) for column in columns] for point in self.portfolios]
        return pd.DataFrame(rows, columns=columns).rename_axis("point")

    @property
    def weights(self) -> pd.DataFrame:
        """One row a point and one column an asset."""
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
    estimate, risk_free, estimation_risk, **limits
        As for `mean_variance`.
    points : int
        How many portfolios. The first has the least variance of all.
    max_return : float
        Where to end. By default, the highest return within the limits. Unlimited shorting has no
        highest, and then the frontier spans as much return as the assets' own means do.
    """
    points = count("points", points, least=2)
    rate = 0.0 if risk_free is None else number("risk_free", risk_free)
    moments = read_estimate(estimate, estimation_risk=estimation_risk, needs_mean=True)
    allowed = read_limits(moments, limits, allow_cash=risk_free is not None)
    safest = Problem(moments, allowed, least_variance, rate).solve()
    assert moments.mean is not None and safest.expected_return is not None

    start = safest.expected_return
    if max_return is None:
        end = highest_return(Solver(allowed, moments.covariance), moments.mean, rate)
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
