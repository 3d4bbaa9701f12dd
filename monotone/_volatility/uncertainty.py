"""How far the variances over the horizon may turn out from their forecasts."""

from typing import NamedTuple

import numpy as np


class Uncertainty(NamedTuple):
    """The variances of the logs of the true variances over their forecasts."""

    common: np.ndarray  # (2, 2) of the market, and of all residuals together
    own: float  # of each residual beyond that

    def multipliers(self, draws: int, columns: int, factors: int, rng: np.random.Generator) -> np.ndarray:
        """Draw a multiplier (draws, columns) for each regression's error variance, with a mean of one.

        The market is in the factors' errors or, if there are none, in the first asset's.
        """
        common = rng.multivariate_normal(np.zeros(2), self.common, draws, method="eigh", check_valid="ignore")
        logs = common[:, 1:] + np.sqrt(self.own) * rng.standard_normal((draws, columns))
        logs[:, : max(factors, 1)] = common[:, :1]
        multipliers = np.exp(logs)
        return multipliers / multipliers.mean(axis=0)
