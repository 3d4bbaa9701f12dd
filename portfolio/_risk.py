"""How risky some holdings are over a fit's horizon."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from monobayes._core import checks
from monobayes._core.blas import single_threaded_blas
from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._posterior.exposures import exposure_draws, exposure_names
from monobayes.monotone._posterior.scenarios.simulator import Simulator, draws_for, spread_draws, stored
from monobayes.monotone._posterior.scenarios.tails import Outcomes, plain_outcomes, tail_outcomes

from ._book import Book, read_book
from ._labels import ByAsset, read_weights
from ._optimize.intervals import equal_tails
from ._optimize.limits import Group
from ._optimize.portfolio import Portfolio

if TYPE_CHECKING:
    from monobayes.monotone import Fit

_FEWEST_PATHS, _MOST_PATHS = 10_000, 100_000  # by default
_SIMULATED_RETURNS = 4e7  # a few seconds' work
_PATH_COST = 10  # a period's volatility takes as long to simulate as this many returns
_MOST_DRAWS = 250
_FEWEST_IN_THE_TAIL = 50
_MISLEADING = 1.5  # the ratio between the compounded and the linear volatility, either way
_UNGROUPED = "Other"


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
    compounded_volatility : float
        The standard deviation of the simulated return over the horizon. It is close to `volatility` unless
        compounding matters, as it does for a pair of leveraged funds.
    value : float or None
        The holdings' total value, if they came from `read_holdings` and it is known.
    groups : DataFrame (groups, 2) or None
        The ``weight`` of each group, and its ``contribution`` to the volatility.
    exposures : DataFrame (1 + factors, 3) or None
        The holdings' ``alpha`` per period and their slope on each known factor, each with its ``estimate``
        and the ``lower`` and ``upper`` ends of its interval.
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
    compounded_volatility: float = math.nan
    value: float | None = None
    groups: pd.DataFrame | None = None
    exposures: pd.DataFrame | None = None

    @property
    def table(self) -> pd.DataFrame:
        """One row per figure: its ``estimate``, ``lower`` and ``upper``, and ``money`` if it is known."""
        estimates = [getattr(self, name) for name in self.intervals.index]
        table = self.intervals.assign(estimate=estimates)[["estimate", "lower", "upper"]]
        return table if self.value is None else table.assign(money=self.value * table["estimate"])

    @property
    def caution(self) -> str | None:
        """A sentence that says so if compounding makes `volatility` misleading, or else None."""
        linear, compounded = self.volatility, self.compounded_volatility
        if (
            self.horizon == 1
            or not linear
            or not max(linear, compounded) > _MISLEADING * min(linear, compounded)
        ):
            return None
        return (
            f"Compounding makes the volatility misleading: it treats the return as a sum, and the compounded "
            f"return has a standard deviation of {self._text(compounded)}. Go by the value at risk."
        )

    def __repr__(self) -> str:
        level = f"{100 * self.level:g}%"
        labels = {
            "value_at_risk": f"{level} value at risk",
            "expected_shortfall": f"{level} expected shortfall",
        }
        rows = [["", "Estimate", f"{100 * self.prob:g}% interval", *["In money"] * (self.value is not None)]]
        for name, estimate, lower, upper, *money in self.table.itertuples():
            label = labels.get(name, name.replace("_", " ").capitalize())
            interval = f"{self._text(lower)} to {self._text(upper)}"
            rows.append([label, self._text(estimate), interval, *(f"{amount:z,.0f}" for amount in money)])
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        span = "period" if self.horizon == 1 else f"{self.horizon} periods"
        lines = [f"Risk over the next {span}" + (f", of {self.value:,.0f}" if self.value else "")]
        lines += [
            "  ".join(["", label.ljust(first), *map(str.rjust, cells, widths)]) for label, *cells in rows
        ]
        if self.caution:
            lines.append(self.caution)
        if self.cash:
            lines.append(f"Cash is {self.cash:.1%} of wealth.")
        if self.volatility:
            lines.append(f"Estimation risk is {self.estimation_share:.1%} of the variance.")
            lines.append(f"Shares of the volatility: {self._shares(self.contributions[self.weights != 0])}.")
        if self.volatility and self.groups is not None:
            lines.append(f"By group: {self._shares(self.groups['contribution'])}.")
        if self.exposures is not None:
            slopes = self.exposures["estimate"].iloc[1:]
            lines.append(f"Exposures: {listing(f'{name} {slope:z.2f}' for name, slope in slopes.items())}.")
        return "\n".join(lines)

    def _shares(self, contributions: pd.Series) -> str:
        shares = contributions.sort_values(ascending=False) / self.volatility
        return listing((f"{name} {share:.0%}" for name, share in shares.items()), limit=5)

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
    groups: pd.Series | Mapping[Any, Any] | None = None,
    risk_free: float | None = None,
    prob: float = 0.9,
    scenarios: int | None = None,
    random_seed: checks.RandomSeed = 0,
) -> Risk:
    """Measure the risk of holdings that are bought now and kept over the fit's horizon.

    The value at risk and the expected shortfall come from simulated paths, so they allow for fat tails,
    skew and estimation risk. The other figures come from the fit's moments.

    Parameters
    ----------
    fit : monotone.Fit
        A fit with no ``horizon`` describes one ordinary period of its window. Give it one to measure the
        risk from today.
    weights : Holdings, Portfolio, or Series or dict by asset
        Shares of wealth. An asset that is not named is not held, and what is left over is cash.
    level : float
        The probability that the loss stays within the value at risk, such as 0.95 or 0.99.
    benchmark : Portfolio, Series or dict by asset, or an asset's name, optional
        What to measure the tracking error against.
    groups : Series or dict, optional
        Each asset's group, or each group's assets as a list or a `Group`. The default is the sectors that
        `read_holdings` found. Holdings in no group are gathered under "Other".
    risk_free : float, optional
        The return on cash per period. The default is a `Portfolio`'s own rate, then the fit's, then zero.
    prob : float
        The mass of the equal-tailed credible intervals.
    scenarios : int, optional
        Use this many equally likely scenarios. The default favours losses and weights them back, which over
        several periods is as precise as about a million.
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
    book = read_book("risk", fit, weights, risk_free)
    level, tails = checks.number("level", level, above=0.5, below=1), equal_tails(prob)
    held, horizon = book.weights, fit.horizon or 1
    active = None if benchmark is None else held - _benchmark_weights(benchmark, held.index)
    members = _members(book.groups if groups is None else groups, held)

    volatilities = _volatility_draws(fit, held, horizon)
    if scenarios is None:
        chosen = spread_draws(volatilities, _MOST_DRAWS)
    else:  # exactly those of `Fit.scenarios`
        scenarios = checks.count(f"At a level of {level:g}, scenarios", scenarios, least=_fewest_paths(level))
        chosen = draws_for(fit._contents, book.positions, scenarios)
    with single_threaded_blas():
        simulator = Simulator(fit._contents, book.positions, checks.generator(random_seed), chosen)
        outcomes = _outcomes(simulator, book.held.to_numpy(), level, scenarios)
    interest = book.cash * simulator.compounded(book.rate)
    means = (
        simulator.compounded(stored(fit._contents, "mu", book.positions)) @ book.held.to_numpy() + interest
    )
    centres = simulator.compounded(simulator.means) @ book.held.to_numpy() + interest
    returns, chances, drawn = outcomes.returns + interest, outcomes.chances, outcomes.draws

    # A draw's own tail is that of all the scenarios, in units of each one's mean and volatility.
    shape = (returns - centres[drawn]) / np.maximum(volatilities[drawn], np.finfo(float).tiny)
    quantile, shortfall = _tail_losses(shape, chances, level)
    draws = {
        "expected_return": means,
        "volatility": volatilities,
        "value_at_risk": quantile * volatilities - centres,
        "expected_shortfall": shortfall * volatilities - centres,
    }
    if active is not None:
        draws["tracking_error"] = _volatility_draws(fit, active, horizon)
    ends = np.quantile(list(draws.values()), tails, axis=1).T

    market, estimation = _variance_parts(fit, held, horizon)
    volatility = _volatility(market, estimation)
    contributions = ((market + estimation) / (volatility or 1.0)).rename("contribution")
    value_at_risk, expected_shortfall = _tail_losses(returns, chances, level)
    return Risk(
        expected_return=float(means.mean()),
        volatility=volatility,
        value_at_risk=value_at_risk,
        expected_shortfall=expected_shortfall,
        tracking_error=None if active is None else _volatility(*_variance_parts(fit, active, horizon)),
        contributions=contributions,
        estimation_share=float(estimation.sum()) / (volatility or 1.0) ** 2,
        intervals=pd.DataFrame(ends, list(draws), ["lower", "upper"]),
        weights=held,
        cash=book.cash,
        horizon=horizon,
        level=level,
        prob=float(prob),
        in_fractions=simulator.in_fractions,
        compounded_volatility=math.sqrt(np.cov(returns, aweights=chances)),
        value=book.value,
        groups=None
        if members is None
        else members.T.astype(float) @ pd.concat([held, contributions], axis=1),
        exposures=_exposures(fit, book, tails),
    )


