"""Scenarios in which some assets' returns are given.

Free scenarios are moved onto the given returns, as in the regression adjustment of approximate Bayesian
computation: along each draw's own regression on the given assets, and with the rest of each scenario
rescaled, since residuals are wider when the given assets move far. With normal shocks this is exact.
"""

from collections.abc import Iterable

import numpy as np

from monobayes._core.exceptions import listing, warn
from monobayes.monotone._posterior.contents import Contents
from monobayes.monotone._posterior.draws import times_covariance

from .predictive import Block

FEWEST_SCENARIOS = 5000  # to measure how the residuals widen
_FARTHEST = 50  # standard deviations; the worst days of stock markets are about half as far


def stressed(
    contents: Contents, blocks: Iterable[Block], shape: tuple[int, int], given: dict[int, float]
) -> np.ndarray:
    """Return the blocks' scenarios, of this shape in all, given the returns at some assets' positions."""
    assets, target = list(given), np.array(list(given.values()))
    units = np.zeros((contents.columns.max() + 1, len(assets)))
    units[contents.columns[assets], np.arange(len(assets))] = 1.0
    scenarios, centres = np.empty(shape), []
    moves, target_moves = np.empty((2, shape[0]))
    for block in blocks:
        covariances = times_covariance(contents.regressions, block.draw, units)[contents.columns]
        offsets = np.vstack([block.returns[:, assets], target]) - block.expected[assets]
        solved = np.linalg.solve(covariances[assets], offsets.T).T
        fitted, distances = block.expected + solved @ covariances.T, (solved * offsets).sum(axis=1)
        scenarios[block.rows] = block.returns - fitted[:-1]
        moves[block.rows], target_moves[block.rows] = distances[:-1], distances[-1]
        centres.append((block.rows, fitted[-1].copy()))

    scenarios[:, assets] = 0.0
    share, usual = _moving_share(scenarios, moves), moves.mean()
    if (distance := np.sqrt(np.median(target_moves) * len(assets) / usual)) > _FARTHEST:
        warn(
            f"The given returns of {listing(contents.returns.columns[assets])} are {distance:,.0f} standard "
            "deviations from what the fit expects, so the other returns are a wild extrapolation. Check that "
            "they suit the fit's units and horizon, and that similar assets have similar returns."
        )
    widths = (1 - share + share * target_moves / usual) / (1 - share + share * moves / usual)
    scenarios *= np.sqrt(widths)[:, None]
    for rows, centre in centres:
        scenarios[rows] += centre
    scenarios[:, assets] = target
    return scenarios


def _moving_share(residuals: np.ndarray, moves: np.ndarray) -> float:
    """Return the share of residual variance that is proportional to `moves`, a squared distance.

    That form is exact for a multivariate t. The slope is instrumented by the distance itself, so that a few
    wild scenarios do not decide it.
    """
    variances = np.einsum("ij,ij->j", residuals, residuals) / len(residuals)
    free = variances > 0
    if not free.any():
        return 0.0
    weights = np.divide(1 / free.sum(), variances, out=np.zeros_like(variances), where=free)
    sizes = np.einsum("ij,ij,j->i", residuals, residuals, weights)
    instrument = np.sqrt(moves) - np.sqrt(moves).mean()
    return float(np.clip(moves.mean() * (instrument @ sizes) / (instrument @ moves), 0.0, 0.9))
