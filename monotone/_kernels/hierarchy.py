"""The arrays of the priors that the columns share. docs/method.md has the equations.

A population is a regression across the assets, of one of their parameters on their characteristics z:

    x[j] = coefficients · z[j] + an error with the variance `variance` * (1 + ratio * unknown[j]).

There is one for each factor's loadings, then one for log sigma, and then one for log h, where h multiplies
all of an asset's loadings. Intercepts and loadings are in units of their regression's sigma.
"""

from typing import NamedTuple

import numpy as np

from monobayes.models._kernels.jit import small_kernel
from monobayes.models._kernels.layout import Floats, Ints, Records

SIGMA, MULTIPLIER = -2, -1  # the places of those populations

# The fields of `_model.population.Population`.
POPULATION = np.dtype(
    [
        ("variance_shape", "f8"),
        ("variance_rate", "f8"),
        ("intercept_mean", "f8"),
        ("intercept_variance", "f8"),
        ("positive", "i8"),
        ("dof", "f8"),
        ("ratio_shape", "f8"),
        ("ratio_rate", "f8"),
    ]
)

CONSTANTS = np.dtype(
    [
        ("first_asset", "i8"),  # its column
        ("pooled", "i8"),
        ("shrunk_means", "i8"),
        ("premium_variance", "f8"),
        ("alpha_scale", "f8"),
        ("alpha_dof", "f8"),
        ("chance_in", "f8"),  # the beta prior of the chance of a link; zero if that is not sampled
        ("chance_out", "f8"),
        ("link_shape", "f8"),  # the inverse gamma prior of the links' variance; zero if that is not sampled
        ("link_rate", "f8"),
    ]
)

COMMON = np.dtype([("link_chance", "f8"), ("link_variance", "f8"), ("alpha_scale", "f8")])


class Hierarchy(NamedTuple):
    """What stays fixed."""

    constants: Records  # (1,)
    populations: Records  # (factors + 2,)
    terms: Ints  # (assets, 1 + characteristics) the places of the nonzero entries of z[j]
    values: Floats  # those entries
    unknown: Floats  # (assets,) how many characteristics each asset lacks
    scales: Floats  # (1 + factors,) one, and then one over the sd of each factor that has a population
    alpha_units: Floats  # (columns,) see `_model.means.Means`
    link_units: Floats  # (columns,) the standard deviation of each column's observed values


class Hyperparameters(NamedTuple):
    """Where a chain is."""

    common: Records  # (1,)
    coefficients: Floats  # (populations, terms)
    variance: Floats  # (populations,)
    ratio: Floats  # (populations,)
    log_multiplier: Floats  # (assets,) log h
    log_alpha_local: Floats  # (columns,) log lambda, which makes an intercept's prior Student-t


class Likelihoods(NamedTuple):
    """Each column's intercept and loadings, with the gradient and minus the Hessian of its log likelihood."""

    coefficients: Floats  # (columns, 1 + factors)
    score: Floats  # (columns, 1 + factors)
    information: Floats  # (columns, 1 + factors, 1 + factors)


@small_kernel
def expected(fixed: Hierarchy, hyper: Hyperparameters, population: int, asset: int) -> float:
    """Return coefficients · z for one asset."""
    total = 0.0
    for i in range(fixed.terms.shape[1]):
        total += hyper.coefficients[population, fixed.terms[asset, i]] * fixed.values[asset, i]
    return total


@small_kernel
def dispersion(fixed: Hierarchy, hyper: Hyperparameters, population: int, asset: int) -> float:
    """Return the variance around that, or the squared scale if the errors are Student-t."""
    return hyper.variance[population] * (1.0 + hyper.ratio[population] * fixed.unknown[asset])
