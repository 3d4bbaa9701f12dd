"""Priors as a user would write them, each with draws of its τ² that do not come from PyMC."""

from dataclasses import dataclass

import numpy as np
import pymc as pm

from monobayes import models


@dataclass(frozen=True)
class RegularisedHorseshoe(models.Prior):
    slab: float = 3.0

    def variances(self, dims):
        unbounded = (pm.HalfCauchy("overall", 1.0) * pm.HalfCauchy("local", 1.0, dims=dims)) ** 2
        return 1 / (1 / unbounded + 1 / self.slab**2)

    def draw(self, shape, rng):
        unbounded = (rng.standard_cauchy((shape[0], 1)) * rng.standard_cauchy(shape)) ** 2
        return 1 / (1 / unbounded + 1 / self.slab**2)


@dataclass(frozen=True)
class SharedBudget(models.Prior):
    """The columns' variances are not independent."""

    def variances(self, dims):
        return 12 * pm.Dirichlet("share", np.ones(len(pm.modelcontext(None).coords[dims])), dims=dims)

    def draw(self, shape, rng):
        return 12 * rng.dirichlet(np.ones(shape[1]), shape[0])


@dataclass(frozen=True)
class SpikeAndSlab(models.Lasso):
    """It has a discrete variable, variances of zero, and a parent that it must not be taken for."""

    def variances(self, dims):
        return 9.0 * pm.Bernoulli("in_slab", 0.3, dims=dims)

    def draw(self, shape, rng):
        return 9.0 * (rng.random(shape) < 0.3)


@dataclass(frozen=True)
class OwnRidge(models.Prior):
    """The same law as `models.Ridge(5, 2 * rate)`."""

    rate: float = 5.0

    def variances(self, dims):
        return 1 / pm.Gamma("precision", 2.5, self.rate)
