"""Paths of returns: a draw of the parameters, then shocks, then the volatility that those shocks bring.

Scenarios, stresses, replays and projections all come from here.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from monobayes._core.exceptions import warn
from monobayes._core.memory import refuse_beyond_memory
from monobayes.monotone._data.fractions import in_fractions
from monobayes.monotone._model.settings import period_weights
from monobayes.monotone._posterior.contents import Contents
from monobayes.monotone._posterior.exposures import factor_means

from .compounding import limited
from .history import past_periods
from .roots import MOST_DENSE, DenseRoot, Root, SparseRoot
from .shocks import Shocks

_CELLS_A_BLOCK = 500_000
_FEWEST_DRAWS, _MOST_DRAWS = 250, 1000
_PATHS_A_DRAW = 40  # each draw has to be factorised, which for fewer paths would be most of the work


class Block(NamedTuple):
    """Some paths that share one stored draw of the parameters, before their shocks become returns."""

    draw: int
    rows: np.ndarray  # their places among all the paths
    root: Root
    shocks: np.ndarray  # (rows, periods, series) with the draw's covariance
    market: np.ndarray  # (rows, periods) the market's shocks, with a variance of one
    market_slopes: np.ndarray  # (series,) their regression on the series' shocks


class Simulator:
    """The posterior predictive distribution of some of a fit's series.

    `series` are positions in increasing order: among the assets, and after those among the known factors.
    Nothing else is simulated. `draws` are the stored draws to use, as `draws_for` chooses them.
    """

    def __init__(
        self,
        contents: Contents,
        series: np.ndarray,
        rng: np.random.Generator,
        draws: np.ndarray,
    ) -> None:
        self._contents, self.rng = contents, rng
        self.horizon = contents.volatility.horizon
        self.in_fractions = in_fractions(contents.returns.to_numpy())
        assets, factors = series[series < len(contents.columns)], series[series >= len(contents.columns)]
        factors = factors - len(contents.columns)
        self._columns = np.append(contents.columns[assets], factors)
        means, self._volatilities = (stored(contents, name, assets) for name in ("mu", "volatility"))
        self._draws = draws

        history = past_periods(contents, assets)
        means = means + means.mean(axis=0) - means[self._draws].mean(axis=0)
        means += history.mean_doubts * (history.own_means - means)
        self.means = np.hstack([means, factor_means(contents)[:, factors]]) if len(factors) else means

        weights = period_weights(len(contents.returns), contents.choices.half_life)
        weights = weights[contents.returns.notna().any(axis=1)]
        is_dense = len(series) <= MOST_DENSE
        self._root = DenseRoot if is_dense else SparseRoot
        sources = np.arange(len(series)) if is_dense else self._columns
        covariance = contents.covariance[np.ix_(assets, assets)]
        self._shocks = Shocks(history, covariance, sources, weights.sum() ** 2 / (weights @ weights), rng)
        self._market_slopes, self._market_noise = _market_regression(contents, assets)

    def blocks(self, count: int, *, kept: int, periods: int | None = None) -> Iterator[Block]:
        """Return `count` paths, shared evenly among the draws and placed in random order.

        They cover the horizon, or else `periods`. The caller is going to keep `kept` numbers for each, and
        is refused now if they would not fit.
        """
        periods = periods or self.horizon
        needed = 8 * count * (kept + 3 * periods + 6)
        refuse_beyond_memory(needed, "Ask for fewer.", job=f"Drawing {count:,} scenarios")
        if periods > 1 and not self.in_fractions:
            warn(
                "These data do not look like simple returns in fractions, so the periods of a scenario are "
                "added, not compounded. If they are returns in percent, divide them by 100."
            )
        return self._blocks(count, periods)

    def multipliers(self, market: np.ndarray, drifts: Any = 0.0, long_run: float = 1.0) -> np.ndarray:
        """Return the factor (rows, periods, 1) on each period's shocks, given the market's earlier ones."""
        return self._contents.volatility.path(market, drifts, long_run)[..., None]

    def returns(
        self, draw: int, shocks: np.ndarray, multipliers: Any, series: Any = slice(None)
    ) -> np.ndarray:
        """Turn the shocks (rows, periods, series) of some or all series into returns. Nothing else does."""
        returns = shocks * multipliers
        returns += self.means[draw, series]
        return limited(returns) if self.in_fractions else returns

    def totals(self, block: Block) -> np.ndarray:
        """Return each series' return (rows, series) over the whole of a block's paths."""
        return self.total(self.returns(block.draw, block.shocks, self.multipliers(block.market)))

    def total(self, returns: np.ndarray) -> np.ndarray:
        """Join returns (rows, periods, series) over their periods."""
        return (1 + returns).prod(axis=1) - 1 if self.in_fractions else returns.sum(axis=1)

    def compounded(self, rate: Any) -> Any:
        """Return what a steady return per period comes to over the horizon."""
        return (1 + rate) ** self.horizon - 1 if self.in_fractions else self.horizon * rate

    def _market(self, draw: int, root: Root) -> tuple[np.ndarray, float]:
        """Return the market's slopes and noise, scaled so that its variance is one under this draw."""
        slopes = np.zeros(len(self._columns))
        slopes[: len(self._market_slopes)] = self._market_slopes / self._volatilities[draw]
        size = math.sqrt(slopes @ root.times(slopes[:, None])[:, 0] + self._market_noise**2)
        return slopes / size, self._market_noise / size

    def _blocks(self, count: int, length: int) -> Iterator[Block]:
        periods = self._shocks.periods(count, length)
        draws = self.rng.permutation(self._draws)[:count]
        most_rows = max(_CELLS_A_BLOCK // (length * len(self._columns)), 1)
        for draw, share in zip(draws, np.array_split(self.rng.permutation(count), len(draws)), strict=True):
            root = self._root(self._contents.regressions, draw, self._columns)
            slopes, noise = self._market(draw, root)
            for rows in np.array_split(share, math.ceil(len(share) / most_rows)):
                shocks = self._shocks.sample(root, periods[rows])
                unexplained = noise * self.rng.standard_normal(shocks.shape[:2])
                yield Block(draw, rows, root, shocks, shocks @ slopes + unexplained, slopes)


def stored(contents: Contents, name: str, assets: np.ndarray) -> np.ndarray:
    """Return a variable (stored draws, assets) of the posterior, at the draws whose regressions are kept."""
    return contents.posterior[name].values[:, :: contents.stride, assets].reshape(-1, len(assets))


def draws_for(contents: Contents, series: np.ndarray, paths: int) -> np.ndarray:
    """Choose enough of the stored draws for this many paths of some series."""
    volatilities = stored(contents, "volatility", series[series < len(contents.columns)])
    return spread_draws(
        volatilities.sum(axis=1), int(np.clip(paths // _PATHS_A_DRAW, _FEWEST_DRAWS, _MOST_DRAWS))
    )


def spread_draws(sizes: np.ndarray, most: int) -> np.ndarray:
    """Choose draws at even quantiles of their sizes, so that a few stand for all, whatever the seed."""
    count = min(most, len(sizes))
    return np.argsort(sizes, kind="stable")[(2 * np.arange(count) + 1) * len(sizes) // (2 * count)]


def _market_regression(contents: Contents, assets: np.ndarray) -> tuple[np.ndarray, float]:
    """Regress the market's shock on some assets' standardised ones. Return the slopes and the noise."""
    if (feedback := contents.volatility.feedback) is None:
        return np.zeros(len(assets)), 1.0
    scale = np.sqrt(contents.covariance.diagonal())
    correlations = contents.covariance[assets] / np.outer(scale[assets], scale)
    with_market, among = correlations @ feedback.portfolio, correlations[:, assets]
    slopes = linalg.solve(among + 1e-3 * np.eye(len(assets)), with_market, assume_a="pos")
    return slopes, float(np.sqrt(max(1 - slopes @ among @ slopes, 0.0)))
