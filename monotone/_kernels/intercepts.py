"""The prior on the means: each intercept, in units of sigma, is N(centre, (alpha_scale unit)² lambda).

lambda ~ IG(dof/2, dof/2) makes that a Student-t, and alpha_scale is half-Cauchy. The first column's centre
is the risk premium, whose variance is added to its own. Every other centre is zero.
"""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import kernel, small_kernel
from monobayes.models._kernels.layout import Floats, Record
from monobayes.models._kernels.variates import normal, slice_draw

from .hierarchy import Hierarchy, Hyperparameters, Likelihoods
from .likelihoods import set_coefficient

# In logs. One step must be able to take a bill's intercept from the bulk of the prior to its far tail.
_LOCAL_SLICE_WIDTH, _SCALE_SLICE_WIDTH = 30.0, 6.0


@small_kernel
def alpha_variance(constants: Record, column: int, scale: float, log_local: float) -> float:
    return scale**2 * math.exp(log_local) + (constants.premium_variance if column == 0 else 0.0)


@kernel
def draw_intercepts(
    fixed: Hierarchy,
    hyper: Hyperparameters,
    likelihoods: Likelihoods,
    premium: float,
    error: Floats,
    noise: Floats,
    rng: Generator,
) -> None:
    """Draw the scales with the intercepts integrated out, and then those. Two buffers are (columns,)."""
    constants, common, log_local = fixed.constants[0], hyper.common[0], hyper.log_alpha_local
    units = fixed.alpha_units
    for column in range(len(log_local)):
        noise[column] = 1.0 / likelihoods.information[column, 0, 0]
        least_squares = likelihoods.coefficients[column, 0] + likelihoods.score[column, 0] * noise[column]
        error[column] = least_squares - (premium if column == 0 else 0.0)
        own = constants, column, common.alpha_scale * units[column], error[column], noise[column]
        log_local[column] = slice_draw(_local_log_density, own, log_local[column], _LOCAL_SLICE_WIDTH, rng)
    given, start = (constants, units, log_local, error, noise), math.log(common.alpha_scale)
    common.alpha_scale = math.exp(slice_draw(_scale_log_density, given, start, _SCALE_SLICE_WIDTH, rng))
    for column in range(len(log_local)):
        variance = alpha_variance(constants, column, common.alpha_scale * units[column], log_local[column])
        gain = variance / (variance + noise[column])
        alpha = gain * error[column] + math.sqrt(gain * noise[column]) * normal(rng)
        set_coefficient(likelihoods, column, 0, alpha + (premium if column == 0 else 0.0))


@kernel
def _local_log_density(log_local: float, given: tuple[Record, int, float, float, float]) -> float:
    constants, column, scale, error, noise = given
    variance = noise + alpha_variance(constants, column, scale, log_local)
    log_prior = -0.5 * constants.alpha_dof * (log_local + math.exp(-log_local))
    return log_prior - 0.5 * (math.log(variance) + error**2 / variance)


@kernel
def _scale_log_density(log_scale: float, given: tuple[Record, Floats, Floats, Floats, Floats]) -> float:
    constants, units, log_local, error, noise = given
    scale = math.exp(log_scale)
    total = log_scale - math.log(1.0 + (scale / constants.alpha_scale) ** 2)
    for column in range(len(log_local)):
        variance = noise[column] + alpha_variance(constants, column, scale * units[column], log_local[column])
        total -= 0.5 * (math.log(variance) + error[column] ** 2 / variance)
    return total
