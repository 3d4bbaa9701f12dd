"""Changes of the latent factors' basis, which the likelihood cannot see (Liu and Sabatti, 2000).

The factors become A f and the loadings A'⁻¹ l. Draws of each given the other would barely move along such
changes. A is built from shifts, rotations, shears and stretches, each drawn from the priors alone.
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from monobayes.models._kernels.jit import inlined_kernel, kernel, small_kernel
from monobayes.models._kernels.layout import Floats, Records
from monobayes.models._kernels.linalg import add_multiple, add_rows, dot, fill, weighted_dot
from monobayes.models._kernels.variates import normal, slice_draw

from .hierarchy import dispersion, expected
from .layout import Panel, Scratch, State


class _Basis(NamedTuple):
    """What a change of basis moves. Each array has a row for each factor.

    A row of `loadings` holds the assets' loadings over sigma h, less what their characteristics explain,
    and then those characteristics' effects. Its prior is normal, with the mean `intercepts` for each
    asset's entry and zero for an effect, and with the precisions in the same row of `precisions`.
    """

    transform: Floats  # the new deviations of the factors from their means, in terms of the old ones
    gram: Floats  # the weighted cross-products of the new deviations
    means: Floats  # (factors, 3) the factor's mean, its prior mean and its prior precision
    loadings: Floats
    precisions: Floats
    intercepts: Floats  # (factors,)
    assets: int


@inlined_kernel
def draw_basis(panel: Panel, state: State, scratch: Scratch, rng: Generator) -> None:
    """The residuals and the columns' priors must be current. The priors are left out of date."""
    factors, by_factor, small = panel.latent_factors, scratch.by_factor, scratch.basis
    intercepts = small[3, 0]
    basis = _Basis(
        small[0], small[1], small[2], by_factor[0], by_factor[1], intercepts, len(panel.rows) - factors
    )
    _shift(state, factors, rng)
    _gather(panel, state, basis)
    count, shrunk_means = state.specs[0].count, panel.hierarchy.constants[0].shrunk_means != 0
    for k in range(factors):
        for other in range(k):
            _rotate(basis, k, other, rng)
            _shear(basis, other, k, rng)
            _shear(basis, k, other, rng)
        _stretch(basis, k, panel.hierarchy.populations, state.hyper.variance, count, shrunk_means, rng)
    _scatter(panel, state, basis, scratch)


@kernel
def _shift(state: State, factors: int, rng: Generator) -> None:
    """Add c to each factor, and take c times its loading from each asset's intercept. c is normal."""
    rows, weights = state.specs[0].rows, state.precision[0]
    for k in range(factors):
        score, information = -dot(state.residual[k], weights, rows), dot(state.series[0], weights, rows)
        for column in range(factors, len(state.specs)):  # these intercepts have a prior mean of zero
            weighted = state.beta[column, k + 1] / (
                state.scalars[column].sigma2 * state.forced_sd[column, 0] ** 2
            )
            score += weighted * state.beta[column, 0]
            information += weighted * state.beta[column, k + 1]
        shift = score / information + normal(rng) / math.sqrt(information)
        add_multiple(state.residual[k], shift, state.series[0], rows)
        for column in range(factors, len(state.specs)):
            state.beta[column, 0] -= shift * state.beta[column, k + 1]


