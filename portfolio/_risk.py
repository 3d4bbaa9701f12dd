"""How risky some holdings are over a fit's horizon."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monobayes._core import checks
from monobayes._core.blas import single_threaded_blas
from monobayes._core.exceptions import InputError, listing, warn
from monobayes.monotone._posterior.scenarios.predictive import Predictive

from ._labels import ByAsset, read_weights
from ._optimize.estimate import is_fit
from ._optimize.intervals import equal_tails, weights_and_rate
from ._optimize.portfolio import Portfolio, cash_left

if TYPE_CHECKING:
    from monobayes.monotone import Fit

_FEWEST_SCENARIOS, _MOST_SCENARIOS = 10_000, 100_000  # by default
_SIMULATED_RETURNS = 5e7  # a few seconds' work
_PATH_COST = 50  # a period's volatility takes as long to simulate as this many returns
_FEWEST_IN_THE_TAIL = 50


@dataclass(frozen=True, eq=False, repr=False)
class Risk:
    """The risk of some holdings, as `risk` returns it. Printing it shows a table.

    Every figure covers `horizon` periods and is in the units of the returns. Losses are positive.

    Attributes
    ----------
    expected_return : float
        The mean return, with that of the cash.
    volatility : float
        The standard deviation of the sum of the periods' returns, with estimation risk.
    value_at_risk : float
        The loss that is exceeded with probability ``1 - level``.
    expected_shortfall : float
        The mean loss when the value at risk is exceeded.
    tracking_error : float or None
        The volatility of the difference from the benchmark, if one was given.
    contributions : Series (assets,)
        Each asset's part of the volatility. They sum to it, and a hedge's is negative.
    estimation_share : float
        The share of the variance that comes from not knowing the means.
    intervals : DataFrame
        The ``lower`` and ``upper`` ends of a credible interval for each of the first five figures, as it
        would be if the means and covariances were known. The shape of the tails is held fixed.
    weights : Series (assets,)
        The share of wealth in each asset of the fit.
    cash : float
        The share that the weights leave over.
    horizon : int
        The fit's horizon, or 1 if it has none.
    level, prob : float
        The level of the value at risk, and the mass of the intervals.
    in_fractions : bool
        Whether the data are simple returns in fractions, so that the figures can be shown as percentages.
    """

    expected_return: float
    volatility: float
    value_at_risk: float
    expected_shortfall: float
    tracking_error: float | None
    contributions: pd.Series
    estimation_share: float
    intervals: pd.DataFrame
    weights: pd.Series
    cash: float
    horizon: int
    level: float
    prob: float
    in_fractions: bool

    @property
    def table(self) -> pd.DataFrame:
        """One row per figure, with its ``estimate`` and the ``lower`` and ``upper`` ends of its interval."""
        estimates = [getattr(self, name) for name in self.intervals.index]
        return self.intervals.assign(estimate=estimates)[["estimate", "lower", "upper"]]

    def __repr__(self) -> str:
        level = f"{100 * self.level:g}%"
        labels = {
            "value_at_risk": f"{level} value at risk",
            "expected_shortfall": f"{level} expected shortfall",
        }
        rows = [("", "Estimate", f"{100 * self.prob:g}% interval")]
        for name, estimate, lower, upper in self.table.itertuples():
            label = labels.get(name, name.replace("_", " ").capitalize())
            rows.append((label, self._text(estimate), f"{self._text(lower)} to {self._text(upper)}"))
        first, second, third = (max(map(len, column)) for column in zip(*rows, strict=True))
        span = "period" if self.horizon == 1 else f"{self.horizon} periods"
        lines = [f"Risk over the next {span}"]
        lines += [f"  {a:<{first}}  {b:>{second}}  {c:>{third}}" for a, b, c in rows]
        if self.cash:
            lines.append(f"Cash is {self.cash:.1%} of wealth.")
        if self.volatility:
            shares = self.contributions[self.weights != 0].sort_values(ascending=False) / self.volatility
            largest = listing((f"{asset} {share:.0%}" for asset, share in shares.items()), limit=5)
            lines.append(f"Estimation risk is {self.estimation_share:.1%} of the variance.")
            lines.append(f"Shares of the volatility: {largest}.")
        return "\n".join(lines)

    def _text(self, value: float) -> str:
        if not self.in_fractions:
            return f"{value:.4g}"
        return f"{value:.{4 if self.volatility < 1e-3 else 2}%}"


def risk(
    fit: "Fit",
    weights: Portfolio | ByAsset,
    *,
    level: float = 0.99,
    benchmark: Portfolio | ByAsset | Hashable | None = None,
    risk_free: float | None = None,
    prob: float = 0.9,
    scenarios: int | None = None,
    random_seed: checks.RandomSeed = 0,
) -> Risk:
    """Measure the risk of holdings that are bought now and kept over the fit's horizon.

    The value at risk and the expected shortfall are those of ``fit.scenarios``, so they allow for fat tails,
    skew and estimation risk. The other figures come from the fit's moments.

    Parameters
    ----------
    fit : monotone.Fit
        A fit with no ``horizon`` describes one ordinary period of its window. Give it one to measure the
        risk from today.
    weights : Portfolio, or Series or dict by asset
        Shares of wealth. An asset that is not named is not held, and what is left over is cash.
    level : float
        The probability that the loss stays within the value at risk, such as 0.95 or 0.99.
    benchmark : Portfolio, Series or dict by asset, or an asset's name, optional
        What to measure the tracking error against.
    risk_free : float, optional
        The return on cash per period. The default is a `Portfolio`'s own rate, then the fit's, then zero.
    prob : float
        The mass of the equal-tailed credible intervals.
    scenarios : int, optional
        How many scenarios to draw. The default is 100,000, falling to 10,000 for many assets and periods.
    random_seed : int, Generator or None
        The seed of the scenarios. It is fixed by default, so the same call gives the same figures.

    Returns
    -------
    Risk
        Figures over the horizon, in the units of the returns, with losses positive.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(5, 120, delistings=0, random_seed=0).returns
    >>> fit = monotone.fit(returns, random_seed=0, progressbar=False)
    >>> risk = portfolio.risk(fit, dict.fromkeys(returns, 0.2), level=0.95)
    >>> 0 < risk.value_at_risk < risk.expected_shortfall
    True
    """
    if not is_fit(fit):
        raise InputError(f"risk needs the result of monotone.fit, not {type(fit).__name__}.")
    level, tails = checks.number("level", level, above=0.5, below=1), equal_tails(prob)
    vector, rate = weights_and_rate(fit, weights, risk_free)
    held = pd.Series(vector, fit.mean.index, name="weight")
    active = None if benchmark is None else held - _benchmark_weights(benchmark, held.index)
    if len(gone := fit.delisted[held[fit.delisted] != 0]):
        warn(f"These holdings have delisted, and are measured as if they still traded: {listing(gone)}.")

    with single_threaded_blas():
        predictive = Predictive(fit._contents, checks.generator(random_seed))
        horizon, cash = predictive.horizon, cash_left(vector)
        count = _scenario_count(scenarios, level, horizon * (len(held) + _PATH_COST))
        blocks = predictive.blocks(count, kept=6)
        outcomes, drawn = np.empty(count), np.empty(count, dtype=int)
        for block in blocks:
            outcomes[block.rows], drawn[block.rows] = block.returns @ vector, block.draw
    interest = cash * predictive.compounded(rate)
    means = predictive.compounded(predictive.means) @ vector + interest
    outcomes += interest
    volatilities = _volatility_draws(fit, held, horizon)

    # A draw's own tail is that of all the scenarios, in units of each one's mean and volatility.
    shape = (outcomes - means[drawn]) / np.maximum(volatilities[drawn], np.finfo(float).tiny)
    quantile, shortfall = _tail_losses(shape, level)
    draws = {
        "expected_return": means,
        "volatility": volatilities,
        "value_at_risk": quantile * volatilities - means,
        "expected_shortfall": shortfall * volatilities - means,
    }
    if active is not None:
        draws["tracking_error"] = _volatility_draws(fit, active, horizon)
    ends = np.quantile(list(draws.values()), tails, axis=1).T

    market, estimation = _variance_parts(fit, held, horizon)
    volatility = _volatility(market, estimation)
    value_at_risk, expected_shortfall = _tail_losses(outcomes, level)
    return Risk(
        expected_return=float(means.mean()),
        volatility=volatility,
        value_at_risk=value_at_risk,
        expected_shortfall=expected_shortfall,
        tracking_error=None if active is None else _volatility(*_variance_parts(fit, active, horizon)),
        contributions=((market + estimation) / (volatility or 1.0)).rename("contribution"),
        estimation_share=float(estimation.sum()) / (volatility or 1.0) ** 2,
        intervals=pd.DataFrame(ends, list(draws), ["lower", "upper"]),
        weights=held,
        cash=cash,
        horizon=horizon,
        level=level,
        prob=float(prob),
        in_fractions=predictive.in_fractions,
    )


def _benchmark_weights(benchmark: Portfolio | ByAsset | Hashable, assets: pd.Index) -> np.ndarray:
    if isinstance(benchmark, Portfolio):
        benchmark = benchmark.weights
    elif isinstance(benchmark, Hashable):
        benchmark = {benchmark: 1.0}
    return read_weights("benchmark weights", benchmark, assets)


def _scenario_count(asked: int | None, level: float, returns_a_scenario: int) -> int:
    needed = math.ceil(round(_FEWEST_IN_THE_TAIL / (1 - level), 6))
    if asked is None:
        affordable = np.clip(_SIMULATED_RETURNS // returns_a_scenario, _FEWEST_SCENARIOS, _MOST_SCENARIOS)
        return max(int(affordable), needed)
    return checks.count(f"At a level of {level:g}, scenarios", asked, least=needed)


def _tail_losses(returns: np.ndarray, level: float) -> tuple[float, float]:
    """Return the value at risk and the expected shortfall."""
    edge = np.quantile(returns, 1 - level)
    return 0.0 - float(edge), float(np.maximum(edge - returns, 0.0).mean() / (1 - level) - edge)


def _variance_parts(fit: "Fit", weights: pd.Series, horizon: int) -> tuple[pd.Series, pd.Series]:
    """Split the variance by asset: the part from E[Σ], and that from Var[μ], which each period repeats."""
    within = fit.covariance @ weights
    return horizon * weights * within, horizon**2 * weights * (fit.predictive_covariance @ weights - within)


def _volatility(market: pd.Series, estimation: pd.Series) -> float:
    return math.sqrt(max(market.sum() + estimation.sum(), 0.0))


def _volatility_draws(fit: "Fit", weights: pd.Series, horizon: int) -> np.ndarray:
    return math.sqrt(horizon) * fit.portfolio_draws(weights)["volatility"].to_numpy().ravel()
