"""An optimal portfolio, and the problem that it solves."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monobayes._core.blas import single_threaded_blas
from monobayes._core.checks import checked_cores, count
from monobayes._core.exceptions import InputError, listing, warn
from monobayes._core.progress import progress

from .covariance import Covariance, LazyCovariance
from .estimate import Estimate
from .limits import Limits
from .solver import Solver

if TYPE_CHECKING:
    from monobayes.monotone import Fit
    from monobayes.monotone._posterior.lazy_draws import LazyDraw

RISKLESS = 1e-4  # a volatility this far below that of the holdings is solver error around zero


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything needed to solve again with other moments."""

    estimate: Estimate
    limits: Limits
    objective: Callable[..., np.ndarray]
    risk_free: float = 0.0
    costs: np.ndarray | None = None

    def solve(self, start: "Portfolio | None" = None) -> "Portfolio":
        """Find the optimum, which is quicker from a similar one."""
        estimate, limits = self.estimate, self.limits
        solver = Solver(
            limits, Covariance(estimate.covariance), None if start is None else start.weights.to_numpy()
        )
        weights = self.objective(solver, estimate.mean)
        volatility = math.sqrt(solver.variance(weights))
        if volatility < RISKLESS * (np.abs(weights) @ np.sqrt(estimate.covariance.diagonal())):
            warn(
                "This portfolio looks riskless because the covariance is singular, as a sample covariance is "
                "with fewer periods than assets. Its weights may be one of many equally good answers."
            )
        cash = cash_left(weights)
        trades = None if limits.holdings is None else np.abs(weights - limits.holdings)
        return Portfolio(
            weights=pd.Series(weights, index=estimate.assets, name="weight"),
            cash=cash,
            expected_return=None
            if estimate.mean is None
            else float(weights @ estimate.mean + cash * self.risk_free),
            volatility=volatility,
            turnover=None if trades is None else float(trades.sum()),
            delisted=estimate.delisted,
            cost=None if self.costs is None else float(self.costs @ trades),
            tracking_error=None if limits.benchmark is None else solver.tracking_error(weights),
            _problem=self,
        )

    def solve_draw(self, start: np.ndarray, draw: "LazyDraw") -> np.ndarray | str:
        """Return the optimal weights under a posterior draw, or the reason why there are none."""
        covariance = LazyCovariance(draw.covariance_rows, self.estimate.covariance.diagonal())
        try:
            return self.objective(Solver(self.limits, covariance, start), draw.mean)
        except InputError as error:
            return str(error)

    def required_fit(self) -> "Fit":
        if self.estimate.fit is None:
            raise InputError(
                "Posterior draws need a portfolio made from monotone.fit, not from point estimates."
            )
        return self.estimate.fit


def cash_left(weights: np.ndarray) -> float:
    """What the weights leave of the budget, without rounding error when they use it all."""
    cash = 1.0 - float(weights.sum())
    return cash if abs(cash) > 1e-9 else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """Optimal weights, and what to expect of them in one period. The optimisers return it.

    Attributes
    ----------
    weights : Series
        The fraction of wealth in each asset, in the estimate's order.
    cash : float
        The fraction in the risk-free asset.
    expected_return : float or None
        Per period and before costs. None when the estimate was a covariance alone.
    volatility : float
        Per period, under the covariance that was optimised. For a fit, that includes estimation risk
        unless it was switched off.
    turnover : float or None
        The sum of the buys and sells from `holdings`, when those were given.
    delisted : Index
        The assets that the estimate lists as delisted.
    cost : float or None
        What the trades cost, as a fraction of wealth, when `costs` was given.
    tracking_error : float or None
        The volatility per period of the return less the benchmark's, when `benchmark` was given.
    """

    weights: pd.Series
    cash: float
    expected_return: float | None
    volatility: float
    turnover: float | None
    delisted: pd.Index
    cost: float | None = field(default=None, kw_only=True)
    tracking_error: float | None = field(default=None, kw_only=True)
    _problem: Problem = field(kw_only=True)

    @property
    def holdings(self) -> pd.Series | None:
        """The weights held before, laid out as `weights`, or None if none were given."""
        held = self._problem.limits.holdings
        return None if held is None else pd.Series(held, self.weights.index, name="holding", copy=True)

    def weight_draws(
        self, *, draws: int | None = None, cores: int | None = None, progressbar: bool = True
    ) -> pd.DataFrame:
        """Solve the same problem for posterior draws of (μ, Σ), to show how well the data settle each weight.

        Parameters
        ----------
        draws : int, optional
            How many evenly spaced draws to use. By default, all that the fit stores.
        cores : int, optional
            The number of threads, by default one for each core. It does not change the result.
        progressbar : bool
            Show progress on standard error.

        Returns
        -------
        DataFrame of shape (draws, assets)
            The optimal weights under each draw. A draw with no solution, such as one in which the target
            is out of reach, is a row of NaN, and a warning counts those rows.

        Raises
        ------
        InputError
            If the portfolio was made from point estimates, not from a fit.
        """
        fit = self._problem.required_fit()
        from monobayes.monotone._posterior.lazy_draws import lazy_draws  # point estimates need no Numba

        chosen = lazy_draws(fit, None if draws is None else count("draws", draws))
        total = len(chosen)
        # Each solve starts from these weights, not from another draw's, so threads change nothing.
        solve = partial(self._problem.solve_draw, self.weights.to_numpy())
        weights = np.full((total, len(self.weights)), np.nan)
        failures = []
        with (
            single_threaded_blas(),
            ThreadPoolExecutor(checked_cores(cores)) as pool,
            closing(pool.map(solve, chosen)) as outcomes,  # type: ignore[type-var]
            progress("Optimising draws", total, shown=progressbar) as advance,
        ):
            for row, outcome in enumerate(outcomes):
                if isinstance(outcome, str):
                    failures.append(outcome)
                else:
                    weights[row] = outcome
                advance()
        if failures:
            warn(f"{len(failures)} of {total} draws have no solution and are NaN. The first: {failures[0]}")
        return pd.DataFrame(weights, index=pd.RangeIndex(total, name="draw"), columns=self.weights.index)

    def __repr__(self) -> str:
        held = self.weights[self.weights != 0].sort_values(key=np.abs, ascending=False)
        figures = {
            "expected return": self.expected_return,
            "volatility": self.volatility,
            "cash": self.cash or None,
            "turnover": self.turnover,
            "cost": self.cost,
            "tracking error": self.tracking_error,
        }
        lines = [f"Portfolio of {len(held)} out of {len(self.weights)} assets"]
        lines += [f"  {name:<16}{value:.4g}" for name, value in figures.items() if value is not None]
        if len(held):
            lines.append(
                f"  {'weights':<16}{listing((f'{asset} {w:.1%}' for asset, w in held.items()), limit=5)}"
            )
        if len(self.delisted):
            lines.append(f"  {'delisted':<16}{listing(self.delisted, limit=5)}")
        return "\n".join(lines)