@kernel
def _gather(panel: Panel, state: State, basis: _Basis) -> None:
    fixed, hyper, factors, assets = panel.hierarchy, state.hyper, panel.latent_factors, basis.assets
    for k in range(factors):
        fill(basis.transform[k], 0.0, factors)
        basis.transform[k, k] = 1.0
        for other in range(k + 1):
            product = weighted_dot(
                state.residual[k], state.precision[0], state.residual[other], panel.rows[0]
            )
            basis.gram[k, other] = basis.gram[other, k] = product
        basis.means[k, 0], basis.means[k, 1] = state.beta[k, 0], state.forced_mean[k, 0]
        basis.means[k, 2] = 1.0 / state.forced_sd[k, 0] ** 2
        basis.intercepts[k] = hyper.coefficients[k, 0]
        for term in range(1, hyper.coefficients.shape[1]):
            basis.loadings[k, assets + term - 1] = hyper.coefficients[k, term]
            basis.precisions[k, assets + term - 1] = 1.0 / (hyper.ratio[k] * hyper.variance[k])
    for asset in range(assets):
        inverse_unit = math.exp(-hyper.log_multiplier[asset]) / math.sqrt(
            state.scalars[factors + asset].sigma2
        )
        for k in range(factors):
            explained = expected(fixed, hyper, k, asset) - basis.intercepts[k]
            basis.loadings[k, asset] = state.beta[factors + asset, k + 1] * inverse_unit - explained
            basis.precisions[k, asset] = 1.0 / dispersion(fixed, hyper, k, asset)


@kernel
def _scatter(panel: Panel, state: State, basis: _Basis, scratch: Scratch) -> None:
    fixed, hyper, factors, assets = panel.hierarchy, state.hyper, panel.latent_factors, basis.assets
    rows = panel.rows[0]
    for k in range(factors):
        state.beta[k, 0], hyper.coefficients[k, 0] = basis.means[k, 0], basis.intercepts[k]
        for term in range(1, hyper.coefficients.shape[1]):
            hyper.coefficients[k, term] = basis.loadings[k, assets + term - 1]
        fill(state.series[k + 1], state.beta[k, 0], rows)
        add_rows(
            state.series[k + 1], 1.0, basis.transform[k], state.residual, scratch.counting, factors, 0, rows
        )
    for k in range(factors):
        for period in range(rows):
            state.residual[k, period] = state.series[k + 1, period] - state.beta[k, 0]
    for asset in range(assets):
        unit = math.exp(hyper.log_multiplier[asset]) * math.sqrt(state.scalars[factors + asset].sigma2)
        for k in range(factors):
            explained = expected(fixed, hyper, k, asset) - basis.intercepts[k]
            state.beta[factors + asset, k + 1] = (basis.loadings[k, asset] + explained) * unit


@kernel
def _rotate(basis: _Basis, k: int, other: int, rng: Generator) -> None:
    """Turn two factors, and their loadings, by an angle. The deviations' own prior does not change."""
    x, y, x_precision, y_precision = (
        basis.loadings[k],
        basis.loadings[other],
        basis.precisions[k],
        basis.precisions[other],
    )
    # The log density is -stretch cos² / 2 - skew cos sin + on_cos cos + on_sin sin.
    x_mean, y_mean, difference = (
        basis.means[k, 0],
        basis.means[other, 0],
        basis.means[k, 2] - basis.means[other, 2],
    )
    stretch, skew = difference * (x_mean**2 - y_mean**2), difference * x_mean * y_mean
    for i in range(len(x)):
        difference = x_precision[i] - y_precision[i]
        stretch += difference * (x[i] * x[i] - y[i] * y[i])
        skew += difference * x[i] * y[i]
    # Only the first factor has prior means other than zero, and it can only be the other one.
    pull = basis.means[other, 1] * basis.means[other, 2]
    on_cos, on_sin = pull * y_mean, -pull * x_mean
    if other == 0:
        on_cos += basis.intercepts[0] * dot(y_precision, y, basis.assets)
        on_sin -= basis.intercepts[0] * dot(y_precision, x, basis.assets)
    angle = slice_draw(_angle_log_density, (stretch, skew, on_cos, on_sin), 0.0, 1.5, rng)
    cos, sin = math.cos(angle), math.sin(angle)
    _change(basis, k, other, (cos, sin, -sin, cos))


