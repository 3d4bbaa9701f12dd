"""The prior on the means, which is one on the regressions' intercepts.

An intercept over its σ is the Sharpe ratio of what a column adds to the columns before it. The first column,
which is normally the first factor, earns the risk premium. The others' are Student-t around zero, with a
small scale: most are shrunk hard, and one that is clearly measured keeps its value. That scale is larger for
a calmer asset, since a small return, such as the cash rate, is a large Sharpe ratio for a bill.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

_PREMIUM, _PREMIUM_SD = 0.3, 0.3  # a yearly Sharpe ratio, from the long-run record of broad markets
ALPHA_DOF = 2.0
_UNDATED = 12.0, 52.0, 252.0  # the numbers of periods a year that a table without dates may have


@dataclass(frozen=True, eq=False)
class Means:
    """Every figure is a Sharpe ratio per period. Unless the means are shrunk, the intercepts are flat."""

    shrunk: bool
    premium: float
    premium_variance: float
    alpha_scale: float  # the median of the half-Cauchy prior on the intercepts' scale
    units: (
        np.ndarray
    )  # (columns,) multiplies that scale: a typical asset's sd over this one's, or one for a factor

    @classmethod
    def of(cls, *, shrunk: bool, periods_per_year: float | None, factors: int, sds: np.ndarray) -> Self:
        """`sds` are the assets' standard deviations."""
        per_period = 1 / np.sqrt([periods_per_year] if periods_per_year else _UNDATED)
        premium = _PREMIUM * per_period.mean()
        variance = np.mean((_PREMIUM_SD * per_period) ** 2) + np.var(_PREMIUM * per_period)
        # All the other intercepts together are then worth about as much as the premium.
        alpha_scale = premium / np.sqrt(len(sds))
        units = np.append(np.ones(factors), np.exp(np.log(sds).mean()) / sds)
        return cls(shrunk, premium, float(variance), alpha_scale, units)

    def declare(self, sigma: Any, latent: int, first_unit: Any) -> Any:
        """Add the intercepts to the current PyMC model, and return them (columns,).

        `first_unit` turns the premium into the unit of the first column.
        """
        import pymc as pm
        import pytensor.tensor as pt

        from monobayes.models._distributions import ImproperNormal

        if not self.shrunk:
            refusal = 'Nothing can be drawn from the flat prior on the means. Use means="shrunk".'
            zeros = np.zeros(len(self.units) - latent)
            flat = ImproperNormal("intercept", zeros, zeros, refusal=refusal, dims="observed_column")
            return pt.concatenate([pt.zeros(latent), flat])
        scale = pm.HalfCauchy("alpha_scale", self.alpha_scale)
        local = pm.InverseGamma("alpha_local", ALPHA_DOF / 2, ALPHA_DOF / 2, dims="column")
        is_first = pt.eq(pt.arange(local.shape[0]), 0)
        sd = pt.sqrt((scale * self.units) ** 2 * local + is_first * self.premium_variance)
        intercept = is_first * self.premium * first_unit + sigma * sd * pm.Normal("alpha_z", dims="column")
        return pm.Deterministic("intercept", intercept, dims="column")
