"""A return as own volatility × (exposure × market + residual), with a process for each part's variance."""

from typing import NamedTuple

import numpy as np

from .averages import moving_average, seen_mean
from .oddities import JUMP, excess, recent
from .process import Process

# Each ladder spans days to a year of daily data. The weights on its rungs are fitted.
_OWN_HALF_LIVES = 4.0, 16.0, 64.0, 256.0
_COMMON_HALF_LIVES = 2.0, 8.0, 32.0, 128.0
_OWN_CAP = 12.0  # an asset's square moves its forecast as if it were at most this many times the usual
_TWIN_POWER = 8  # an asset's forecast counts for another's as their correlation to this power
_CAUTION = 10.0  # a period counts as this many residuals of ordinary size, beside those that it has


class Part(NamedTuple):
    """A fitted process, with what it was fitted to."""

    process: Process
    states: np.ndarray  # (periods + 1, units, state)
    squares: np.ndarray  # (periods, units, inputs)
    seen: np.ndarray

    def forecasts(self, horizon: int) -> np.ndarray:
        """Return the average variances (periods + 1, units, variances) over the horizon from each period."""
        return self.states @ self.process.ahead(horizon).T


class Own(NamedTuple):
    """Each asset's variance relative to the others'."""

    part: Part
    levels: np.ndarray  # (1, assets) in the long run
    crowd: np.ndarray  # (periods, 1) a rough size of all the assets' squares
    sharing: np.ndarray  # (assets, assets) each column's weights on the assets' forecasts

    def forecasts(self, horizon: int) -> np.ndarray:
        """Return the variances (periods + 1, assets) over their levels, shared among twins."""
        return self.part.forecasts(horizon)[..., 0] @ self.sharing


class Common(NamedTuple):
    """The variances of the market and of the residuals, in that order."""

    part: Part
    exposures: np.ndarray  # (assets,)
    market: np.ndarray  # (periods, 1)
    residuals: np.ndarray  # (periods, assets) over their volatility as forecast the period before
    calm: np.ndarray  # (periods, 2) dividing the parts' squares by these leaves their long-run variance
    volatilities: np.ndarray  # (periods, assets) of the scores, as forecast the period before
    downside: float  # the share of the market's variance that comes from falls


def own_volatility(offsets: np.ndarray, seen: np.ndarray) -> Own:
    """Fit one process to every asset's squares, taken over the crowd's squares at the time."""
    levels, smooth = _levels(offsets**2, seen)
    squares = offsets**2 / levels
    relative = squares / (smooth + _crowd(squares, seen))
    capped = np.minimum(relative, _OWN_CAP * _recent_variance(relative, seen))
    part = _part((capped / seen_mean(capped, seen))[..., None], seen[..., None], [0], _OWN_HALF_LIVES)
    return Own(part, levels, smooth, _sharing(np.sign(offsets) * np.sqrt(capped) * seen, seen))


def common_volatility(scores: np.ndarray, seen: np.ndarray, crowd: np.ndarray) -> Common:
    """Fit returns over their own volatility. Falls in the market are an input of their own."""
    scores, counts = scores * seen, seen.sum(axis=1, keepdims=True)
    exposures = _first_component(scores / np.sqrt(crowd), seen)
    market = market_returns(scores, seen, exposures)
    residuals = (scores - market * exposures) * seen
    # With few assets, the market's estimate holds more of their noise.
    noise = seen_mean(residuals**2 / crowd, seen, None) * (len(exposures) > 1)
    coverage = np.maximum(seen @ exposures**2, 1e-12)[:, None]
    squares = np.hstack([market**2 / (1 + noise / coverage), _dispersion(residuals, seen, crowd)])
    present = np.hstack([counts > 0, counts > 1])

    usual = _recent_variance(squares, present)
    inputs = np.minimum(squares, JUMP * usual)[:, [0, 1, 0]] * np.hstack([present, market < 0])
    sizes = seen_mean(inputs, present[:, [0, 1, 0]])
    inputs /= sizes
    part = _part(inputs[:, None], present[:, None, [0, 1, 0]], [0, 1, 0], _COMMON_HALF_LIVES)

    # A period whose residuals are all large says no more about correlations than any other.
    variances = part.forecasts(1)[:-1, 0]
    surprise, residual_count = inputs[:, 1:2] / variances[:, 1:], np.maximum(counts - 1, 0)
    wildness = (residual_count * surprise + _CAUTION) / (residual_count + _CAUTION)
    wildness *= seen_mean(surprise / wildness, present[:, 1:]) / seen_mean(surprise, present[:, 1:])
    calm = variances * excess(squares / usual) * np.hstack([np.ones_like(wildness), wildness])
    of_market, of_residuals = np.hsplit(variances, 2)
    total = of_market * exposures**2 * seen_mean(market**2 / of_market, counts > 0)
    total += of_residuals * seen_mean(residuals**2 / of_residuals, seen) * (len(exposures) > 1)
    return Common(
        part,
        exposures,
        market,
        residuals / np.sqrt(of_residuals),
        calm,
        np.sqrt(total),
        float(sizes[0, 2] / sizes[0, 0]),
    )


