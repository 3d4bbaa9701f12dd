"""The hand-written random variates, against their densities."""

import numba
import numpy as np
import pytest
from scipy import stats

from monobayes.models._kernels.variates import log_gamma_variate, log_gig_variate


@numba.njit
def gig_draws(power, log_chi, psi, rng):
    return np.array([log_gig_variate(power, log_chi, psi, rng) for _ in range(20_000)])


@numba.njit
def gamma_draws(shape, rng):
    return np.array([log_gamma_variate(shape, rng) for _ in range(20_000)])


@pytest.mark.parametrize("power", [-0.495, -0.01, 0.0, 0.5, 3.0, -400.0])
@pytest.mark.parametrize(("log_chi", "psi"), [(0.0, 2.0), (-1500.0, 0.01), (-20.0, 1e-3), (12.0, 50.0)])
def test_generalised_inverse_gaussian(power, log_chi, psi):
    draws = gig_draws(power, log_chi, psi, np.random.default_rng(0))
    grid = np.linspace(draws.min() - np.ptp(draws), draws.max() + np.ptp(draws), 60_000)
    with np.errstate(over="ignore"):
        log_density = power * grid - (np.exp(log_chi - grid) + psi * np.exp(grid)) / 2
    cdf = np.cumsum(np.exp(log_density - log_density.max()))
    assert stats.kstest(draws, lambda x: np.interp(x, grid, cdf / cdf[-1])).pvalue > 1e-4


@pytest.mark.parametrize("shape", [0.002, 0.5, 7.0])
def test_log_gamma(shape):
    assert stats.kstest(gamma_draws(shape, np.random.default_rng(0)), stats.loggamma(shape).cdf).pvalue > 1e-4
