"""The Bayes factor of Student-t over normal errors, by bridges between posteriors at fixed values of ν."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy import stats
from scipy.special import betaln, gammaln

from monobayes._core.arviz import diagnose

from ._bridge import Bridge, bridge

_LEAST_OVERLAP = 0.2
_MOST_RUNGS = 40


class Rung(NamedTuple):
    """Draws (chain, draw) from the posterior at one ν, which may be infinite, or with ν free."""

    nu: Any
    squares: np.ndarray  # (chain, draw, observations) each one's squared distance, in units of its scale
    dimensions: np.ndarray | int  # how many numbers each observation has

    def log_likelihood(self, nu: Any) -> np.ndarray:
        """Leave out the determinants of the scales, which all models share."""
        return spherical_log_density(self.squares, self.dimensions, np.expand_dims(nu, -1)).sum(axis=-1)


def spherical_log_density(squares: np.ndarray, dimension: Any, nu: Any) -> np.ndarray:
    """Return that of a standard multivariate t, or of a normal if ν is infinite, at a squared distance."""
    if np.all(nu == math.inf):
        return -(dimension * math.log(2 * math.pi) + squares) / 2
    # The beta function stays accurate for a huge ν, where a difference of two log gammas would not.
    constant = gammaln(dimension / 2) - betaln(nu / 2, dimension / 2) - dimension / 2 * np.log(math.pi * nu)
    return constant - (nu + dimension) / 2 * np.log1p(squares / nu)


def ladder(
    free: Rung, rung: Callable[[float], Rung], nu_min: float, rate: float, rng: np.random.Generator
) -> tuple[float, float]:
    """Climb from normal errors to the posterior median of ν, and from there to a free ν.

    `rung` samples at a fixed ν. Return the log Bayes factor and its Monte Carlo error.
    """
    lower, ahead = rung(math.inf), [rung(float(np.median(free.nu)))]
    total, errors, influence = 0.0, list[float](), np.zeros(())
    while ahead:
        upper = ahead[-1]
        link = bridge(*(at.log_likelihood(upper.nu) - at.log_likelihood(lower.nu) for at in (lower, upper)))
        if link.overlap < _LEAST_OVERLAP and len(errors) + len(ahead) < _MOST_RUNGS:
            # A gross outlier makes the posterior change fastest next to the normal end.
            ahead.append(rung(4 * upper.nu if lower.nu == math.inf else math.sqrt(lower.nu * upper.nu)))
            continue
        total += link.log_ratio
        errors.append(mcse(influence + link.influence_below))
        influence, lower = link.influence_above, ahead.pop()
    link = _release(lower, free, nu_min, rate, rng)
    errors += [mcse(influence + link.influence_below), mcse(link.influence_above)]
    return total + link.log_ratio, math.hypot(*errors)


def mcse(draws: np.ndarray) -> float:
    return float(diagnose(xr.DataArray(draws, dims=("chain", "draw")), "mcse"))


def _release(fixed: Rung, free: Rung, nu_min: float, rate: float, rng: np.random.Generator) -> Bridge:
    """Bridge from a fixed ν to a free one. The fixed model gets an idle ν, with a law like its posterior."""
    log_excess = np.log(free.nu - nu_min)
    idle = stats.norm(log_excess.mean(), log_excess.std())

    def log_ratio(at: Rung, log_excess: np.ndarray) -> np.ndarray:
        excess = np.exp(log_excess)
        log_prior_ratio = np.log(rate * excess) - rate * excess - idle.logpdf(log_excess)
        return at.log_likelihood(nu_min + excess) - at.log_likelihood(fixed.nu) + log_prior_ratio

    return bridge(log_ratio(fixed, idle.rvs(log_excess.shape, rng)), log_ratio(free, log_excess))
