"""The Bayesian lasso of Park and Casella (2008)."""

import math
from dataclasses import dataclass
from typing import Any

from .base import PositiveConstants, Prior, ScaleFamily, Scales


@dataclass(frozen=True)
class Lasso(PositiveConstants, Prior):
    """The Bayesian lasso of Park and Casella (2008), which suits effects of mixed sizes.

    Each coefficient of a column with unit norm is N(0, σ²τⱼ²), and τⱼ² is exponential with rate λ²/2.

    Parameters
    ----------
    shape, rate : float, default 2 and 0.1
        The gamma prior of the penalty λ². A larger λ² shrinks more.
    """

    name = "lasso"
    shape: float = 2.0
    rate: float = 0.1

    def _family(self) -> ScaleFamily:
        return ScaleFamily(global_shape=self.shape, global_rate=2 * self.rate, local_shape=1.0)  # G = 2/λ²

    def variances(self, dims: str) -> Any:
        import pymc as pm

        lambda2 = pm.Gamma("lambda2", self.shape, self.rate)
        return pm.Exponential("tau2", lambda2 / 2, dims=dims)

    def _to_logs(self, scales: Scales) -> dict[str, Any]:
        log_global, _, log_local = scales
        return {"lambda2": math.log(2) - log_global, "tau2": log_global[..., None] + log_local}

    def _from_logs(self, logs: dict[str, Any]) -> Scales:
        log_global = math.log(2) - logs["lambda2"]
        return Scales(log_global, 1.0, logs["tau2"] - log_global)