def market_returns(scores: np.ndarray, seen: np.ndarray, exposures: np.ndarray) -> np.ndarray:
    """Regress each period's seen scores on the exposures."""
    return ((scores * seen) @ exposures / np.maximum(seen @ exposures**2, 1e-300))[:, None]


def whitened(values: np.ndarray) -> np.ndarray:
    """Remove the columns' correlations, less fully the more columns there are for each period."""
    periods, assets = values.shape
    units = values / np.maximum(np.linalg.norm(values, axis=0), 1e-300)
    side = units if periods < assets else units.T
    eigenvalues, axes = np.linalg.eigh(side @ side.T)
    shrinkage = assets**2 / (assets**2 + periods**2)
    white = axes / np.sqrt((1 - shrinkage) * eigenvalues.clip(0) + shrinkage) @ (axes.T @ side)
    return np.sqrt(periods) * (white if periods < assets else white.T)


def _part(squares: np.ndarray, seen: np.ndarray, follows: list[int], half_lives: tuple[float, ...]) -> Part:
    seen = seen.astype(float)
    return Part(*Process.fitted(squares, seen, follows, half_lives), squares, seen)


def _sharing(scores: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Let near twins share one forecast, since noise in the ratio of their scales would spoil their hedge."""
    seen = seen.astype(float)
    norms, overlap = scores.T**2 @ seen, seen.T @ seen
    correlations = scores.T @ scores / np.sqrt(norms * norms.T + 1e-300) * overlap / (overlap + 2)
    weights = correlations**_TWIN_POWER
    np.fill_diagonal(weights, 1.0)
    return weights / weights.sum(axis=0)


def _levels(squares: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split squares into a level for each asset and a smooth path for all, of mean one.

    An asset seen only in calm times thus gets the level that it would have had in the whole window.
    """
    levels, present = seen_mean(squares, seen), seen.any(axis=1, keepdims=True)
    for _ in range(2):
        crowd = _crowd(squares / levels, seen)
        smooth = moving_average(crowd / seen_mean(crowd, present), present, 10.0)[1:]
        smooth /= smooth.mean()
        levels = seen_mean(squares / smooth, seen)
    return levels, smooth


def _crowd(squares: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Average each period's squares, letting no one asset's jump decide it."""
    typical = seen_mean(np.sqrt(squares), seen, axis=1) ** 2
    return seen_mean(np.minimum(squares, JUMP * typical), seen, axis=1)


def _recent_variance(squares: np.ndarray, seen: np.ndarray) -> np.ndarray:
    level = seen_mean(squares, seen)
    return level * recent(squares / level, seen)


def _first_component(scores: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Return the exposures to the first principal component, by alternating least squares."""
    exposures = np.ones(scores.shape[1])
    for _ in range(10):
        market = market_returns(scores, seen, exposures)[:, 0]
        exposures = market @ scores / np.maximum(market**2 @ seen, 1e-300) * np.sqrt(np.mean(market**2))
    return exposures


def _dispersion(residuals: np.ndarray, seen: np.ndarray, crowd: np.ndarray) -> np.ndarray:
    """Return each period's mean squared residual (periods, 1), with every direction counting equally."""
    squares, counts = whitened(residuals / np.sqrt(crowd)) ** 2 * crowd, seen.sum(axis=1, keepdims=True)
    return _crowd(squares / _levels(squares, seen)[0], seen) * counts / np.maximum(counts - 1, 1)
