"""The prior on each regression's error variance σ²."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .characteristics import Design
from .population import Population, declare_populations

_LOG_SIGMA = Population(variance_shape=1.0, variance_rate=1.0, intercept_variance=4.0, dof=4.0)


@dataclass(frozen=True, eq=False)
class Variances:
    """Pooled, the assets' log σ have a population. Otherwise σ² ~ IG(a/2, b/2), as in the paper.

    A known factor's σ² always has the paper's prior, and a latent factor's is one.
    """

    pooled: bool
    unit: float  # the geometric mean of the assets' standard deviations
    inverse_gamma: np.ndarray  # (columns, 2) a and b, which may be improper

    @property
    def population(self) -> Population:
        return _LOG_SIGMA._replace(intercept_mean=np.log(self.unit))

    def declare(self, latent: int, design: Design) -> Any:
        """Add the variances to the current PyMC model, and return σ (columns,)."""
        import pymc as pm
        import pytensor.tensor as pt

        from monobayes.models._distributions import ImproperInverseGamma

        def unpooled(name: str, columns: slice, dims: str) -> Any:
            shape, rate = self.inverse_gamma[columns].T / 2
            refusal = f"Nothing can be drawn from an improper prior, and this model has one on {name}."
            return ImproperInverseGamma(name, shape, rate, refusal=refusal, dims=dims)

        factors = len(self.inverse_gamma) - len(design.unknown)
        of_factors = (
            unpooled("factor_sigma2", slice(factors), "factor") if factors > latent else pt.ones(latent)
        )
        if self.pooled:
            location, scale = declare_populations("log_sigma", [self.population], design, None)
            log_sigma = pm.StudentT(
                "log_sigma", self.population.dof, mu=location, sigma=scale, dims="regression"
            )
            of_assets = pm.Deterministic("sigma2", pt.exp(2 * log_sigma), dims="regression")
        else:
            of_assets = unpooled("sigma2", slice(factors, None), "regression")
        return pt.sqrt(pt.concatenate([of_factors, of_assets]))
