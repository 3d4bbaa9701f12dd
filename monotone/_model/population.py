"""The prior that the assets share for one of their parameters: a regression on their characteristics z.

    x[j] = intercept + effects · z[j] + √(variance (1 + ratio unknown[j])) error[j]

Each effect is N(0, ratio variance). An asset that lacks a characteristic gets an effect of its own, which is
what widens its error.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .characteristics import Design


class Population(NamedTuple):
    """The variance is gamma, the ratio inverse gamma, the intercept normal, and the errors Student-t."""

    variance_shape: float
    variance_rate: float
    intercept_mean: float = 0.0
    intercept_variance: float = 0.0  # zero if there is no intercept
    positive: bool = False  # whether the intercept is
    dof: float = math.inf
    ratio_shape: float = 1.0
    ratio_rate: float = 0.25


def declare_populations(name: str, priors: Sequence[Population], design: Design, dim: str | None) -> Any:
    """Add some populations to the current PyMC model, along `dim`, or just one if that is None.

    Returns the location and the scale of each asset's value, both (assets, populations) or (assets,).
    """
    import pymc as pm
    import pytensor.tensor as pt

    prior, dims = Population(*np.array(priors if dim else priors[0], float).T), (dim,) if dim else ()
    variance = pm.Gamma(f"{name}_variance", prior.variance_shape, prior.variance_rate, dims=dims)
    location = pt.zeros((len(design.unknown), *np.shape(prior.dof)))
    if np.any(prior.intercept_variance):
        standard = pm.Normal(f"{name}_intercept_z", dims=dims)
        standard = pt.where(prior.positive, abs(standard), standard)
        sd = np.sqrt(prior.intercept_variance)
        location += pm.Deterministic(f"{name}_intercept", prior.intercept_mean + sd * standard, dims=dims)
    if len(design.names) == 1:
        return location, pt.sqrt(variance) + pt.zeros_like(location)
    ratio = pm.InverseGamma(f"{name}_ratio", prior.ratio_shape, prior.ratio_rate, dims=dims)
    effects = pt.sqrt(ratio * variance) * pm.Normal(f"{name}_effect_z", dims=("characteristic", *dims))
    unknown = design.unknown[:, None] if dim else design.unknown
    return location + pt.dot(design.dense()[:, 1:], effects), pt.sqrt(variance * (1 + ratio * unknown))
