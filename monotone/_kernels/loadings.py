"""The loadings' shared prior: l[j, k] ~ N(h[j] * expected, h[j]² * dispersion), with log h[j] Student-t."""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import kernel, small_kernel
from monobayes.models._kernels.layout import Floats
from monobayes.models._kernels.linalg import dot
from monobayes.models._kernels.variates import normal, slice_draw

from .hierarchy import MULTIPLIER, Hierarchy, Hyperparameters, Likelihoods, dispersion, expected
from .likelihoods import set_coefficient
from .populations import Estimates, draw_population

_SLICE_WIDTH = 2.0  # in log h

# The location, squared scale and degrees of freedom of log h, and three constants of its likelihood.
_Given = tuple[tuple[float, float, float], float, float, float]


@kernel
def draw_loadings(
    fixed: Hierarchy,
    hyper: Hyperparameters,
    likelihoods: Likelihoods,
    multipliers: Floats,
    estimates: Estimates,
    system: Floats,
    rng: Generator,
) -> None:
    """For each factor, draw its population with its loadings integrated out, and then those."""
    first, assets = fixed.constants[0].first_asset, len(fixed.unknown)
    for asset in range(assets):
        multipliers[asset] = math.exp(hyper.log_multiplier[asset])
    for slot in range(1, len(fixed.scales)):
        for asset in range(assets):
            column, inverse = first + asset, 1.0 / multipliers[asset]
            noise = 1.0 / (likelihoods.information[column, slot, slot] + 1e-100)
            least_squares = likelihoods.coefficients[column, slot] + likelihoods.score[column, slot] * noise
            estimates.value[asset], estimates.noise[asset] = least_squares * inverse, noise * inverse**2
        draw_population(fixed, hyper, slot - 1, estimates, system, rng)
        for asset in range(assets):
            mean, variance = (
                expected(fixed, hyper, slot - 1, asset),
                dispersion(fixed, hyper, slot - 1, asset),
            )
            gain = variance / (variance + estimates.noise[asset])
            mean += gain * (estimates.value[asset] - mean)
            loading = mean + math.sqrt(gain * estimates.noise[asset]) * normal(rng)
            set_coefficient(likelihoods, first + asset, slot, multipliers[asset] * loading)


@kernel
def draw_multiplier(
    fixed: Hierarchy, hyper: Hyperparameters, likelihoods: Likelihoods, asset: int, rng: Generator
) -> None:
    """Draw h given the loadings, and again given the loadings over h (Yu and Meng, 2011)."""
    column, factors = fixed.constants[0].first_asset + asset, len(fixed.scales) - 1
    loadings = likelihoods.coefficients[column, 1:]
    prior = (
        expected(fixed, hyper, MULTIPLIER, asset),
        dispersion(fixed, hyper, MULTIPLIER, asset),
        fixed.populations[MULTIPLIER].dof,
    )
    squares, cross = 0.0, 0.0
    for factor in range(factors):
        weighted = loadings[factor] / dispersion(fixed, hyper, factor, asset)
        squares += weighted * loadings[factor]
        cross += weighted * expected(fixed, hyper, factor, asset)
    given = prior, float(factors), squares, cross
    start = slice_draw(_centred_log_density, given, hyper.log_multiplier[asset], _SLICE_WIDTH, rng)

    slope, curvature = dot(loadings, likelihoods.score[column, 1:], factors), 0.0
    for factor in range(factors):
        curvature += loadings[factor] * dot(
            loadings, likelihoods.information[column, factor + 1, 1:], factors
        )
    given = prior, start, slope, curvature
    hyper.log_multiplier[asset] = slice_draw(_noncentred_log_density, given, start, _SLICE_WIDTH, rng)
    ratio = math.exp(hyper.log_multiplier[asset] - start)
    for factor in range(factors):
        set_coefficient(likelihoods, column, factor + 1, ratio * loadings[factor])


@small_kernel
def _log_prior(log_multiplier: float, prior: tuple[float, float, float]) -> float:
    location, squared_scale, dof = prior
    return -0.5 * (dof + 1.0) * math.log(1.0 + (log_multiplier - location) ** 2 / (dof * squared_scale))


@small_kernel
def _centred_log_density(log_multiplier: float, given: _Given) -> float:
    prior, count, squares, cross = given
    inverse = math.exp(-log_multiplier)
    return (
        _log_prior(log_multiplier, prior)
        - count * log_multiplier
        - (0.5 * squares * inverse - cross) * inverse
    )


@small_kernel
def _noncentred_log_density(log_multiplier: float, given: _Given) -> float:
    prior, start, slope, curvature = given
    growth = math.exp(log_multiplier - start) - 1.0
    return _log_prior(log_multiplier, prior) + growth * slope - 0.5 * growth**2 * curvature
