"""What some holdings may be worth in the years ahead."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monobayes._core import checks
from monobayes._core.blas import single_threaded_blas
from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._posterior.scenarios.simulator import Simulator, draws_for
from monobayes.monotone._volatility.oddities import ordinary_part

from ._book import Book, kept_wealth, max_drawdowns, read_book, refuse_other_units
from ._labels import ByAsset
from ._optimize.portfolio import Portfolio

if TYPE_CHECKING:
    from monobayes.monotone import Fit

_QUANTILES = 0.05, 0.25, 0.5, 0.75, 0.95


@dataclass(frozen=True, eq=False, repr=False)
class Projection:
    """Equally likely paths of wealth, as `project` returns them.

    Attributes
    ----------
    wealth : DataFrame (periods, paths)
        Wealth at the end of each period, counted from 1. A path that loses everything stays at zero.
    max_drawdown : Series (paths,)
        Each path's largest fall from a peak, as a positive share of that peak.
    start : float
        The wealth today: the holdings' value if it is known, and otherwise 1.
    rebalance : int or None
        The periods between two restorations of the weights.
    periods_per_year : float or None
        That of the fit's dates, if they are regular.
    """

    wealth: pd.DataFrame
    max_drawdown: pd.Series
    start: float
    rebalance: int | None
    periods_per_year: float | None

    @property
    def quantiles(self) -> pd.DataFrame:
        """The 5%, 25%, 50%, 75% and 95% quantiles of wealth (periods, 5)."""
        values = np.quantile(self.wealth.to_numpy(), _QUANTILES, axis=1).T
        return pd.DataFrame(values, self.wealth.index, list(_QUANTILES))

    def __repr__(self) -> str:
        last, digits = self.wealth.iloc[-1], 0 if self.start >= 1000 else 2
        start, low, median, high = (
            f"{x:,.{digits}f}" for x in (self.start, *last.quantile([0.05, 0.5, 0.95]))
        )
        usual, bad = self.max_drawdown.quantile([0.5, 0.95])
        return (
            f"Wealth after {len(self.wealth):,} periods, from {start}\n"
            f"The median is {median}, and 90% of the paths end from {low} to {high}.\n"
            f"The chance of ending with less is {(last < self.start).mean():.0%}.\n"
            f"The largest fall has a median of {usual:.0%}, and exceeds {bad:.0%} in one path of twenty."
        )


def project(
    fit: "Fit",
    weights: Portfolio | ByAsset,
    *,
    periods: int,
    rebalance: int | None = None,
    risk_free: float | None = None,
    paths: int = 5000,
    random_seed: checks.RandomSeed = 0,
) -> Projection:
    """Simulate wealth over many periods, with estimation risk and drawdowns.

    Each path keeps one posterior draw of the means and covariances, so an error in a mean builds up as it
    would in life. After a forecast's horizon, volatility returns to its usual level in the fit's window.

    Parameters
    ----------
    fit : monotone.Fit
        A fit of simple returns in fractions.
    weights : Holdings, Portfolio, or Series or dict by asset
        Shares of wealth today. What is left over is cash.
    periods : int
        How far to look, in rows of the fit's table: 120 is ten years of monthly returns.
    rebalance : int, optional
        Restore the weights after each this many periods, at no cost. By default they drift.
    risk_free : float, optional
        The return on cash per period. The default is a `Portfolio`'s own rate, then the fit's, then zero.
    paths : int
        How many paths to draw.
    random_seed : int, Generator or None
        It is fixed by default, so the same call gives the same paths.

    Returns
    -------
    Projection
        Wealth (periods, paths), in money if the holdings' value is known, and each path's largest fall.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(4, 120, delistings=0, random_seed=0).returns
    >>> fit = monotone.fit(returns, random_seed=0, progressbar=False)
    >>> portfolio.project(fit, dict.fromkeys(returns, 0.25), periods=120, rebalance=12).wealth.shape
    (120, 5000)
    """
    book = read_book("project", fit, weights, risk_free)
    refuse_other_units("project", fit)
    periods, paths = checks.count("periods", periods), checks.count("paths", paths)
    rebalance = None if rebalance is None else checks.count("rebalance", rebalance)
    with single_threaded_blas():
        draws = draws_for(fit._contents, book.positions, paths)
        simulator = Simulator(fit._contents, book.positions, checks.generator(random_seed), draws)
        blocks = simulator.blocks(paths, kept=periods, periods=periods)
        wealth, drawdowns, long_run = np.empty((periods, paths)), np.empty(paths), _long_run_ratios(fit, book)
        for block in blocks:
            multipliers = simulator.multipliers(block.market, long_run=long_run[block.draw])
            returns = simulator.returns(block.draw, block.shocks, multipliers)
            grown = _rebalanced_wealth(returns, book, min(rebalance or periods, periods))
            wealth[:, block.rows], drawdowns[block.rows] = grown.T, max_drawdowns(grown)
    start, names = book.value or 1.0, pd.RangeIndex(paths, name="path")
    wealth *= start
    return Projection(
        wealth=pd.DataFrame(wealth, pd.RangeIndex(1, periods + 1, name="period"), names, copy=False),
        max_drawdown=pd.Series(drawdowns, names, name="max_drawdown"),
        start=start,
        rebalance=rebalance,
        periods_per_year=periods_per_year(fit._contents.returns.index),
    )


def _long_run_ratios(fit: "Fit", book: Book) -> np.ndarray:
    """Return the holdings' variance in the window over each draw's forecast of it, leaving out any jumps."""
    past = fit._contents.imputed.draw.iloc[:, book.positions].to_numpy() @ book.held.to_numpy()
    offsets = (past - np.median(past))[:, None]
    ahead = fit.portfolio_draws(book.held)["volatility"].to_numpy().ravel() ** 2
    return np.divide(
        ordinary_part(offsets, offsets != 0).var(), ahead, out=np.ones_like(ahead), where=ahead > 0
    )


def _rebalanced_wealth(returns: np.ndarray, book: Book, span: int) -> np.ndarray:
    """Return the wealth (paths, periods) from one unit, with the weights restored after each span."""
    paths, periods, assets = returns.shape
    spans = np.pad(returns, [(0, 0), (0, -periods % span), (0, 0)]).reshape(-1, span, assets)
    growth = kept_wealth(spans, book.held.to_numpy(), book.rate).reshape(paths, -1, span)
    growth[:, 1:] *= np.cumprod(growth[:, :-1, -1:], axis=1)
    wealth = growth.reshape(paths, -1)[:, :periods]
    return np.where(np.logical_and.accumulate(wealth > 0, axis=1), wealth, 0.0)
