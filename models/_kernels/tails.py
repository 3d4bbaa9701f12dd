"""Student-t errors, as normal errors whose precisions are gamma variates."""

import math

from numpy.random import Generator

from .jit import kernel, small_kernel
from .layout import Record, Regression
from .variates import gamma_variate, slice_draw

NU_SLICE_WIDTH = 4.0  # in log(nu - nu_min), whose prior has an sd of 1.3


@small_kernel
def student_log_constant(nu: float, dimension: float) -> float:
    return (
        math.lgamma(0.5 * (nu + dimension)) - math.lgamma(0.5 * nu) - 0.5 * dimension * math.log(math.pi * nu)
    )


@small_kernel
def nu_log_prior(spec: Record, log_excess: float) -> float:
    """Return the prior log density of log(nu - nu_min), up to a constant."""
    return log_excess - spec.nu_rate * math.exp(log_excess)


@kernel
def student_log_likelihood(reg: Regression, nu: float) -> float:
    total, inverse = 0.0, 1.0 / (nu * reg.now.sigma2)
    for period in range(reg.spec.rows):
        total += reg.weights[period] * math.log(1.0 + inverse * reg.residual[period] ** 2)
    constant = student_log_constant(nu, 1.0) - 0.5 * math.log(reg.now.sigma2)
    return reg.spec.count * constant - 0.5 * (nu + 1.0) * total


@kernel
def update_nu(reg: Regression, rng: Generator) -> None:
    """Draw nu with the latent precisions integrated out. They must be drawn next."""
    start = math.log(max(reg.now.nu - reg.spec.nu_min, 1e-12))
    reg.now.nu = reg.spec.nu_min + math.exp(slice_draw(_nu_log_density, reg, start, NU_SLICE_WIDTH, rng))


@kernel
def _nu_log_density(log_excess: float, reg: Regression) -> float:
    nu = reg.spec.nu_min + math.exp(log_excess)
    return student_log_likelihood(reg, nu) + nu_log_prior(reg.spec, log_excess)


@kernel
def update_precisions(reg: Regression, rng: Generator) -> None:
    """Draw each row's latent precision, and multiply it by the row's weight."""
    nu, inverse = reg.now.nu, 1.0 / reg.now.sigma2
    for period in range(reg.spec.rows):
        variate = 2.0 * gamma_variate(0.5 * (nu + 1.0), rng)
        reg.precision[period] = reg.weights[period] * variate / (nu + inverse * reg.residual[period] ** 2)
