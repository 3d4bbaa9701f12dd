"""The loadings' shared prior: l[j, k] ~ N(h[j] * expected, h[j]² * dispersion), with log h[j] Student-t."""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import kernel, small_kernel
from monobayes.models._kernels.layout import Floats
from monobayes.models._kernels.linalg import dot
from monobayes.models._kernels.variates import normal, slice_draw

from .hierarchy import MULTIPLIER, Hierarchy, Likelihoods, dispersion, expected
from .layout import State
from .likelihoods import move_coefficient, standardised
from .populations import Estimates, draw_population

_SLICE_WIDTH = 3.0  # in log h

# The location, squared scale and degrees of freedom of log h, and three constants of its likelihood.
_Given = tuple[tuple[float, float, float], float, float, float]


@kernel
def draw_loadings(
    fixed: Hierarchy,
    state: State,
    likelihoods: Likelihoods,
    estimates: Estimates,
    system: Floats,
    rng: Generator,
) -> None:
    """For each factor, draw its population with its loadings integrated out, and then those."""
    hyper, first = state.hyper, fixed.constants[0].first_asset
    for factor in range(len(fixed.factor_units)):
        slot = factor + 1
        for asset in range(len(fixed.unknown)):
            column, multiplier = first + asset, math.exp(hyper.log_multiplier[asset])
            information = likelihoods.information[column, slot, slot] + 1e-100
            least_squares = (
                standardised(fixed, state, column, slot) + likelihoods.score[column, slot] / information
            )
            estimates.value[asset] = least_squares / multiplier
            estimates.noise[asset] = 1.0 / (information * multiplier**2)
        draw_population(fixed, hyper, factor, estimates, system, rng)
        for asset in range(len(fixed.unknown)):
            column, multiplier = first + asset, math.exp(hyper.log_multiplier[asset])
            mean, variance = expected(fixed, hyper, factor, asset), dispersion(fixed, hyper, factor, asset)
            gain = variance / (variance + estimates.noise[asset])
            mean += gain * (estimates.value[asset] - mean)
            loading = multiplier * (mean + math.sqrt(gain * estimates.noise[asset]) * normal(rng))
            move = loading - standardised(fixed, state, column, slot)
            move_coefficient(fixed, state, likelihoods, column, slot, move)


@kernel
def draw_multiplier(
    fixed: Hierarchy, state: State, likelihoods: Likelihoods, asset: int, loadings: Floats, rng: Generator
) -> None:
    """Draw h given the loadings, and again given the loadings over h (Yu and Meng, 2011)."""
    hyper, column, factors = state.hyper, fixed.constants[0].first_asset + asset, len(fixed.factor_units)
    prior = (
        expected(fixed, hyper, MULTIPLIER, asset),
        dispersion(fixed, hyper, MULTIPLIER, asset),
        fixed.populations[MULTIPLIER].dof,
    )
    loadings[0], squares, cross = 0.0, 0.0, 0.0
    for factor in range(factors):
        loading = loadings[factor + 1] = standardised(fixed, state, column, factor + 1)
        weighted = loading / dispersion(fixed, hyper, factor, asset)
        squares += weighted * loading
        cross += weighted * expected(fixed, hyper, factor, asset)
    given = prior, float(factors), squares, cross
    start = slice_draw(_centred_log_density, given, hyper.log_multiplier[asset], _SLICE_WIDTH, rng)

    slope, curvature = dot(loadings, likelihoods.score[column], factors + 1), 0.0
    for slot in range(1, factors + 1):
        curvature += loadings[slot] * dot(loadings, likelihoods.information[column, slot], factors + 1)
    given = prior, start, slope, curvature
    hyper.log_multiplier[asset] = slice_draw(_noncentred_log_density, given, start, _SLICE_WIDTH, rng)
    growth = math.expm1(hyper.log_multiplier[asset] - start)
    for slot in range(1, factors + 1):
        move_coefficient(fixed, state, likelihoods, column, slot, growth * loadings[slot])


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
