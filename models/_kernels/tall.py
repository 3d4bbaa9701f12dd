"""The conjugate system in slots x slots form.

With S the spreads, z has the precision A = S X'WX S + I, where a flat slot adds nothing to the diagonal.
A factor holds L with L L' = A, and below it the score L⁻¹ S X'Wy.
"""

import math

from numpy.random import Generator

from .jit import kernel
from .layout import Floats, Record, Regression, Work
from .linalg import cholesky, dot, pivot, solve_upper
from .outliers import log_one_plus, posterior_law, sigma2_laws
from .products import cross_product
from .scales import is_proper, slot_spread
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
def misfit_log_evidence(spec: Record, misfit: float) -> float:
    """Return the part of the log marginal likelihood that depends on the penalised sum of squares."""
    crowd = -0.5 * spec.dof * math.log(spec.sigma2_b + misfit)
    if spec.outlier_odds == 0.0:
        return crowd
    dof = spec.dof - spec.sigma2_a + spec.outlier_sigma2_a
    broad = spec.outlier_log_constant - 0.5 * dof * math.log(spec.outlier_sigma2_b + misfit)
    return crowd + log_one_plus(broad - crowd)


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
    log_determinant = cholesky(factor, size, size + 1)
    score = factor[size]
    score[size] = pivot(score[size], dot(score, score, size))
    return misfit_log_evidence(reg.spec, score[size]) - log_determinant


@kernel
def adopt(reg: Regression, work: Work, factor: Floats, size: int) -> float:
    """Set the spreads and the score from the factor at the current scale, and return its misfit."""
    for slot in range(size):
        work.spread[slot] = slot_spread(reg, slot, reg.now.log_global)
        work.score[slot] = factor[size, slot]
    return factor[size, size]


@kernel
def draw(reg: Regression, work: Work, factor: Floats, size: int, misfit: float, rng: Generator) -> None:
    """Draw sigma2 with the coefficients integrated out, and then the leading coefficients."""
    likelihood = 0.5 * (reg.spec.dof - reg.spec.sigma2_a), 0.5 * misfit
    shape, rate = posterior_law(reg.spec, sigma2_laws(reg.spec), likelihood, rng)
    reg.now.sigma2 = rate / gamma_variate(shape, rng)
    sigma = math.sqrt(reg.now.sigma2)
    for slot in range(size):
        reg.z[slot] = work.score[slot] / sigma + normal(rng)
    solve_upper(factor, reg.z, size)
    for slot in range(size):
        reg.beta[slot] = sigma * work.spread[slot] * reg.z[slot]
