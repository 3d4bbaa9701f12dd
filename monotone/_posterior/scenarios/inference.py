"""The returns that some assets would have had in past periods, given those of the others.

A missing return is its regression on everything seen in its period, plus a simulated residual. The residual
is scaled to the size of that period's surprises, as it is under a multivariate t.
"""

from collections.abc import Iterator

import numpy as np

from monobayes.monotone._posterior.contents import Contents
from monobayes.monotone._volatility.crowd import crowd_size

from .simulator import Simulator, draws_for

_MOST_PREDICTORS = 100  # beside the known factors and the wanted assets themselves
_DEGREES_OF_FREEDOM = 4
_RIDGE = 1e-3  # on the correlations, since near twins drift apart in a crisis


def completed(
    contents: Contents, history: np.ndarray, wanted: np.ndarray, count: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the rows and the returns (rows, periods, wanted) of `count` completions of a history.

    `history` (periods, series) has a column for every asset and known factor, with NaN where missing.
    """
    series = np.union1d(wanted, _predictors(contents, history, wanted))
    draws = draws_for(contents, wanted, count)
    simulator, values, places = (
        Simulator(contents, series, rng, draws),
        history[:, series],
        np.searchsorted(series, wanted),
    )
    patterns, pattern_of = np.unique(~np.isnan(values), axis=0, return_inverse=True)
    for block in simulator.blocks(count, kept=len(history), periods=len(history)):
        covariance, offsets = block.root.times(np.eye(len(series))), values - simulator.means[block.draw]
        shocks = block.shocks[..., places]
        for number, seen in enumerate(patterns):
            if seen[places].all() or not seen.any():
                continue
            periods = np.flatnonzero(pattern_of.ravel() == number)
            among, known = covariance[np.ix_(seen, seen)], offsets[np.ix_(periods, seen)]
            precision = np.linalg.inv(among + _RIDGE * np.diag(among.diagonal()))
            slopes = precision @ covariance[np.ix_(seen, places)]
            residuals = shocks[:, periods] - block.shocks[:, periods][..., seen] @ slopes
            shocks[:, periods] = known @ slopes + residuals * _widths(known, precision)
        inferred = simulator.returns(block.draw, shocks, 1.0, places)
        yield block.rows, np.where(np.isnan(values[:, places]), inferred, values[:, places])


def _predictors(contents: Contents, history: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Choose the known factors that the history has, and its assets that are most like an incomplete one."""
    available = np.flatnonzero(~np.isnan(history).all(axis=0))
    assets, factors = np.split(available, [np.searchsorted(available, len(contents.columns))])
    incomplete, scale = (
        wanted[np.isnan(history[:, wanted]).any(axis=0)],
        np.sqrt(contents.covariance.diagonal()),
    )
    likeness = np.abs(contents.covariance[np.ix_(incomplete, assets)]) / scale[assets]
    ranks = np.argsort(np.argsort(-likeness, axis=1), axis=1).min(axis=0, initial=len(assets))
    return np.append(assets[np.argsort(ranks, kind="stable")[:_MOST_PREDICTORS]], factors)


def _widths(offsets: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """Return each period's scale (periods, 1) of the residuals, which is about one in ordinary times."""
    surprises = offsets @ precision / np.sqrt(precision.diagonal())
    sizes, count = crowd_size(surprises**2, np.ones_like(surprises)), len(precision)
    return np.sqrt((_DEGREES_OF_FREEDOM - 2 + count * sizes) / (_DEGREES_OF_FREEDOM - 2 + count))