def _benchmark_weights(benchmark: Portfolio | ByAsset | Hashable, assets: pd.Index) -> np.ndarray:
    if isinstance(benchmark, Portfolio):
        benchmark = benchmark.weights
    elif isinstance(benchmark, Hashable):
        benchmark = {benchmark: 1.0}
    return read_weights("benchmark weights", benchmark, assets)


def _members(groups: Any, held: pd.Series) -> pd.DataFrame | None:
    """Mark the held assets (assets, groups) of each group that has any. `groups` may name others too."""
    if groups is None:
        return None
    if not isinstance(groups, pd.Series | Mapping):
        raise InputError(f"groups must be a Series or a dict, not {type(groups).__name__}.")
    names: dict[Any, list[Any]] = {}
    for name, entry in groups.items():
        if isinstance(entry, Group | Iterable) and not isinstance(entry, str):
            names.setdefault(name, []).extend(entry.assets if isinstance(entry, Group) else entry)
        elif not pd.isna(entry):
            names.setdefault(entry, []).append(name)
    members = pd.DataFrame({group: held.index.isin(assets) for group, assets in names.items()}, held.index)
    if not members.any(axis=None):
        raise InputError(f"groups names none of the fit's assets, which are {listing(held.index)}.")
    members[_UNGROUPED] = members.get(_UNGROUPED, False) | ~members.any(axis=1)
    return members.loc[:, members[held != 0].any()].rename_axis(columns="group")


