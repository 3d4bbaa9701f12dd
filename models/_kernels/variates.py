"""Random variates, with those that NumPy lacks or cannot give as logarithms."""

import math
from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from .jit import inlined_kernel, kernel, small_kernel


# Numba would compile NumPy's generators again for each kind of kernel that called them.
@kernel
def uniform(rng: Generator) -> float:
    return rng.random()


@kernel
def normal(rng: Generator) -> float:
    return rng.standard_normal()


@kernel
def exponential(rng: Generator) -> float:
    return rng.standard_exponential()


@kernel
def gamma_variate(shape: float, rng: Generator) -> float:
    return rng.standard_gamma(shape)


@small_kernel
def below(bound: int, rng: Generator) -> int:
    """Draw one of 0, ..., bound - 1."""
    return int(uniform(rng) * bound)


@small_kernel
def accepts(log_ratio: float, rng: Generator) -> bool:
    """Make a Metropolis-Hastings decision."""
    return log_ratio > -exponential(rng)


@kernel
def log_gamma_variate(shape: float, rng: Generator) -> float:
    """Draw the log of a Gamma(shape, 1) variate, even where the variate would underflow."""
    if shape >= 1.0:
        return math.log(gamma_variate(shape, rng))
    return math.log(gamma_variate(shape + 1.0, rng)) - exponential(rng) / shape


@kernel
def log_gig_variate(power: float, log_chi: float, psi: float, rng: Generator) -> float:
    """Draw log x, where x has the density x^(power - 1) exp(-(chi / x + psi x) / 2)."""
    if power == 0.5:
        return math.log(_reciprocal_wald(math.exp(log_chi), psi, rng))
    log_psi = math.log(psi)
    # x and 1 / x are in the same family, so take the one whose power is not negative.
    log_half_omega = 0.5 * (log_chi + log_psi) - math.log(2.0)
    log_rise = log_half_omega
    if power != 0.0:
        log_rise = math.log(0.5 * abs(power) + math.sqrt(0.25 * power**2 + math.exp(2.0 * log_half_omega)))
    offset = _offset_from_mode(log_rise, 2.0 * log_half_omega - log_rise, rng)
    centred = log_rise - log_half_omega + offset
    return 0.5 * (log_chi - log_psi) + (centred if power >= 0.0 else -centred)


@small_kernel
def _reciprocal_wald(chi: float, psi: float, rng: Generator) -> float:
    """Michael, Schucany and Haas (1976), arranged so that nothing cancels as chi goes to zero."""
    omega, square = math.sqrt(chi * psi), normal(rng) ** 2
    root = omega + 0.5 * (square + math.sqrt(square * (square + 4.0 * omega)))
    return (root if uniform(rng) * (root + omega) <= root else omega * omega / root) / psi


@kernel
def _offset_from_mode(log_rise: float, log_fall: float, rng: Generator) -> float:
    """Draw d with log density -rise (e^d - 1 - d) - fall (e^-d - 1 + d), for rise >= fall.

    It is log-concave, so a flat top and two tangents bound it, as in Devroye (2014).
    """
    rise, fall = math.exp(log_rise), math.exp(log_fall)
    right = _unit_drop(log_rise, rise)
    left = min(_unit_drop(log_fall, fall), 1.0 / rise + math.sqrt(2.0 / rise))
    right_drop, right_slope = _drop(log_rise, rise, log_fall, fall, right)
    left_drop, left_slope = _drop(log_fall, fall, log_rise, rise, left)
    right -= right_drop / right_slope
    left -= left_drop / left_slope
    while True:
        place = uniform(rng) * (left + right + 1.0 / left_slope + 1.0 / right_slope)
        bound, offset = 0.0, place - left
        if place > left + right:
            bound = exponential(rng)
            on_right = place < left + right + 1.0 / right_slope
            offset = right + bound / right_slope if on_right else -left - bound / left_slope
        drop, _ = _drop(log_rise, rise, log_fall, fall, offset)
        if not drop - bound > exponential(rng):  # a NaN ends the loop too
            return offset


@small_kernel
def _unit_drop(log_weight: float, weight: float) -> float:
    """Roughly solve weight (e^d - 1 - d) = 1."""
    return -log_weight if log_weight < -30.0 else math.log1p(1.0 / weight + math.sqrt(2.0 / weight))


@kernel
def _drop(log_rise: float, rise: float, log_fall: float, fall: float, offset: float) -> tuple[float, float]:
    """Return minus the log density of `_offset_from_mode`, and its slope."""
    if abs(offset) < 1.0:
        growth = math.expm1(offset)
        up, down = rise * growth, -fall * growth / (1.0 + growth)
    else:
        up, down = math.exp(log_rise + offset) - rise, math.exp(log_fall - offset) - fall
    return up + down - (rise - fall) * offset, up - down


@inlined_kernel
def slice_draw(
    log_density: Callable[[float, Any], float], given: Any, start: float, width: float, rng: Generator
) -> float:
    """Take one slice-sampling step, by shrinking an interval of this width (Neal, 2003)."""
    level = log_density(start, given) - exponential(rng)
    low = start - width * uniform(rng)
    high = low + width
    point = start
    for _ in range(200):
        trial = low + (high - low) * uniform(rng)
        if log_density(trial, given) > level:
            point = trial
            break
        if trial < start:
            low = trial
        else:
            high = trial
    return point
