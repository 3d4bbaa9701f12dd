"""Lasting changes in one asset's scale that are too large for a moving average to follow.

A hidden Markov model gives each asset a level on a grid, which is kept from one period to the next except
for a rare switch to any other. Sizes are relative to the other assets', so a market crash is not a switch.
"""

import numpy as np

from .averages import moving_average, size_quantiles

_LOG_LEVELS = (np.log(2) * np.arange(-27, 28) / 3).astype(
    np.float32
)  # of volatility, over the asset's median
_SWITCH = 1e-6  # the chance in a period of moving to a given level
# The least likelihoods of a large and of a small return. A switch thus takes three wild periods or more, and
# many more calm ones, since a price that moves in ticks often stands nearly still.
_LARGE_OUTLIER, _SMALL_OUTLIER = np.float32(0.005), np.float32(0.08)
_LARGE = np.log(3.0)  # smaller changes of volatility are left to the moving averages
_MEDIAN_SIZE = 0.741  # of a t with four degrees of freedom
_CELLS_A_PASS = 100_000


def regime_scales(offsets: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Return a scale (periods, assets), which is close to one unless an asset's size changed severalfold."""
    sizes = np.abs(offsets) / size_quantiles(offsets, moved, 0.5)
    sizes /= _common_size(sizes, moved)
    sizes /= size_quantiles(sizes, moved, 0.5)
    parts = np.array_split(np.arange(sizes.shape[1]), 1 + sizes.size // _CELLS_A_PASS)
    logs = np.hstack([_smoothed_logs(sizes[:, part], moved[:, part]) for part in parts])
    logs -= np.ma.median(np.ma.array(logs, mask=~moved), axis=0).filled(0.0)
    return np.exp(logs**7 / (logs**6 + _LARGE**6))


def _common_size(sizes: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Return the recent median across the assets (periods, 1). Two of usual size outvote a lone one."""
    voters = np.hstack([np.where(moved, sizes, np.nan), np.ones((len(sizes), 2))])
    medians = np.nanmedian(voters, axis=1, keepdims=True)
    return moving_average(medians, moved.sum(axis=1, keepdims=True) > 0, 2.0, prior=0.1)[1:]


def _smoothed_logs(sizes: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Return the posterior mean of each period's log level, by the forward-backward algorithm."""
    scores = (_MEDIAN_SIZE * sizes.clip(0, 1e6)).astype(np.float32)[..., None] * np.exp(-_LOG_LEVELS)
    spread = 1 + scores**2 / 4
    # The density of log |x|, for a t with four degrees of freedom.
    likelihood = 0.75 * scores / spread / spread / np.sqrt(spread)
    likelihood = np.maximum(likelihood, np.where(scores > 1, _LARGE_OUTLIER, _SMALL_OUTLIER))
    likelihood[~moved] = 1.0

    forward = np.empty_like(likelihood)
    ahead = np.tile((_LOG_LEVELS == 0) + np.float32(_SWITCH), (sizes.shape[1], 1))
    for period, evidence in enumerate(likelihood):
        forward[period] = ahead * evidence
        ahead = _switched(forward[period])
    behind = np.ones_like(ahead)
    for period in reversed(range(len(sizes))):
        forward[period] *= behind
        behind = _switched(behind * likelihood[period])
    return (forward @ _LOG_LEVELS / forward.sum(axis=-1)).astype(float)


def _switched(chances: np.ndarray) -> np.ndarray:
    return chances / chances.sum(axis=1, keepdims=True) + _SWITCH
