"""Student-t errors that tie the columns together: a pooled ν, or a multivariate t."""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import kernel
from monobayes.models._kernels.linalg import fill
from monobayes.models._kernels.outliers import happens, log_odds_at, sigma2_laws
from monobayes.models._kernels.scales import is_proper
from monobayes.models._kernels.tails import (
    NU_SLICE_WIDTH,
    nu_log_prior,
    student_log_constant,
    student_log_likelihood,
    update_precisions,
)
from monobayes.models._kernels.variates import gamma_variate, log_gig_variate, slice_draw

from .layout import ROW_PRECISION, Panel, Scratch, State, column_regression


@kernel
def draw_shared_tails(panel: Panel, state: State, scratch: Scratch, rng: Generator) -> None:
    """Draw ν with the latent precisions integrated out, and then those."""
    if panel.shared == ROW_PRECISION:
        _measure_periods(panel, state, scratch)
    nu_min = panel.specs[0].nu_min
    start = math.log(max(state.scalars[0].nu - nu_min, 1e-12))
    nu = nu_min + math.exp(slice_draw(_nu_log_density, (panel, state, scratch), start, NU_SLICE_WIDTH, rng))
    for column in range(len(panel.specs)):
        state.scalars[column].nu = nu
        if panel.shared != ROW_PRECISION:
            update_precisions(column_regression(panel, state, scratch.gram, column), rng)
    if panel.shared == ROW_PRECISION:
        dimension, distance = scratch.by_period[0], scratch.by_period[1]
        for period in range(len(panel.weights)):
            omega = 2.0 * gamma_variate(0.5 * (nu + dimension[period]), rng) / (nu + distance[period])
            state.precision[0, period] = panel.weights[period] * omega
        _rescale(panel, state, scratch, rng)


@kernel
def _measure_periods(panel: Panel, state: State, scratch: Scratch) -> None:
    """Find each period's number of columns and squared Mahalanobis distance."""
    dimension, distance = scratch.by_period[0], scratch.by_period[1]
    fill(dimension, 0.0, len(dimension))
    fill(distance, 0.0, len(distance))
    for column in range(len(panel.specs)):
        inverse = 1.0 / state.scalars[column].sigma2
        for period in range(panel.specs[column].rows):
            dimension[period] += 1.0
            distance[period] += inverse * state.residual[column, period] ** 2


@kernel
def _nu_log_density(log_excess: float, given: tuple[Panel, State, Scratch]) -> float:
    panel, state, scratch = given
    nu, total = panel.specs[0].nu_min + math.exp(log_excess), nu_log_prior(panel.specs[0], log_excess)
    if panel.shared == ROW_PRECISION:
        for period in range(len(panel.weights)):
            dimension, distance = scratch.by_period[0, period], scratch.by_period[1, period]
            tail = 0.5 * (nu + dimension) * math.log1p(distance / nu)
            total += panel.weights[period] * (student_log_constant(nu, dimension) - tail)
    else:
        for column in range(len(panel.specs)):
            total += student_log_likelihood(column_regression(panel, state, scratch.gram, column), nu)
    return total


@kernel
def _rescale(panel: Panel, state: State, scratch: Scratch, rng: Generator) -> None:
    """Multiply every σ² and row precision by one draw (Liu and Sabatti, 2000).

    The likelihood sees only their ratio, so draws of each given the other would barely move.
    """
    nu, precision = state.scalars[0].nu, state.precision[0]
    power, chi, psi = 0.0, 1e-300, 0.0
    for period in range(len(precision)):
        power += 0.5 * nu * panel.weights[period]
        psi += nu * precision[period]
    for column in range(len(panel.specs)):
        reg = column_regression(panel, state, scratch.gram, column)
        laws = sigma2_laws(reg.spec)
        shape, rate = laws[1 if happens(log_odds_at(reg.spec, laws, math.log(reg.now.sigma2)), rng) else 0]
        power -= shape
        chi += 2.0 * rate / reg.now.sigma2
        for slot in range(reg.now.size):
            if is_proper(reg, slot):
                power -= 0.5
                chi += reg.z[slot] ** 2
    multiple = math.exp(log_gig_variate(power, math.log(chi), psi, rng))
    for period in range(len(precision)):
        precision[period] *= multiple
    for column in range(len(panel.specs)):
        state.scalars[column].sigma2 *= multiple
        for slot in range(state.scalars[column].size):
            state.z[column, slot] /= math.sqrt(multiple)
