"""The local and global prior scales, for every prior in the gamma-ratio family (see `ScaleFamily`)."""

import math

from numpy.random import Generator

from .jit import kernel, small_kernel
from .layout import Record, Regression
from .variates import exponential, gamma_variate, log_gamma_variate, log_gig_variate, slice_draw

# Below this log variance a coefficient has no effect on the likelihood that a double can hold.
_NEGLIGIBLE = -60.0


@small_kernel
def slot_spread(reg: Regression, slot: int, log_global: float) -> float:
    """Return beta / (sigma z) for a slot. Under a flat prior any constant serves."""
    if slot < reg.spec.forced:
        return reg.forced_sd[slot] if is_proper(reg, slot) else 1.0
    spread = reg.scale[reg.occupant[slot]] * math.exp(0.5 * (log_global + reg.log_local[slot]))
    return spread if reg.spec.conjugate else spread * reg.spec.candidate_unit / math.sqrt(reg.now.sigma2)


@small_kernel
def prior_mean_of_z(reg: Regression, slot: int) -> float:
    """Return E[z | sigma] for a forced slot. It is zero under a flat prior."""
    ratio = reg.forced_mean[slot] / reg.forced_sd[slot]
    return ratio / math.sqrt(reg.now.sigma2) if reg.spec.conjugate else ratio


@small_kernel
def is_proper(reg: Regression, slot: int) -> bool:
    return slot >= reg.spec.forced or reg.forced_sd[slot] < math.inf


@kernel
def prior_log_local(spec: Record, gamma: float, rng: Generator) -> float:
    """Draw a log local scale from its prior."""
    if spec.local_shape == 0.0:
        return 0.0
    log_rate = log_gamma_variate(spec.local_mixing, rng) if spec.local_mixing > 0.0 else math.log(gamma)
    return log_gamma_variate(gamma, rng) - log_rate


@small_kernel
def global_log_prior(spec: Record, log_global: float) -> float:
    """Return the prior log density of log_global, up to a constant."""
    inverse = math.exp(-log_global)
    if spec.global_mixing > 0.0:
        return -spec.global_shape * log_global - (spec.global_shape + spec.global_mixing) * math.log1p(
            inverse
        )
    return -spec.global_shape * log_global - spec.global_rate * inverse


@kernel
def update_scales(reg: Regression, rng: Generator) -> None:
    """Draw the scales given beta and sigma2. The global one is drawn in two interwoven forms."""
    spec, now = reg.spec, reg.now
    shrunk = now.size - spec.forced
    if spec.local_shape > 0.0:
        total = _update_locals(reg, rng)
        shift = _shift_global(spec, now, shrunk * now.gamma, total, rng)  # each tau2 stays fixed
        for slot in range(spec.forced, now.size):
            reg.log_local[slot] -= shift
        if spec.learn_shape:
            _update_shape(reg, rng)
    squares = 0.0
    for slot in range(spec.forced, now.size):
        squares += reg.z[slot] ** 2
    ratio = math.exp(
        -0.5 * _shift_global(spec, now, 0.5 * shrunk, 0.5 * squares, rng)
    )  # the locals stay fixed
    for slot in range(spec.forced, now.size):
        reg.z[slot] *= ratio


@kernel
def _update_locals(reg: Regression, rng: Generator) -> float:
    """Draw each local scale, and return the sum of the scales times their gamma rates."""
    spec, gamma, total = reg.spec, reg.now.gamma, 0.0
    for slot in range(spec.forced, reg.now.size):
        old, rate = reg.log_local[slot], gamma
        if spec.local_mixing > 0.0:
            rate = gamma_variate(gamma + spec.local_mixing, rng) / (1.0 + math.exp(old))
        new = log_gig_variate(gamma - 0.5, old + math.log(reg.z[slot] ** 2 + 1e-300), 2.0 * rate, rng)
        reg.log_local[slot] = new
        reg.z[slot] *= math.exp(0.5 * (old - new))
        total += rate * math.exp(new)
    return total


@kernel
def _shift_global(spec: Record, now: Record, shape: float, rate: float, rng: Generator) -> float:
    """Multiply the global scale by c, which has the likelihood c^-shape exp(-rate / c). Return log c."""
    old = math.exp(now.log_global)
    prior_rate = spec.global_rate
    if spec.global_mixing > 0.0:
        prior_rate = gamma_variate(spec.global_shape + spec.global_mixing, rng) / (1.0 + 1.0 / old)
    shape, rate = spec.global_shape + shape, prior_rate + rate * old
    shift = math.log(rate) - log_gamma_variate(shape, rng) - now.log_global
    now.log_global += shift
    return shift


@kernel
def _update_shape(reg: Regression, rng: Generator) -> None:
    """Draw gamma on the log scale.

    Negligible local scales would pin it down, so it is told only that they are below a cut.
    They are then drawn again.
    """
    now = reg.now
    cut = _NEGLIGIBLE - max(now.log_global, 0.0)
    hidden, total = 0, 0.0
    for slot in range(reg.spec.forced, now.size):
        log_local = reg.log_local[slot]
        hidden += log_local < cut
        total += cut if log_local < cut else log_local - math.exp(log_local)
    given = now.size - reg.spec.forced, hidden, total
    now.gamma = math.exp(slice_draw(_shape_log_density, given, math.log(now.gamma), 5.0, rng))
    for slot in range(reg.spec.forced, now.size):
        if reg.log_local[slot] < cut:
            reg.log_local[slot] = cut - exponential(rng) / now.gamma
            reg.beta[slot] = math.sqrt(now.sigma2) * slot_spread(reg, slot, now.log_global) * reg.z[slot]


@kernel
def _shape_log_density(log_gamma: float, given: tuple[int, int, float]) -> float:
    count, hidden, total = given
    gamma = math.exp(log_gamma)
    likelihood = count * (gamma * log_gamma - math.lgamma(gamma)) + gamma * total - hidden * log_gamma
    return likelihood - gamma + log_gamma
