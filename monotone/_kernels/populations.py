"""Drawing a population's parameters, given a noisy estimate of each asset's value.

    estimate[j] ~ N(coefficients · z[j], noise[j] + mixing[j] * variance * (1 + ratio * unknown[j]))

The assets' own values are integrated out, so a variance near zero does not trap them, nor they it.
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from monobayes.models._kernels.jit import kernel
from monobayes.models._kernels.layout import Floats, Record
from monobayes.models._kernels.linalg import cholesky, fill, solve_upper
from monobayes.models._kernels.variates import gamma_variate, normal, slice_draw

from .hierarchy import Hierarchy, Hyperparameters, dispersion, expected

_SLICE_WIDTH = 4.0  # in the log of a variance


class Estimates(NamedTuple):
    """Each is (assets,)."""

    value: Floats
    noise: Floats
    mixing: Floats  # the latent variances that make the errors Student-t
    error: Floats  # the value less its expectation


class _Given(NamedTuple):
    prior: Record
    coefficients: Floats
    unknown: Floats
    estimates: Estimates
    variance: float
    ratio: float


@kernel
def draw_population(
    fixed: Hierarchy, hyper: Hyperparameters, place: int, estimates: Estimates, system: Floats, rng: Generator
) -> None:
    """Draw the latent variances, the variance, the ratio and the coefficients. `system` is scratch space."""
    prior, coefficients = fixed.populations[place], hyper.coefficients[place]
    for asset in range(len(fixed.unknown)):
        estimates.error[asset] = estimates.value[asset] - expected(fixed, hyper, place, asset)
        estimates.mixing[asset] = 1.0
        if prior.dof < math.inf:  # these estimates have no noise
            square = estimates.error[asset] ** 2 / dispersion(fixed, hyper, place, asset)
            estimates.mixing[asset] = 0.5 * (prior.dof + square) / gamma_variate(0.5 * (prior.dof + 1.0), rng)

    given = _Given(prior, coefficients, fixed.unknown, estimates, hyper.variance[place], hyper.ratio[place])
    variance = math.exp(slice_draw(_variance_log_density, given, math.log(given.variance), _SLICE_WIDTH, rng))
    hyper.variance[place] = variance
    if len(coefficients) > 1:
        given = _Given(prior, coefficients, fixed.unknown, estimates, variance, given.ratio)
        log_ratio = slice_draw(_ratio_log_density, given, math.log(given.ratio), _SLICE_WIDTH, rng)
        hyper.ratio[place] = math.exp(log_ratio)
    if len(coefficients) > 1 or prior.intercept_variance > 0.0:
        _draw_coefficients(fixed, hyper, place, estimates, system, rng)


@kernel
def _variance_log_density(log_variance: float, given: _Given) -> float:
    variance = math.exp(log_variance)
    log_prior = given.prior.variance_shape * log_variance - given.prior.variance_rate * variance
    return log_prior + _log_likelihood(given, variance, given.ratio)


@kernel
def _ratio_log_density(log_ratio: float, given: _Given) -> float:
    ratio = math.exp(log_ratio)
    log_prior = -given.prior.ratio_shape * log_ratio - given.prior.ratio_rate / ratio
    return log_prior + _log_likelihood(given, given.variance, ratio)


@kernel
def _log_likelihood(given: _Given, variance: float, ratio: float) -> float:
    """Return the log density of the coefficients and the estimates."""
    coefficients, estimates, total = given.coefficients, given.estimates, 0.0
    for term in range(1, len(coefficients)):
        total += math.log(ratio * variance) + coefficients[term] ** 2 / (ratio * variance)
    product = 1.0  # one logarithm serves many assets
    for asset in range(len(given.unknown)):
        own = estimates.noise[asset] + estimates.mixing[asset] * variance * (
            1.0 + ratio * given.unknown[asset]
        )
        total += estimates.error[asset] ** 2 / own
        product *= own
        if not 1e-100 < product < 1e100:
            total, product = total + math.log(product), 1.0
    return -0.5 * (total + math.log(product))


@kernel
def _draw_coefficients(
    fixed: Hierarchy, hyper: Hyperparameters, place: int, estimates: Estimates, system: Floats, rng: Generator
) -> None:
    """Draw from the normal posterior of a weighted regression. Its score is the row below its precision."""
    prior, count = fixed.populations[place], hyper.coefficients.shape[1]
    score = system[count]
    for term in range(count + 1):
        fill(system[term], 0.0, count)
    for term in range(1, count):
        system[term, term] = 1.0 / (hyper.ratio[place] * hyper.variance[place])
    system[0, 0] = 1.0 / max(prior.intercept_variance, 1e-100)
    score[0] = prior.intercept_mean * system[0, 0]
    for asset in range(len(fixed.unknown)):
        terms, values = fixed.terms[asset], fixed.values[asset]
        variance = estimates.noise[asset] + estimates.mixing[asset] * dispersion(fixed, hyper, place, asset)
        for i in range(len(terms)):
            weighted = values[i] / variance
            score[terms[i]] += weighted * estimates.value[asset]
            for j in range(i + 1):
                system[terms[i], terms[j]] += weighted * values[j]
    cholesky(system, count, count + 1)
    for term in range(count):
        score[term] += normal(rng)
    solve_upper(system, score, count)
    if score[0] > 0.0 or not prior.positive:  # a Metropolis step towards the truncated posterior
        for term in range(count):
            hyper.coefficients[place, term] = score[term]
