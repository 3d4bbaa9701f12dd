"""What a fit keeps of its volatility model: the history, and enough to simulate the periods ahead."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .oddities import JUMP


class Feedback(NamedTuple):
    """How shocks move the market's variance. The arrays are those of the common `Process`."""

    weights: np.ndarray
    decays: np.ndarray
    follows: np.ndarray
    state: np.ndarray  # after the last period
    portfolio: np.ndarray  # (assets,) turns shocks of unit variance into the market's
    downside: np.ndarray  # () the share of the market's variance that comes from falls


@dataclass(frozen=True, eq=False)
class Volatility:
    centre: np.ndarray  # (assets,)
    history: np.ndarray  # (periods, assets) each period's volatility, as forecast the period before
    horizon: int = 1
    feedback: Feedback | None = None

    def standardized(self, returns: Any) -> np.ndarray:
        """Return a table (periods, assets) less its centre, over its volatility."""
        return (np.asarray(returns) - self.centre) / self.history

    def path(self, shocks: np.ndarray) -> np.ndarray:
        """Return a multiplier for each of the shocks (scenarios, horizon, assets), which have unit variance.

        It depends only on earlier shocks, and the mean of its square over the horizon is one.
        """
        if self.feedback is None or shocks.shape[1] == 1:
            return np.broadcast_to(1.0, shocks.shape)
        weights, decays, follows, start, portfolio, downside = self.feedback
        # The last scenario has shocks of the expected size, and so follows the forecast.
        market = (shocks @ portfolio).T
        inputs = np.ones((len(market), 3, len(shocks) + 1))
        inputs[:, 0, :-1] = np.minimum(market**2, JUMP)
        inputs[:, 2, :-1] = inputs[:, 0, :-1] * (market < 0) / downside
        averages, kept = start[:-1].reshape(-1, 3, 1), decays.reshape(-1, 3, 1)
        path = np.empty((len(market), len(shocks) + 1))
        for period, sizes in enumerate(inputs):
            variances = weights[:, :-1] @ averages.reshape(len(decays), -1) + weights[:, -1:]
            path[period] = variances[0]
            averages = kept * averages + (1 - kept) * (variances[follows[:3]] * sizes)
        return np.broadcast_to(np.sqrt(path[:, :-1] / path[:, -1].mean()).T[..., None], shocks.shape)
