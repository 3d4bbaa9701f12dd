"""Ridge regression, with its penalty unknown."""

from dataclasses import dataclass
from typing import Any

from .base import PositiveConstants, Prior, ScaleFamily, Scales


@dataclass(frozen=True)
class Ridge(PositiveConstants, Prior):
    """Ridge regression with an unknown penalty, which suits many small effects.

    Each coefficient of a column with unit norm is N(0, σ²τ²), with one τ² for all of them.

    Parameters
    ----------
    a, b : float, default 5 and 10
        The constants of the inverse gamma prior τ² ~ IG(a/2, b/2). A smaller τ² shrinks more.
    """

    name = "ridge"
    a: float = 5.0
    b: float = 10.0

    def _family(self) -> ScaleFamily:
        return ScaleFamily(global_shape=self.a / 2, global_rate=self.b / 2)

    def variances(self, dims: str) -> Any:
        import pymc as pm

        return pm.InverseGamma("tau2", self.a / 2, self.b / 2)

    def _to_logs(self, scales: Scales) -> dict[str, Any]:
        return {"tau2": scales.log_global}

    def _from_logs(self, logs: dict[str, Any]) -> Scales:
        return Scales(logs["tau2"], 0.0, 0.0)