@kernel
def _shear(basis: _Basis, k: int, other: int, rng: Generator) -> None:
    """Add c times another factor to factor k, and take c times k's loadings from its. c is normal."""
    mean, prior_mean, precision = basis.means[k, 0], basis.means[k, 1], basis.means[k, 2]
    loadings, precisions, length = basis.loadings, basis.precisions[other], basis.loadings.shape[1]
    score = -basis.gram[k, other] - precision * basis.means[other, 0] * (mean - prior_mean)
    score += weighted_dot(loadings[k], precisions, loadings[other], length)
    if other == 0:  # only the first factor's loadings have a prior mean other than zero
        score -= basis.intercepts[0] * dot(loadings[k], precisions, basis.assets)
    information = basis.gram[other, other] + precision * basis.means[other, 0] ** 2
    information += weighted_dot(loadings[k], precisions, loadings[k], length)
    _change(basis, k, other, (1.0, score / information + normal(rng) / math.sqrt(information), 0.0, 1.0))


@kernel
def _change(basis: _Basis, k: int, other: int, matrix: tuple[float, float, float, float]) -> None:
    """Multiply the pair of factors by a 2 × 2 matrix of determinant one, given by rows."""
    a, b, c, d = matrix
    factors = len(basis.transform)
    _combine(basis.transform[k], basis.transform[other], matrix, factors)
    _combine(basis.means[k], basis.means[other], matrix, 1)
    _combine(basis.loadings[k], basis.loadings[other], (d, -c, -b, a), basis.loadings.shape[1])
    _combine(basis.gram[k], basis.gram[other], matrix, factors)
    for row in range(factors):
        first, second = basis.gram[row, k], basis.gram[row, other]
        basis.gram[row, k], basis.gram[row, other] = a * first + b * second, c * first + d * second


@small_kernel
def _combine(first: Floats, second: Floats, matrix: tuple[float, float, float, float], length: int) -> None:
    a, b, c, d = matrix
    for i in range(length):
        first[i], second[i] = a * first[i] + b * second[i], c * first[i] + d * second[i]


@kernel
def _stretch(
    basis: _Basis,
    k: int,
    priors: Records,
    variances: Floats,
    count: float,
    shrunk_means: bool,
    rng: Generator,
) -> None:
    """Multiply a factor by c, and divide its loadings and their prior's scale by c."""
    prior, factors = priors[k], len(basis.transform)
    # log c has the log density: power log c - rising c² / 2 + linear c - falling / (2 c²).
    weighted = basis.means[k, 0] * basis.means[k, 2]
    power = count + shrunk_means - 2.0 * prior.variance_shape
    rising, linear = basis.gram[k, k] + weighted * basis.means[k, 0], weighted * basis.means[k, 1]
    falling = 2.0 * prior.variance_rate * variances[k]
    if prior.intercept_variance > 0.0:
        power -= 1.0
        falling += basis.intercepts[k] ** 2 / prior.intercept_variance
    given = power, rising, linear, falling
    stretch = math.exp(slice_draw(_stretch_log_density, given, 0.0, 6.0 / math.sqrt(count), rng))

    basis.means[k, 0] *= stretch
    basis.intercepts[k] /= stretch
    variances[k] /= stretch**2
    for other in range(factors):
        basis.transform[k, other] *= stretch
        basis.gram[k, other] *= stretch
        basis.gram[other, k] *= stretch
    for i in range(basis.loadings.shape[1]):
        basis.loadings[k, i] /= stretch
        basis.precisions[k, i] *= stretch**2


@small_kernel
def _angle_log_density(angle: float, given: tuple[float, float, float, float]) -> float:
    stretch, skew, on_cos, on_sin = given
    cos, sin = math.cos(angle), math.sin(angle)
    return (on_cos - 0.5 * stretch * cos - skew * sin) * cos + on_sin * sin


@small_kernel
def _stretch_log_density(log_stretch: float, given: tuple[float, float, float, float]) -> float:
    power, rising, linear, falling = given
    stretch = math.exp(log_stretch)
    return power * log_stretch - 0.5 * rising * stretch**2 + linear * stretch - 0.5 * falling / stretch**2
