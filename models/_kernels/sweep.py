"""One Gibbs sweep of a regression."""

import math

from numpy.random import Generator

from . import tall, wide
from .jit import inlined_kernel, kernel
from .jumps import jump
from .layout import GLOBAL_MOVES, Regression, Work
from .linalg import weighted_dot
from .pooled_sigma import draw_sigma_collapsed, draw_sigma_given_coefficients, sigma_log_prior
from .products import compute_residual
from .proposals import model_log_prior
from .scales import global_log_prior, is_proper, prior_mean_of_z, update_scales
from .sites import jump_sites, refresh_locals
from .tails import student_log_likelihood, update_nu, update_precisions
from .variates import accepts, normal

# The parts of a sweep. Each leaves the posterior unchanged by itself, so a PyMC step can run it alone.
COEFFICIENTS, JUMPS, SCALES, TAILS = 1, 2, 4, 8
ALL_PARTS = COEFFICIENTS | JUMPS | SCALES | TAILS


@inlined_kernel
def sweep(reg: Regression, work: Work, parts: int, repeat: bool, rng: Generator) -> None:
    """Run these parts. `repeat` says that the last sweep with this `work` was of the same data."""
    spec = reg.spec
    shrinks = spec.target > spec.forced
    jumps = parts & JUMPS != 0 and spec.trials > 0.0
    fixed_system = not shrinks and not spec.student and spec.conjugate != 0
    if parts & (COEFFICIENTS | JUMPS):
        _update_coefficients(reg, work, jumps, repeat and fixed_system, rng)
        compute_residual(reg)
        if spec.wide and spec.sigma_scale > 0.0:
            draw_sigma_given_coefficients(reg, rng)
    if jumps and spec.site_jumps > 0:
        jump_sites(reg, work.member, rng)
    if parts & SCALES and shrinks and spec.global_shape > 0.0:
        if spec.refresh_locals:
            refresh_locals(reg, work.member, rng)
        update_scales(reg, rng)
    if parts & TAILS and spec.learn_nu:
        update_nu(reg, rng)
        update_precisions(reg, rng)


@inlined_kernel
def _update_coefficients(reg: Regression, work: Work, jumps: bool, factored: bool, rng: Generator) -> None:
    """Move the global scale and the model, with the coefficients integrated out. Then draw the rest."""
    spec, now = reg.spec, reg.now
    chosen = 0 if factored else _factorise_and_rescale(reg, work, rng)
    factor = work.factors[chosen]
    misfit = tall.adopt(reg, work, factor, spec.forced if spec.wide else now.size)
    if jumps:
        misfit = jump(reg, work, factor, misfit, rng)
    tall.draw(reg, work, factor, spec.forced if spec.wide else now.size, misfit, rng)
    if spec.wide:
        wide.draw_candidates(reg, work, work.wide_factors[chosen], rng)
    elif spec.sigma_scale > 0.0:
        draw_sigma_collapsed(reg, work, factor, misfit, rng)


@inlined_kernel
def _factorise_and_rescale(reg: Regression, work: Work, rng: Generator) -> int:
    """Take a random-walk step in log_global, and return which of the two factors is now current."""
    spec, now = reg.spec, reg.now
    shrunk = now.size - spec.forced
    if spec.wide:
        wide.gather(reg, work)
    else:
        tall.gather(reg, work)
    # With a few coefficients the Gibbs draws of the global scale mix well enough.
    trials = 2 if shrunk > 4 and spec.global_shape > 0.0 else 1
    proposal, log_ratio = now.log_global, 0.0
    for trial in range(trials):
        if trial:
            proposal += normal(rng) * math.sqrt(32.0 / shrunk + 32.0 / spec.count)
        log_density = global_log_prior(spec, proposal)
        if spec.wide:
            log_density -= wide.whiten(reg, work, work.wide_factors[trial], proposal)
        size = spec.forced if spec.wide else now.size
        log_density += tall.factorise(reg, work, work.factors[trial], size, proposal)
        log_ratio = log_density - log_ratio
    work.moves[GLOBAL_MOVES, 0] += trials - 1
    if trials == 1 or not accepts(log_ratio, rng):
        return 0
    work.moves[GLOBAL_MOVES, 1] += 1
    now.log_global = proposal
    return 1


@kernel
def log_posterior(reg: Regression) -> float:
    """Return the log density of the data, z, sigma2 and the model, given the scales, up to a constant."""
    spec, now = reg.spec, reg.now
    log_sigma2 = math.log(now.sigma2)
    if spec.student:
        total = student_log_likelihood(reg, now.nu)
    else:
        squares = spec.power * weighted_dot(reg.residual, reg.precision, reg.residual, spec.rows)
        total = -0.5 * (spec.count * log_sigma2 + squares / now.sigma2)
    if spec.conjugate:
        total -= (0.5 * spec.sigma2_a + 1.0) * log_sigma2 + 0.5 * spec.sigma2_b / now.sigma2
    elif spec.sigma_scale > 0.0:
        total += sigma_log_prior(spec, 0.5 * log_sigma2) - log_sigma2
    for slot in range(spec.forced):
        if is_proper(reg, slot):
            z = reg.beta[slot] / (math.sqrt(now.sigma2) * reg.forced_sd[slot])
            total -= 0.5 * (z - prior_mean_of_z(reg, slot)) ** 2
    for slot in range(spec.forced, now.size):
        total -= 0.5 * reg.z[slot] ** 2
    return total + (model_log_prior(spec, now.size - spec.forced) if spec.trials > 0.0 else 0.0)
