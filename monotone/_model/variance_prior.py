"""Empirical Bayes: an inverse-gamma prior for the assets' residual variances."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, polygamma

# Assets may look alike by chance, so the prior never counts for more observations than this.
_MOST_DOF = 30


class VariancePrior(NamedTuple):
    """σ² ~ IG(dof/2, dof·centre/2)."""

    dof: float
    typical: float
    ceilings: np.ndarray  # (assets,) the most that each variance could plausibly be

    def centres(self, unexplained: Any = 1.0) -> np.ndarray:
        """Return each asset's centre, if a regression will leave only this share of its variance."""
        return np.minimum(self.typical, self.ceilings * unexplained)


def variance_prior(variances: np.ndarray, dof: np.ndarray, reach: float) -> VariancePrior:
    """Match the mean and variance of the log variances, net of their sampling noise.

    A ceiling is `reach` standard errors above the asset's estimate.
    """
    logs, noise = np.log(variances) - digamma(dof / 2) + np.log(dof / 2), polygamma(1, dof / 2)
    weights = 1 / (noise + logs.var())
    mean = np.average(logs, weights=weights)
    excess = np.average((logs - mean) ** 2 - noise, weights=weights)
    prior_dof = float(min(_MOST_DOF, len(logs)))
    if excess > polygamma(1, prior_dof / 2):
        prior_dof = brentq(lambda trial: polygamma(1, trial / 2) - excess, 1e-4, prior_dof)
    typical = np.exp(mean + digamma(prior_dof / 2)) / (prior_dof / 2)
    return VariancePrior(prior_dof, float(typical), variances * np.exp(reach * np.sqrt(noise)))
