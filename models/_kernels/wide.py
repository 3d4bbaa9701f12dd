"""The conjugate system in rows x rows form, for more coefficients than rows.

The candidates are integrated into the errors, whose covariance becomes I + X S² X'. That leaves a small
system in the forced slots. The candidates are then drawn as in Bhattacharya, Chakraborty and Mallick (2016).
"""

import math

from numpy.random import Generator

from .jit import kernel
from .layout import Floats, Regression, Work
from .linalg import add_multiple, cholesky, dot, solve_lower, solve_upper
from .scales import slot_spread
from .variates import normal


@kernel
def gather(reg: Regression, work: Work) -> None:
    """Collect W^½ X S and its outer product, at a global scale of one."""
    rows, forced = reg.spec.rows, reg.spec.forced
    count = reg.now.size - forced
    for k in range(count):
        work.spread[k] = slot_spread(reg, forced + k, 0.0)
    for i in range(rows):
        root, row = math.sqrt(reg.spec.power * reg.precision[i]), work.wide_design[i]
        for k in range(count):
            row[k] = root * work.spread[k] * reg.series[reg.occupant[forced + k], i]
        for j in range(i + 1):
            work.wide_outer[i, j] = dot(row, work.wide_design[j], count)


@kernel
def whiten(reg: Regression, work: Work, factor: Floats, log_global: float) -> float:
    """Factor the error covariance, collect the forced slots' cross-products under it, and return log |L|."""
    rows, forced = reg.spec.rows, reg.spec.forced
    scale = math.exp(log_global)
    for i in range(rows):
        for j in range(i + 1):
            factor[i, j] = scale * work.wide_outer[i, j]
        factor[i, i] += 1.0
        root = math.sqrt(reg.spec.power * reg.precision[i])
        for k in range(forced + 1):
            factor[rows + k, i] = root * reg.series[k if k < forced else reg.spec.target, i]
    log_determinant = cholesky(factor, rows, rows + forced + 1)
    for i in range(forced + 1):
        for j in range(i + 1):
            work.cross[i, j] = dot(factor[rows + i], factor[rows + j], rows)
    return log_determinant


@kernel
def draw_candidates(reg: Regression, work: Work, factor: Floats, rng: Generator) -> None:
    """Draw the candidates given sigma2 and the forced coefficients."""
    rows, forced, now = reg.spec.rows, reg.spec.forced, reg.now
    count, z, surprise = now.size - forced, reg.z[forced:], work.vector
    sigma, root_scale = math.sqrt(now.sigma2), math.exp(0.5 * now.log_global)
    for k in range(count):
        z[k] = normal(rng)
    for i in range(rows):
        surprise[i] = -root_scale * dot(work.wide_design[i], z, count) - normal(rng)
    solve_lower(factor, surprise, rows)
    for k in range(forced + 1):
        add_multiple(surprise, (-reg.beta[k] if k < forced else 1.0) / sigma, factor[rows + k], rows)
    solve_upper(factor, surprise, rows)
    for i in range(rows):
        add_multiple(z, root_scale * surprise[i], work.wide_design[i], count)
    for slot in range(forced, now.size):
        reg.beta[slot] = sigma * slot_spread(reg, slot, now.log_global) * reg.z[slot]
