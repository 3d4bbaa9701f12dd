"""Priors on the coefficients, one a file. Defining one in the kernels' family registers its name."""

from .base import Prior, ScaleFamily, Scales, as_prior
from .flat import Flat
from .horseshoe import Horseshoe
from .lasso import Lasso
from .normal_gamma import NormalGamma
from .ridge import Ridge

__all__ = ["Flat", "Horseshoe", "Lasso", "NormalGamma", "Prior", "Ridge", "ScaleFamily", "Scales", "as_prior"]
