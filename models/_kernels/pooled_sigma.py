"""Drawing sigma when its logarithm has a Student-t prior, as in a pooled panel.

The forced coefficients' prior is N(sigma * forced_mean, (sigma * forced_sd)²), and the candidates' does not
involve sigma. With or without the forced coefficients integrated out, sigma's likelihood then has the form

    sigma^-count * exp(-squares / (2 sigma²) + cross / sigma).
"""

import math

from numpy.random import Generator

from .jit import kernel, small_kernel
from .layout import Floats, Record, Regression, Work
from .linalg import add_multiple, dot, solve_lower, solve_upper, weighted_dot
from .scales import is_proper, prior_mean_of_z
from .variates import normal, slice_draw

_SLICE_WIDTH = 4.0  # in log sigma


@small_kernel
def sigma_log_prior(spec: Record, log_sigma: float) -> float:
    """Return the prior log density of log sigma, up to a constant."""
    score = (log_sigma - spec.sigma_location) / spec.sigma_scale
    return -0.5 * (spec.sigma_dof + 1.0) * math.log(1.0 + score**2 / spec.sigma_dof)


@kernel
def draw_sigma_collapsed(reg: Regression, work: Work, factor: Floats, misfit: float, rng: Generator) -> None:
    """Draw sigma given the candidates alone, and then the forced coefficients.

    The factor, the misfit and `work.score` must be current, as `tall.py` defines them.
    """
    forced, size, old = reg.spec.forced, reg.now.size, math.sqrt(reg.now.sigma2)
    # Holding the candidates at sigma * z leaves the score of the forced slots, and their misfit.
    score, from_prior = work.score, work.vector
    for slot in range(forced, size):
        add_multiple(score, -old * reg.z[slot], factor[slot], slot + 1)
        misfit -= (old * reg.z[slot]) ** 2
    misfit += dot(score[forced:], score[forced:], size - forced)

    # Take the prior means out of both, since those move with sigma.
    for slot in range(forced):
        from_prior[slot] = prior_mean_of_z(reg, slot)
    prior_squares = dot(from_prior, from_prior, forced)
    solve_lower(factor, from_prior, forced)
    add_multiple(score, -old, from_prior, forced)
    cross = dot(score, from_prior, forced)
    squares = misfit + 2.0 * old * cross - old**2 * (prior_squares - dot(from_prior, from_prior, forced))

    sigma = _draw_sigma(reg, reg.spec.dof, max(squares, 1e-13 * old**2), cross, rng)
    for slot in range(forced):
        reg.z[slot] = score[slot] / sigma + from_prior[slot] + normal(rng)
    solve_upper(factor, reg.z, forced)
    for slot in range(forced):
        reg.beta[slot] = sigma * work.spread[slot] * reg.z[slot]


@kernel
def draw_sigma_given_coefficients(reg: Regression, rng: Generator) -> None:
    """Draw sigma given every coefficient. The residual must be current."""
    count, cross, old = reg.spec.count, 0.0, math.sqrt(reg.now.sigma2)
    squares = reg.spec.power * weighted_dot(reg.residual, reg.precision, reg.residual, reg.spec.rows)
    for slot in range(reg.spec.forced):
        if is_proper(reg, slot):
            count += 1.0
            squares += (old * reg.z[slot]) ** 2
            cross += old * reg.z[slot] * prior_mean_of_z(reg, slot)
    sigma = _draw_sigma(reg, count, squares, cross, rng)
    for slot in range(reg.spec.forced):
        reg.z[slot] *= old / sigma


@kernel
def _draw_sigma(reg: Regression, count: float, squares: float, cross: float, rng: Generator) -> float:
    given = reg.spec, count, squares, cross
    sigma = math.exp(slice_draw(_log_density, given, 0.5 * math.log(reg.now.sigma2), _SLICE_WIDTH, rng))
    reg.now.sigma2 = sigma**2
    return sigma


@small_kernel
def _log_density(log_sigma: float, given: tuple[Record, float, float, float]) -> float:
    spec, count, squares, cross = given
    inverse = math.exp(-log_sigma)
    return sigma_log_prior(spec, log_sigma) - count * log_sigma - (0.5 * squares * inverse - cross) * inverse
