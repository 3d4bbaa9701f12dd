"""How long the chains run when the caller does not say: until they hold enough effective draws."""

import math
from typing import NamedTuple

import numpy as np

from monobayes._core.convergence import LEAST_ESS, WORST_R_HAT
from monobayes._core.diagnostics import ess_and_r_hat

_SMALL_PANEL = 100  # assets
_MOST_CELL_SWEEPS = 1e8  # in each chain, which is up to a minute's work in all


class Duration(NamedTuple):
    """Numbers of sweeps in each chain."""

    tune: int
    draws: int  # at first
    most: int
    aim: int  # the ESS at which the chains stop
    excused: float  # the share of assets that may stay below it

    def more(self, variances: np.ndarray) -> int:
        """Return how many more draws each chain should make, given those (chain, draw, asset) so far."""
        done = variances.shape[1]
        if done >= self.most:
            return 0
        ess, r_hat = ess_and_r_hat(np.sqrt(variances)).T
        # An asset that even the longest run would leave short is not worth the wait. It gets a warning.
        within_reach = ess * self.most >= LEAST_ESS * done
        if not within_reach.any():
            return 0
        ess, r_hat = ess[within_reach], r_hat[within_reach]
        shortfall = max(self.aim / np.quantile(ess, self.excused), LEAST_ESS / ess.min())
        if not shortfall > 1 and not (r_hat > WORST_R_HAT).any():
            return 0
        # A low ESS is a noisy guide, so take moderate steps, of round lengths.
        return min(50 * math.ceil(done * (np.clip(1.1 * shortfall, 1.25, 2) - 1) / 50), self.most - done)


def usual_duration(periods: int, assets: int) -> Duration:
    """A large panel's sweeps are costly, and its slowest assets are slow partly by chance."""
    if assets > _SMALL_PANEL:
        return Duration(50, 150, 600, aim=400, excused=0.05)
    affordable = round(_MOST_CELL_SWEEPS / (periods * assets), -3)
    return Duration(100, 300, int(np.clip(affordable, 5000, 20_000)), aim=400, excused=0.0)
