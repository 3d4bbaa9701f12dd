"""The volatility that assets share: that of the market, and that of all the residuals together.

A score, which is a return over its own volatility, is its exposure times the market, plus a residual.
"""

from typing import NamedTuple

import numpy as np

from .averages import seen_mean
from .crowd import crowd_size, levels_and_path, whitened
from .oddities import JUMP, excess, recent_variance
from .process import Part

_HALF_LIVES = 2.0, 8.0, 32.0, 128.0  # the weight on each is fitted
_FOLLOWS = [0, 1, 0]  # the inputs are the market's squares, the residuals', and those of the market's falls
_CAUTION = 10.0  # a period counts as this many residuals of ordinary size, beside those that it has


class Common(NamedTuple):
    """The variances of the market and of the residuals, in that order."""

    part: Part
    exposures: np.ndarray  # (assets,)
    market: np.ndarray  # (periods, 1)
    residuals: np.ndarray  # (periods, assets) over their volatility as forecast the period before
    calm: np.ndarray  # (periods, 2) dividing the parts' squares by these leaves their long-run variance
    volatilities: np.ndarray  # (periods, assets) of the scores, as forecast the period before
    downside: float  # the share of the market's variance that comes from falls


def common_volatility(scores: np.ndarray, seen: np.ndarray, crowd: np.ndarray) -> Common:
    """Fit scores (periods, assets), given a rough size (periods, 1) of their squares."""
    scores, counts, several = scores * seen, seen.sum(axis=1, keepdims=True), scores.shape[1] > 1
    exposures = _first_component(scores / np.sqrt(crowd), seen)
    market = _market_returns(scores, seen, exposures)
    residuals = (scores - market * exposures) * seen
    # In a period with few assets, the market's estimate holds more of their noise.
    noise = (
        several
        * seen_mean(residuals**2 / crowd, seen, None)
        / np.maximum(seen @ exposures**2, 1e-12).reshape(-1, 1)
    )
    squares = np.hstack([market**2 / (1 + noise), _dispersion(residuals, seen, crowd)])

    present = np.hstack([counts > 0, counts > 1])
    usual = recent_variance(squares, present)
    inputs = np.minimum(squares, JUMP * usual)[:, _FOLLOWS] * np.hstack([present, market < 0])
    sizes = seen_mean(inputs, present[:, _FOLLOWS])
    inputs /= sizes
    part = Part.fitted(inputs[:, None], present[:, None, _FOLLOWS], _FOLLOWS, _HALF_LIVES)

    of_market, of_residuals = np.hsplit(part.forecasts(1)[:-1, 0], 2)
    wildness = _wildness(inputs[:, 1:2] / of_residuals, counts)
    variances = of_market * exposures**2 * seen_mean(market**2 / of_market, counts > 0)
    variances += several * of_residuals * seen_mean(residuals**2 / of_residuals, seen)
    return Common(
        part=part,
        exposures=exposures,
        market=market,
        residuals=residuals / np.sqrt(of_residuals),
        calm=np.hstack([of_market, of_residuals * wildness]) * excess(squares / usual),
        volatilities=np.sqrt(variances),
        downside=float(sizes[0, 2] / sizes[0, 0]),
    )


def _wildness(surprises: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return a divisor for each period's squared residuals that evens out their sizes and keeps their mean.

    A period whose residuals are all large says no more about correlations than any other.
    """
    free = np.maximum(counts - 1, 0)
    wildness = (free * surprises + _CAUTION) / (free + _CAUTION)
    return wildness * seen_mean(surprises / wildness, free > 0) / seen_mean(surprises, free > 0)


def _market_returns(scores: np.ndarray, seen: np.ndarray, exposures: np.ndarray) -> np.ndarray:
    """Regress each period's seen scores on the exposures."""
    return ((scores * seen) @ exposures / np.maximum(seen @ exposures**2, 1e-300))[:, None]


def _first_component(scores: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Return the exposures to the first principal component, by alternating least squares."""
    exposures = np.ones(scores.shape[1])
    for _ in range(10):
        market = _market_returns(scores, seen, exposures)[:, 0]
        exposures = market @ scores / np.maximum(market**2 @ seen, 1e-300) * np.sqrt(np.mean(market**2))
    return exposures


def _dispersion(residuals: np.ndarray, seen: np.ndarray, crowd: np.ndarray) -> np.ndarray:
    """Return each period's mean squared residual (periods, 1), with every direction counting equally."""
    squares, counts = whitened(residuals / np.sqrt(crowd)) ** 2 * crowd, seen.sum(axis=1, keepdims=True)
    return crowd_size(squares / levels_and_path(squares, seen)[0], seen) * counts / np.maximum(counts - 1, 1)
