"""Each asset's own volatility, which moves relative to that of the others."""

from typing import NamedTuple

import numpy as np

from .averages import seen_mean
from .crowd import crowd_size, levels_and_path
from .oddities import recent_variance
from .process import Part

_HALF_LIVES = 4.0, 16.0, 64.0, 256.0  # the weight on each is fitted
_CAP = 12.0  # a square moves the forecast as if it were at most this many times the usual
_TWIN_POWER = 8  # an asset's forecast counts for another's as their correlation to this power


class Own(NamedTuple):
    """Each asset's variance relative to the others'."""

    part: Part
    levels: np.ndarray  # (1, assets) in the long run
    crowd: np.ndarray  # (periods, 1) a rough size of all the assets' squares
    sharing: np.ndarray  # (assets, assets) each column's weights on the assets' forecasts

    def forecasts(self, horizon: int) -> np.ndarray:
        """Return the variances (periods + 1, assets) over their levels, shared among twins."""
        return self.part.forecasts(horizon)[..., 0] @ self.sharing


def own_volatility(offsets: np.ndarray, seen: np.ndarray) -> Own:
    """Fit one process to every asset's squares, taken over the crowd's squares at the time."""
    levels, smooth = levels_and_path(offsets**2, seen)
    squares = offsets**2 / levels
    relative = squares / (smooth + crowd_size(squares, seen))
    capped = np.minimum(relative, _CAP * recent_variance(relative, seen))
    part = Part.fitted((capped / seen_mean(capped, seen))[..., None], seen[..., None], [0], _HALF_LIVES)
    return Own(part, levels, smooth, _sharing(np.sign(offsets) * np.sqrt(capped) * seen, seen))


def _sharing(scores: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Let near twins share one forecast, since noise in the ratio of their scales would spoil their hedge."""
    seen = seen.astype(float)
    norms, overlap = scores.T**2 @ seen, seen.T @ seen
    correlations = scores.T @ scores / np.sqrt(norms * norms.T + 1e-300) * overlap / (overlap + 2)
    weights = correlations**_TWIN_POWER
    np.fill_diagonal(weights, 1.0)
    return weights / weights.sum(axis=0)