def _exposures(fit: "Fit", book: Book, tails: list[float]) -> pd.DataFrame | None:
    if fit._contents.loadings.empty:
        return None
    draws = book.held.to_numpy() @ exposure_draws(fit._contents, book.positions)
    figures = np.column_stack([draws.mean(axis=0), *np.quantile(draws, tails, axis=0)])
    return pd.DataFrame(figures, exposure_names(fit._contents), ["estimate", "lower", "upper"])


def _fewest_paths(level: float) -> int:
    return math.ceil(round(_FEWEST_IN_THE_TAIL / (1 - level), 6))


def _outcomes(simulator: Simulator, weights: np.ndarray, level: float, asked: int | None) -> Outcomes:
    if asked is not None:
        return plain_outcomes(simulator, weights, asked)
    affordable = _SIMULATED_RETURNS // (simulator.horizon * (len(weights) + _PATH_COST))
    count = max(int(np.clip(affordable, _FEWEST_PATHS, _MOST_PATHS)), _fewest_paths(level))
    if simulator.horizon == 1:  # resampling single periods adds no new ones
        return plain_outcomes(simulator, weights, count)
    return tail_outcomes(simulator, weights, count, level)


def _tail_losses(returns: np.ndarray, chances: np.ndarray, level: float) -> tuple[float, float]:
    """Return the value at risk and the expected shortfall. Equal chances give NumPy's usual quantile."""
    order = np.argsort(returns)
    below = np.cumsum(chances[order]) - chances[order]
    edge = float(np.interp(1 - level, below / (1 - chances.mean()), returns[order]))
    return 0.0 - edge, float(chances @ np.maximum(edge - returns, 0.0) / (1 - level) - edge)


def _variance_parts(fit: "Fit", weights: pd.Series, horizon: int) -> tuple[pd.Series, pd.Series]:
    """Split the variance by asset: the part from E[Σ], and that from Var[μ], which each period repeats."""
    means = fit._mean_draws.reshape(-1, len(weights))
    offsets, vector = means - means.mean(axis=0), weights.to_numpy()
    within, between = fit._contents.covariance @ vector, offsets @ vector @ offsets / len(offsets)
    return horizon * weights * within, horizon**2 * weights * between


def _volatility(market: pd.Series, estimation: pd.Series) -> float:
    return math.sqrt(max(market.sum() + estimation.sum(), 0.0))


def _volatility_draws(fit: "Fit", weights: pd.Series, horizon: int) -> np.ndarray:
    return math.sqrt(horizon) * fit.portfolio_draws(weights)["volatility"].to_numpy().ravel()
