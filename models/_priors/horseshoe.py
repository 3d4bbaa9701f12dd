"""The horseshoe of Carvalho, Polson and Scott (2010)."""

from dataclasses import dataclass
from typing import Any

from .base import Prior, ScaleFamily, Scales


@dataclass(frozen=True)
class Horseshoe(Prior):
    """The horseshoe of Carvalho, Polson and Scott (2010), for a few large effects among many tiny ones.

    Each coefficient of a column with unit norm is N(0, σ²g²lⱼ²). The global scale g and each local scale lⱼ
    are half-Cauchy(0, 1), so there is nothing to set.
    """

    name = "horseshoe"

    def _family(self) -> ScaleFamily:
        # The square of a half-Cauchy variate is the ratio of two Gamma(1/2, 1) variates.
        return ScaleFamily(global_shape=0.5, global_mixing=0.5, local_shape=0.5, local_mixing=0.5)

    def variances(self, dims: str) -> Any:
        import pymc as pm

        tau = pm.HalfCauchy("global_scale", 1.0) * pm.HalfCauchy("local_scale", 1.0, dims=dims)
        return pm.Deterministic("tau2", tau**2, dims=dims)

    def _to_logs(self, scales: Scales) -> dict[str, Any]:
        log_global, _, log_local = scales
        return {
            "global_scale": log_global / 2,
            "local_scale": log_local / 2,
            "tau2": log_global[..., None] + log_local,
        }

    def _from_logs(self, logs: dict[str, Any]) -> Scales:
        return Scales(2 * logs["global_scale"], 0.5, 2 * logs["local_scale"])
