"""The factors, which are the leading columns, and the prior on the assets' loadings.

In units of σ[j] and of the factor's standard deviation, a loading is h[j] times a draw from that factor's
population. The multiplier h lets a fund follow the factors far more closely than others, or hardly at all.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .characteristics import Design
from .population import Population, declare_populations

_MOST_FACTORS, _PERIODS_A_FACTOR = 20, 8  # the cost of a sweep grows as the cube of their number
# Factor k's loadings have a variance of this mean over k. A shape below one lets a needless factor fade.
_LOADING_VARIANCE, _LOADING_SHAPE = 0.1, 0.3
# Around a mean loading the variance must not fade, or rounding would swamp each regression's sum of squares.
_WITH_A_MEAN = Population(variance_shape=1.0, variance_rate=3.0, intercept_variance=1.0)
MULTIPLIER = Population(variance_shape=1.0, variance_rate=4.0, dof=4.0)  # of log h


def factor_cap(periods: int, assets: int) -> int:
    """Return more latent factors than such a table can measure, as far as their cost allows."""
    return max(min(_MOST_FACTORS, assets // 2, periods // _PERIODS_A_FACTOR), 1)


@dataclass(frozen=True, eq=False)
class Factors:
    """Latent factors are independent, with unit variance. Known ones have flat slopes on each other."""

    latent: int
    known: pd.DataFrame  # (periods, factors)
    shrunk: bool  # whether the known ones are candidates for links, and not in every regression
    pooled: bool

    def __len__(self) -> int:
        return self.latent + self.known.shape[1]

    @property
    def names(self) -> list[Any]:
        return list(self.known.columns) or [f"factor {k + 1}" for k in range(self.latent)]

    @property
    def forced(self) -> int:
        """How many are in every asset's regression."""
        return 0 if self.shrunk else len(self)

    @property
    def populations(self) -> list[Population]:
        """One for each factor. Unpooled loadings on known factors have none, and are flat."""
        if not self.latent:
            return [_WITH_A_MEAN] * self.forced * self.pooled
        rates = _LOADING_SHAPE / _LOADING_VARIANCE * np.arange(1, self.latent + 1)
        first, *others = (Population(_LOADING_SHAPE, rate) for rate in rates)
        # The first factor is the one that the assets have in common, and so the one that earns the premium.
        return [_WITH_A_MEAN._replace(positive=True) if self.pooled else first, *others]

    @property
    def units(self) -> np.ndarray:
        """The standard deviations of the factors that have a population."""
        return np.append(np.ones(self.latent), self.known.std(ddof=0))[: len(self.populations)]

    def declare(self, sigma: Any, design: Design) -> Any:
        """Add the loadings to the current PyMC model, and return them as slopes (assets, populations)."""
        import pymc as pm

        if not self.populations:
            return np.zeros((len(design.unknown), 0))
        location, scale = declare_populations("loading", self.populations, design, "factor")
        loadings = location + scale * pm.Normal("loading_z", dims=("regression", "factor"))
        if self.pooled:
            location, scale = declare_populations("log_h", [MULTIPLIER], design, None)
            log_h = location + scale * pm.StudentT("log_h_z", MULTIPLIER.dof, dims="regression")
            loadings *= pm.math.exp(log_h)[:, None]
        return pm.Deterministic(
            "loadings", loadings * sigma[:, None] / self.units, dims=("regression", "factor")
        )
