"""Paths over which some series' total returns are given.

Each given series gets the drift under which its path compounds to its target, as in a Brownian bridge.
Volatility answers those returns as it does any others. The other series follow along each
draw's regression on the given ones, and the rest of their shocks is rescaled, since residuals are wider when
the given series move far. With normal shocks and one period this is exact.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from monobayes._core.exceptions import listing, warn

from .compounding import log_growth_slopes
from .simulator import Block, Simulator

_PILOT_SHOCKS = 5000, 40_000  # the fewest and the most, to measure how the residuals widen
_FARTHEST = 50  # standard deviations; the worst days of stock markets are about half as far
_RIDGE = 1e-4  # on the given series' correlations, which may include an index and all its members
_LEAST_LEFT = 0.01  # the other series answer a total loss as they would the loss of all but this
_VOLATILITY_ROUNDS = 3
_MOST_NEWTON_STEPS = 50


class _Regression(NamedTuple):
    """One draw's regression of all the series' shocks on the given ones'."""

    slopes: np.ndarray  # (given, series)
    precision: np.ndarray  # (given, given)

    def distances(self, shocks: np.ndarray) -> np.ndarray:
        """Return the squared Mahalanobis distance of shocks (..., given), per series."""
        return np.mean(shocks @ self.precision * shocks, axis=-1)


def stressed(
    simulator: Simulator, blocks: Iterable[Block], count: int, given: np.ndarray, targets: pd.Series
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the rows and total returns of the blocks' `count` paths, with the targets at places `given`."""
    share, distances = _moving_share(simulator, given, int(np.clip(count, *_PILOT_SHOCKS))), []
    for block in blocks:
        regression, free = _regression(block, given), block.shocks[..., given]
        moved, multipliers = _bridged(simulator, block, regression, given, targets.to_numpy())
        before, after = (1 - share + share * regression.distances(shocks) for shocks in (free, moved))
        residuals = (block.shocks - free @ regression.slopes) * np.sqrt(after / before)[..., None]
        shocks = moved @ regression.slopes + residuals
        totals = simulator.total(simulator.returns(block.draw, shocks, multipliers))
        totals[:, given] = targets.to_numpy()
        distances.append(simulator.horizon * len(given) * regression.distances(moved.mean(axis=(0, 1))))
        yield block.rows, totals
    if (distance := np.sqrt(np.median(distances))) > _FARTHEST:
        warn(
            f"The given returns of {listing(targets.index)} are {distance:,.0f} standard "
            "deviations from what the fit expects, so the other returns are a wild extrapolation. Check that "
            "they suit the fit's units and horizon, and that similar assets have similar returns."
        )


def _regression(block: Block, given: np.ndarray) -> _Regression:
    units = np.zeros((block.shocks.shape[2], len(given)))
    units[given, np.arange(len(given))] = 1.0
    covariances = block.root.times(units)
    among = covariances[given]
    precision = np.linalg.inv(among + _RIDGE * np.diag(among.diagonal()))
    return _Regression(precision @ covariances.T, precision)


def _bridged(
    simulator: Simulator, block: Block, regression: _Regression, given: np.ndarray, targets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the given series' shocks that reach the targets, and the volatility's multipliers."""
    free, on_market = block.shocks[..., given], regression.slopes @ block.market_slopes
    drifts = np.zeros((len(free), 1, len(given)))
    for _ in range(min(_VOLATILITY_ROUNDS, simulator.horizon)):
        multipliers = simulator.multipliers(block.market, drifts[:, 0] @ on_market)
        for _ in range(_MOST_NEWTON_STEPS):
            returns = simulator.returns(block.draw, free + drifts / multipliers, multipliers, given)
            misses, slopes = _misses(returns, targets, compounded=simulator.in_fractions)
            if np.abs(misses).max() < 1e-7:
                break
            drifts[:, 0] += misses / slopes.sum(axis=1)
    return free + drifts / multipliers, multipliers


def _misses(returns: np.ndarray, targets: np.ndarray, *, compounded: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return how far each path is from its target, on the scale that adds up, and that scale's slopes."""
    if not compounded:
        return targets - returns.sum(axis=1), np.ones_like(returns)
    return np.log(np.maximum(1 + targets, _LEAST_LEFT)) - np.log1p(returns).sum(axis=1), log_growth_slopes(
        returns
    )


def _moving_share(simulator: Simulator, given: np.ndarray, count: int) -> float:
    """Return the share of residual variance that is proportional to the given shocks' squared distance.

    That form is exact for a multivariate t. The slope is instrumented by the distance itself, so that a few
    wild shocks do not decide it.
    """
    series = simulator.means.shape[1]
    others = np.setdiff1d(np.arange(series), given)
    if not len(others):
        return 0.0
    squares, moves = np.empty((count, len(others)), np.float32), np.empty(count)
    for block in simulator.blocks(count, kept=series, periods=1):
        regression, shocks = _regression(block, given), block.shocks[:, 0]
        squares[block.rows] = (shocks - shocks[:, given] @ regression.slopes)[:, others] ** 2
        moves[block.rows] = regression.distances(shocks[:, given])
    sizes = squares @ (1 / len(others) / np.maximum(squares.mean(axis=0), 1e-30))
    instrument = np.sqrt(moves) - np.sqrt(moves).mean()
    return float(np.clip(moves.mean() * (instrument @ sizes) / (instrument @ moves), 0.0, 0.9))
