"""The conjugate system in slots x slots form.

With S the spreads, z has the precision A = S X'WX S + I, where a flat slot adds nothing to the diagonal.
A factor holds L with L L' = A, and below it the score L⁻¹ (S X'Wy + sigma E[z]).
"""

import math

from numpy.random import Generator

from .jit import kernel
from .layout import Floats, Regression, Work
from .linalg import cholesky, dot, pivot, solve_upper
from .products import cross_product
from .scales import is_proper, prior_mean_of_z, slot_spread
from .variates import gamma_variate, normal


@kernel
def gather(reg: Regression, work: Work) -> None:
    """Collect the cross-products of the slots and the response."""
    size = reg.now.size
    reg.occupant[size] = reg.spec.target
    for i in range(size + 1):
        for j in range(i + 1):
            work.cross[i, j] = cross_product(reg, reg.occupant[i], reg.occupant[j])


@kernel
def misfit_log_evidence(reg: Regression, misfit: float) -> float:
    """Return the part of the log marginal likelihood that depends on the penalised sum of squares."""
    if reg.spec.conjugate:
        return -0.5 * reg.spec.dof * math.log(reg.spec.sigma2_b + misfit)
    return -0.5 * misfit / reg.now.sigma2


@kernel
def factorise(reg: Regression, work: Work, factor: Floats, size: int, log_global: float) -> float:
    """Factor the leading slots, and return their log marginal likelihood up to a constant."""
    spread = work.spread
    for i in range(size + 1):
        spread[i] = own = slot_spread(reg, i, log_global) if i < size else 1.0
        row, products = factor[i], work.cross[i]
        for j in range(i + 1):
            row[j] = products[j] * own * spread[j]
        if i < size and is_proper(reg, i):
            row[i] += 1.0
    score, sigma = factor[size], math.sqrt(reg.now.sigma2)
    for i in range(reg.spec.forced):  # a prior mean acts as one more observation of its coefficient
        observation = sigma * prior_mean_of_z(reg, i)
        score[i] += observation
        score[size] += observation**2
    log_determinant = cholesky(factor, size, size + 1)
    score[size] = pivot(score[size], dot(score, score, size))
    return misfit_log_evidence(reg, score[size]) - log_determinant


@kernel
def adopt(reg: Regression, work: Work, factor: Floats, size: int) -> float:
    """Set the spreads and the score from the factor at the current scale, and return its misfit."""
    for slot in range(size):
        work.spread[slot] = slot_spread(reg, slot, reg.now.log_global)
        work.score[slot] = factor[size, slot]
    return factor[size, size]


@kernel
def draw(reg: Regression, work: Work, factor: Floats, size: int, misfit: float, rng: Generator) -> None:
    """Draw a conjugate sigma2 with the coefficients integrated out, and then the leading coefficients."""
    if reg.spec.conjugate:
        reg.now.sigma2 = 0.5 * (reg.spec.sigma2_b + misfit) / gamma_variate(0.5 * reg.spec.dof, rng)
    sigma = math.sqrt(reg.now.sigma2)
    for slot in range(size):
        reg.z[slot] = work.score[slot] / sigma + normal(rng)
    solve_upper(factor, reg.z, size)
    for slot in range(size):
        reg.beta[slot] = sigma * work.spread[slot] * reg.z[slot]
