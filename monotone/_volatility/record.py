"""What a fit keeps of its volatility model: the history, and enough to simulate the periods ahead."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .feedback import simulate_variances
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

    def path(self, market: np.ndarray, drifts: Any = 0.0, long_run: float = 1.0) -> np.ndarray:
        """Return a multiplier of volatility for each of the market's standardised shocks (paths, periods).

        It depends only on earlier shocks. The mean of its square is one over the horizon, and then tends to
        `long_run`. `drifts` (paths,) are added to the market's return in every period, after the multiplier.
        """
        paths, periods = market.shape
        if self.feedback is None or periods == 1:
            return np.ones_like(market)
        weights, decays, follows, state, _, downside = self.feedback
        # Each moving average holds one imagined square of one, beside the 1 / (1 − decay) real ones.
        priors = (1 - decays) / (2 - decays)
        process = np.array(weights), np.array(decays), priors, follows.astype(np.int64)

        expected, fading = _expected(process, state, max(periods, self.horizon))
        level, last = expected / expected[: self.horizon].mean(), self.horizon - 1
        level[last:] = long_run + (level[last] - long_run) * fading[: len(level) - last]
        variances, states = np.array(market.T, order="C"), np.tile(state[:, None], paths)
        limits, work = (JUMP, float(downside)), np.empty((5, paths))
        simulate_variances(
            process, limits, variances, drifts + np.zeros(paths), level / expected, states, work
        )
        return np.sqrt(variances.T)


def _expected(process: Any, state: np.ndarray, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the market's expected variance in each period, and the share of a disturbance that is left."""
    states = np.column_stack([state, np.append(np.full(len(state) - 1, 2.0), 1.0)])
    variances = np.full((periods, 2), -1.0)  # if every shock is a fall of one, every input is as expected
    simulate_variances(
        process, (JUMP, 1.0), variances, np.zeros(2), np.ones(periods), states, np.empty((5, 2))
    )
    expected, disturbed = variances.T
    return expected, (disturbed - 1) / max(disturbed[0] - 1, 1e-9)
