"""Student-t errors that tie the columns together: a pooled ν, or a multivariate t."""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import inlined_kernel, kernel
from monobayes.models._kernels.linalg import fill
from monobayes.models._kernels.scales import is_proper, prior_mean_of_z
from monobayes.models._kernels.tails import (
    NU_SLICE_WIDTH,
    nu_log_prior,
    student_log_constant,
    student_log_likelihood,
    update_precisions,
)
from monobayes.models._kernels.variates import gamma_variate, slice_draw

from .hierarchy import SIGMA
from .layout import ROW_PRECISION, Panel, Scratch, State, column_regression

_MultipleLaw = tuple[float, float, float, float, float, float]


@kernel
def draw_shared_tails(panel: Panel, state: State, scratch: Scratch, rng: Generator) -> None:
    """Draw ν with the latent precisions integrated out, and then those."""
    if panel.shared == ROW_PRECISION:
        _measure_periods(panel, state, scratch)
    nu_min = state.specs[-1].nu_min
    start = math.log(max(state.scalars[-1].nu - nu_min, 1e-12))
    nu = nu_min + math.exp(slice_draw(_nu_log_density, (panel, state, scratch), start, NU_SLICE_WIDTH, rng))
    for column in range(len(panel.rows)):
        state.scalars[column].nu = nu
        if state.specs[column].student:
            update_precisions(column_regression(panel, state, scratch.gram, column), rng)
    if panel.shared == ROW_PRECISION:
        dimension, distance = scratch.by_period[0], scratch.by_period[1]
        for period in range(len(panel.weights)):
            omega = 2.0 * gamma_variate(0.5 * (nu + dimension[period]), rng) / (nu + distance[period])
            state.precision[0, period] = panel.weights[period] * omega
        _rescale(panel, state, scratch, rng)


@inlined_kernel
def _measure_periods(panel: Panel, state: State, scratch: Scratch) -> None:
    """Find each period's number of columns and squared Mahalanobis distance."""
    dimension, distance = scratch.by_period[0], scratch.by_period[1]
    fill(dimension, 0.0, len(dimension))
    fill(distance, 0.0, len(distance))
    for column in range(len(panel.rows)):
        inverse = 1.0 / state.scalars[column].sigma2
        for period in range(panel.rows[column]):
            dimension[period] += 1.0
            distance[period] += inverse * state.residual[column, period] ** 2


@kernel
def _nu_log_density(log_excess: float, given: tuple[Panel, State, Scratch]) -> float:
    panel, state, scratch = given
    nu, total = state.specs[-1].nu_min + math.exp(log_excess), nu_log_prior(state.specs[-1], log_excess)
    if panel.shared == ROW_PRECISION:
        for period in range(len(panel.weights)):
            dimension, distance = scratch.by_period[0, period], scratch.by_period[1, period]
            tail = 0.5 * (nu + dimension) * math.log1p(distance / nu)
            total += panel.weights[period] * (student_log_constant(nu, dimension) - tail)
    else:
        for column in range(panel.latent_factors, len(panel.rows)):
            total += student_log_likelihood(column_regression(panel, state, scratch.gram, column), nu)
    return total


@inlined_kernel
def _rescale(panel: Panel, state: State, scratch: Scratch, rng: Generator) -> None:
    """Multiply every σ² and row precision by c, and divide the latent factors by √c (Liu and Sabatti, 2000).

    The likelihood sees only their ratios, so draws of each given the others would barely move.
    """
    precision, latent = state.precision[0], panel.latent_factors
    log_multiple = slice_draw(_multiple_log_density, _multiple_law(panel, state, scratch), 0.0, 2.0, rng)
    root = math.exp(0.5 * log_multiple)
    for period in range(len(precision)):
        precision[period] *= root**2
    for column in range(latent):
        state.beta[column, 0] /= root
        for period in range(panel.rows[column]):
            state.series[column + 1, period] /= root
            state.residual[column, period] /= root
    for column in range(latent, len(panel.rows)):
        state.scalars[column].sigma2 *= root**2
        for factor in range(latent):
            state.beta[column, factor + 1] *= root
        if state.specs[column].conjugate:
            for slot in range(state.specs[column].forced, state.scalars[column].size):
                state.z[column, slot] /= root
    state.hyper.coefficients[SIGMA, 0] += 0.5 * log_multiple


@inlined_kernel
def _multiple_law(panel: Panel, state: State, scratch: Scratch) -> _MultipleLaw:
    """Collect what the priors say about c. Each coefficient that keeps its value has its z divided by √c."""
    nu, latent = state.scalars[-1].nu, panel.latent_factors
    power, rising, falling, linear = 0.0, 0.0, 0.0, 0.0
    for period in range(len(panel.weights)):
        power += 0.5 * nu * panel.weights[period]
        rising += nu * state.precision[0, period]
    for column in range(len(panel.rows)):
        reg = column_regression(panel, state, scratch.gram, column)
        spec, sigma = reg.spec, math.sqrt(reg.now.sigma2)
        if spec.conjugate:
            power -= 0.5 * spec.sigma2_a
            falling += spec.sigma2_b / reg.now.sigma2
            for slot in range(spec.forced, reg.now.size):
                power -= 0.5
                falling += reg.z[slot] ** 2
        for slot in range(spec.forced):
            if is_proper(reg, slot) and not 0 < slot <= latent:
                z, mean = reg.beta[slot] / (sigma * reg.forced_sd[slot]), prior_mean_of_z(reg, slot)
                power -= 0.5
                falling += (z - mean) ** 2 if spec.conjugate else z**2
                linear += 0.0 if spec.conjugate else z * mean
    prior = panel.hierarchy.populations[SIGMA]
    offset = state.hyper.coefficients[SIGMA, 0] - prior.intercept_mean
    precision = panel.hierarchy.constants[0].pooled / prior.intercept_variance
    return power, rising, falling, linear, offset, precision


@kernel
def _multiple_log_density(log_multiple: float, given: _MultipleLaw) -> float:
    power, rising, falling, linear, offset, precision = given
    root = math.exp(0.5 * log_multiple)
    total = power * log_multiple - 0.5 * rising * root**2 - 0.5 * falling / root**2 + linear / root
    return total - 0.5 * precision * (offset + 0.5 * log_multiple) ** 2  # the prior of the typical log σ
