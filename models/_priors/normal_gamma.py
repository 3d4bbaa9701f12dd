"""The normal-gamma prior of Griffin and Brown (2010)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .base import PositiveConstants, Prior, ScaleFamily, Scales


@dataclass(frozen=True)
class NormalGamma(PositiveConstants, Prior):
    """The normal-gamma prior of Griffin and Brown (2010), for a few large effects among many tiny ones.

    Each coefficient of a column with unit norm is N(0, σ²τⱼ²), with τⱼ² ~ Gamma(γ, λ²/2) and γ ~ Exp(1).
    At γ = 1 it is the lasso.

    Parameters
    ----------
    shape, rate : float, default 2 and 0.1
        The constants of the penalty's prior, λ² ~ Gamma(shape, rate/γ). A larger λ² shrinks more.
    """

    name = "normal-gamma"
    shape: float = 2.0
    rate: float = 0.1

    def _family(self) -> ScaleFamily:
        return ScaleFamily(self.shape, 2 * self.rate, local_shape=1.0, learn_shape=True)  # G = 2γ/λ²

    def variances(self, dims: str) -> Any:
        import pymc as pm

        gamma = pm.Exponential("gamma", 1.0)
        lambda2 = pm.Gamma("lambda2", self.shape, self.rate / gamma)
        return pm.Gamma("tau2", gamma, lambda2 / 2, dims=dims)

    def _to_logs(self, scales: Scales) -> dict[str, Any]:
        log_global, gamma, log_local = scales
        return {
            "gamma": np.log(gamma),
            "lambda2": np.log(2 * gamma) - log_global,
            "tau2": log_global[..., None] + log_local,
        }

    def _from_logs(self, logs: dict[str, Any]) -> Scales:
        log_global = math.log(2) + logs["gamma"] - logs["lambda2"]
        return Scales(log_global, np.exp(logs["gamma"]), logs["tau2"] - log_global)
