"""Changes of the latent factors' basis, which the likelihood cannot see (Liu and Sabatti, 2000).

Draws of the factors and of the loadings, each given the other, would barely move along them. Factor k is
series k + 1. Its mean is its column's intercept, and its deviations from that are its column's residual.
"""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import kernel, small_kernel
from monobayes.models._kernels.layout import Floats
from monobayes.models._kernels.linalg import add_multiple, dot, weighted_dot
from monobayes.models._kernels.variates import normal, slice_draw

from .hierarchy import dispersion, expected, intercept_variance
from .intercepts import alpha_centre
from .layout import Panel, Scratch, State


@kernel
def draw_basis(panel: Panel, state: State, scratch: Scratch, rng: Generator) -> None:
    """Shift each factor, add a multiple of each other one to it, and stretch it.

    The residuals and the columns' priors must be current. The priors are left out of date.
    """
    fixed, hyper, factors = panel.hierarchy, state.hyper, panel.latent_factors
    # Each is (factors, assets): the loadings over sigma and h, their prior errors, and the prior precisions.
    loadings, errors, precisions = scratch.by_factor[0], scratch.by_factor[1], scratch.by_factor[2]
    units = scratch.by_column[0]
    for asset in range(len(fixed.unknown)):
        units[asset] = math.sqrt(state.scalars[factors + asset].sigma2) * math.exp(
            hyper.log_multiplier[asset]
        )
        for k in range(factors):
            loadings[k, asset] = state.beta[factors + asset, k + 1] / units[asset]
            errors[k, asset] = loadings[k, asset] - expected(fixed, hyper, k, asset)
            precisions[k, asset] = 1.0 / dispersion(fixed, hyper, k, asset)
    for k in range(factors):
        _shift(panel, state, loadings[k], units, k, rng)
        for other in range(factors):
            if other != k:
                _shear(panel, state, scratch, k, other, rng)
        _stretch(panel, state, scratch, k, rng)
    for k in range(factors):
        for asset in range(len(fixed.unknown)):
            state.beta[factors + asset, k + 1] = loadings[k, asset] * units[asset]
        for period in range(state.specs[k].rows):
            state.series[k + 1, period] = state.beta[k, 0] + state.residual[k, period]


@kernel
def _shift(panel: Panel, state: State, loadings: Floats, units: Floats, k: int, rng: Generator) -> None:
    """Add c to the factor, and take c times its loading from each asset's intercept. c is normal."""
    rows, weights, factors = state.specs[k].rows, state.precision[0], panel.latent_factors
    score, information = -dot(state.residual[k], weights, rows), dot(state.series[0], weights, rows)
    for asset in range(len(loadings)):
        column, sigma = factors + asset, math.sqrt(state.scalars[factors + asset].sigma2)
        slope = loadings[asset] * units[asset] / sigma
        weighted = slope / state.forced_sd[column, 0] ** 2
        score += weighted * (state.beta[column, 0] / sigma - alpha_centre(state, column))
        information += weighted * slope
    shift = _normal_draw(score, information, rng)
    add_multiple(state.residual[k], shift, state.series[0], rows)
    for asset in range(len(loadings)):
        state.beta[factors + asset, 0] -= shift * loadings[asset] * units[asset]


@kernel
def _shear(panel: Panel, state: State, scratch: Scratch, k: int, other: int, rng: Generator) -> None:
    """Add c times another factor to factor k, and take c times k's loadings from its. c is normal."""
    loadings, errors, precisions = scratch.by_factor[0], scratch.by_factor[1], scratch.by_factor[2]
    rows, weights, assets = state.specs[k].rows, state.precision[0], loadings.shape[1]
    hyper, prior = state.hyper, panel.hierarchy.populations[other]
    own, others = hyper.coefficients[k], hyper.coefficients[other]

    score = -weighted_dot(state.residual[other], weights, state.residual[k], rows)
    information = weighted_dot(state.residual[other], weights, state.residual[other], rows)
    weighted = state.beta[other, 0] / state.forced_sd[k, 0] ** 2  # the factor's mean
    score -= weighted * (state.beta[k, 0] - state.forced_mean[k, 0])
    information += weighted * state.beta[other, 0]
    score += weighted_dot(errors[k], precisions[other], errors[other], assets)
    information += weighted_dot(errors[k], precisions[other], errors[k], assets)
    if panel.hierarchy.constants[0].pooled:  # the population's coefficients move with the loadings
        for term in range(len(own)):
            variance = hyper.ratio[other] * hyper.variance[other]
            weighted = own[term] / (variance if term else intercept_variance(prior, hyper.variance[other]))
            score += weighted * others[term]
            information += weighted * own[term]

    shear = _normal_draw(score, information, rng)
    if prior.positive and others[0] <= shear * own[0]:
        return
    add_multiple(state.residual[k], shear, state.residual[other], rows)
    state.beta[k, 0] += shear * state.beta[other, 0]
    add_multiple(loadings[other], -shear, loadings[k], assets)
    add_multiple(errors[other], -shear, errors[k], assets)
    add_multiple(others, -shear, own, len(own))


@kernel
def _stretch(panel: Panel, state: State, scratch: Scratch, k: int, rng: Generator) -> None:
    """Multiply the factor by c, and divide its loadings and their prior's scale by c."""
    hyper, prior, rows = state.hyper, panel.hierarchy.populations[k], state.specs[k].rows
    # log c has the log density: power log c - rising c² / 2 + linear c - falling / (2 c²).
    power = state.specs[k].count - 2.0 * prior.variance_shape
    rising = weighted_dot(state.residual[k], state.precision[0], state.residual[k], rows)
    falling, linear = 2.0 * prior.variance_rate * hyper.variance[k], 0.0
    if panel.hierarchy.constants[0].shrunk_means:
        weighted = state.beta[k, 0] / state.forced_sd[k, 0] ** 2
        power += 1.0
        rising += weighted * state.beta[k, 0]
        linear += weighted * state.forced_mean[k, 0]
    if prior.intercept_variance > 0.0:
        power -= 1.0
        falling += hyper.coefficients[k, 0] ** 2 / prior.intercept_variance
    width = 6.0 / math.sqrt(state.specs[k].count)
    stretch = math.exp(slice_draw(_stretch_log_density, (power, rising, linear, falling), 0.0, width, rng))

    add_multiple(state.residual[k], stretch - 1.0, state.residual[k], rows)
    state.beta[k, 0] *= stretch
    hyper.variance[k] /= stretch**2
    for term in range(hyper.coefficients.shape[1]):
        hyper.coefficients[k, term] /= stretch
    for asset in range(scratch.by_factor.shape[2]):
        scratch.by_factor[0, k, asset] /= stretch
        scratch.by_factor[1, k, asset] /= stretch
        scratch.by_factor[2, k, asset] *= stretch**2


@small_kernel
def _stretch_log_density(log_stretch: float, given: tuple[float, float, float, float]) -> float:
    power, rising, linear, falling = given
    stretch = math.exp(log_stretch)
    return power * log_stretch - 0.5 * rising * stretch**2 + linear * stretch - 0.5 * falling / stretch**2


@small_kernel
def _normal_draw(score: float, information: float, rng: Generator) -> float:
    return score / information + normal(rng) / math.sqrt(information)
