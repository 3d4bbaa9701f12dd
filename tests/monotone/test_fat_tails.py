"""A panel's Bayes factor, against quadrature."""

from itertools import product

import numpy as np
import pytest
from monte_carlo import SIGMAS
from panels import correlated, staircase
from scipy import stats
from scipy.special import logsumexp

from monobayes import models, monotone
from monobayes.models import InputError


def panel(periods, assets, nu, step, **options):
    wild = np.random.default_rng(3).gamma(nu / 2, 2 / nu, periods) ** -0.5
    return staircase(correlated(periods, assets, **options).mul(wild, axis=0), step)


def log_evidence(returns, nu):
    """Integrate a pair's likelihood over its five parameters, by adaptive Gauss-Hermite quadrature.

    They are the two means, the slope and the two log σ, in which |Σ|^(−3/2) is proportional to σ₁ / σ₂.
    """
    first, second = (100 * returns.dropna(how="all")).to_numpy().T
    both, only_second = ~np.isnan(first + second), np.isnan(first)

    def log_density(points):
        mean, other_mean, slope, log_sigma, log_residual = points.T[..., None]
        one = (first - mean) / np.exp(log_sigma)
        two = (second - other_mean - slope * (first - mean)) / np.exp(log_residual)
        marginal = np.hypot(slope * np.exp(log_sigma), np.exp(log_residual))
        squares = one[:, both] ** 2 + two[:, both] ** 2
        pairs = -squares / 2 if nu == np.inf else -(nu + 2) / 2 * np.log1p(squares / nu)
        terms = [
            pairs - np.log(2 * np.pi) - log_sigma - log_residual,
            stats.t.logpdf(one[:, np.isnan(second)], nu) - log_sigma,
            stats.t.logpdf((second[only_second] - other_mean) / marginal, nu) - np.log(marginal),
            log_sigma - log_residual,
        ]
        return sum(term.sum(axis=1) for term in terms)

    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    grid = np.array(list(product(nodes, repeat=5)))
    log_weights = np.sum(list(product(np.log(weights) + nodes**2 / 2, repeat=5)), axis=1)
    centre, root = np.array([1, 1, 1, 1.5, 2.3]), np.diag([1, 2, 0.5, 0.2, 0.2])
    for _ in range(4):
        points = centre + grid @ root.T
        terms = log_density(points) + log_weights + np.log(root.diagonal()).sum()
        shares = np.exp(terms - logsumexp(terms))
        centre, root = shares @ points, np.linalg.cholesky(np.cov(points.T, aweights=shares, bias=True))
    return logsumexp(terms)


@pytest.mark.parametrize("nu", [3, pytest.param(1000, marks=pytest.mark.slow)])
def test_it_matches_quadrature_on_a_ragged_pair(nu):
    returns = panel(50, 2, nu, 12)
    returns.iloc[[20, 30, 40], 0] = returns.iloc[25] = np.nan
    levels, weights = np.polynomial.legendre.leggauss(8)
    fat = [log_evidence(returns, 2.5 + excess) for excess in stats.expon.ppf((levels + 1) / 2, scale=10)]
    expected = logsumexp(fat, b=weights / 2) - log_evidence(returns, np.inf)
    found = monotone.fat_tail_test(returns, prior="flat", draws=1000, chains=2, random_seed=0)
    assert found.mcse < 0.08
    assert found.log_bayes_factor == pytest.approx(expected, abs=SIGMAS * found.mcse + 0.01)


@pytest.mark.slow
def test_the_default_model_tells_the_tails_in_any_unit():
    options = {"draws": 100, "tune": 50, "chains": 2, "random_seed": 0, "means": "flat"}
    fat, scaled, thin = (
        monotone.fat_tail_test(unit * panel(120, 4, nu, 15), **options)
        for nu, unit in [(4, 1), (4, 100), (1e4, 1)]
    )
    assert isinstance(fat, models.FatTailTest)
    assert fat.verdict == "Decisive evidence for fat tails"
    assert 2.5 < fat.nu < 7
    assert abs(fat.log_bayes_factor - scaled.log_bayes_factor) < SIGMAS * np.hypot(fat.mcse, scaled.mcse)
    assert thin.log_bayes_factor < 0


@pytest.mark.parametrize(
    "options",
    [{"errors": "normal"}, {"errors": models.PooledT()}, {"draws": 99}, {"chains": 0}, {"random_seed": "a"}],
    ids=str,
)
def test_bad_input_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        monotone.fat_tail_test(correlated(30, 2), **options)
