"""What a fit adds to the posterior of its model: an allowance for drift, or a forecast's own error.

Both multiply the regressions' error variances by lognormal draws with a mean of one.
"""

from typing import NamedTuple

import numpy as np

from monobayes.monotone._volatility.drift import drift_multipliers
from monobayes.monotone._volatility.uncertainty import Uncertainty


class Allowances(NamedTuple):
    drift: np.ndarray  # (columns,) see `variance_drift`
    forecast: Uncertainty | None
    factors: int

    def multipliers(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Draw them (draws, columns)."""
        if self.forecast:  # a forecast is not about the periods that an asset lacks, so it has no drift
            return self.forecast.multipliers(draws, len(self.drift), self.factors, rng)
        return drift_multipliers(self.drift, draws, rng)
