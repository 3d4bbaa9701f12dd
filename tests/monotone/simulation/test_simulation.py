import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy import stats

from monobayes import monotone
from monobayes.models import InputError
from monobayes.monotone._data.validation import checked_returns

pytestmark = pytest.mark.filterwarnings("error")


def follows(sample, distribution):
    return stats.kstest(np.ravel(sample), distribution.cdf).pvalue > 0.001


def whitened(returns, truth):
    return np.linalg.solve(np.linalg.cholesky(truth.covariance), (returns - truth.mean).T).T


def test_normwish_has_its_marginal_distributions():
    draws = [monotone.normwish(4, random_seed=seed) for seed in range(500)]
    assert follows([draw.mean for draw in draws], stats.norm)
    assert follows([np.diag(np.linalg.inv(draw.covariance)) for draw in draws], stats.chi2(6))


def test_parsimonious_has_sparse_normal_slopes():
    truth = monotone.parsimonious(100, random_seed=0)
    root = np.linalg.cholesky(truth.covariance)
    to_residuals = np.linalg.inv(root / np.diag(root))
    slopes = -(to_residuals / np.diag(root)[:, None])[np.tril_indices(100, -1)]
    nonzero = slopes[np.abs(slopes) > 1e-6]
    assert stats.binomtest(nonzero.size, slopes.size, 0.1).pvalue > 0.001
    assert follows(nonzero, stats.norm)
    assert follows(to_residuals @ truth.mean, stats.norm)
    assert follows(stats.chi2.cdf(np.diag(root) ** -2, np.arange(3, 103)), stats.uniform)


def test_parsimonious_without_zeros_is_inverse_wishart():
    rng = np.random.default_rng(0)
    draws = [monotone.parsimonious(4, density=1, random_seed=rng).covariance for _ in range(500)]
    assert follows([covariance.iloc[-1, -1] for covariance in draws], stats.invgamma(1.5, scale=0.5))
    assert follows([np.trace(np.linalg.inv(covariance)) for covariance in draws], stats.chi2(4 * 6))


@pytest.mark.parametrize(("nu", "distance"), [(None, stats.chi2(3)), (5, stats.f(3, 5, scale=3 * 3 / 5))])
def test_returns_have_the_given_moments_and_tails(nu, distance):
    truth = monotone.normwish(3, random_seed=1)
    returns = monotone.simulate_returns(truth, 5000, nu=nu, random_seed=2)
    assert follows((whitened(returns, truth) ** 2).sum(axis=1), distance)


def test_the_uniform_pattern():
    complete = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 600)))
    ragged = monotone.monotone_pattern(complete, random_seed=0)
    assert (ragged.notna() == ragged.notna().cummax()).all(axis=None)
    assert_frame_equal(ragged.fillna(complete), complete)
    lengths = ragged.count().value_counts()
    assert sorted(lengths.index) == list(range(7, 13))
    assert stats.chisquare(lengths).pvalue > 0.001


@given(seed=st.integers(0, 10**6))
def test_the_uniform_pattern_keeps_a_column_whole(seed):
    assert monotone.monotone_pattern(np.ones((200, 2)), random_seed=seed).count().max() == 200


@pytest.mark.parametrize(("frequency", "periods_a_year"), [("monthly", 12), ("daily", 252)])
def test_the_market_follows_its_stated_truth(frequency, periods_a_year):
    market = monotone.simulate_market(
        20, 4000, late_listings=0, delistings=0, gaps=0, frequency=frequency, random_seed=0
    )
    shocks = whitened(market.returns, market)
    assert follows(shocks.mean(axis=0) * np.sqrt(4000), stats.norm)
    assert follows((shocks**2).sum(axis=1), stats.chi2(20))
    assert 0.2 < np.median(np.sqrt(periods_a_year * np.diag(market.covariance))) < 0.4
    assert market.returns.mean(axis=1).corr(market.market) > 0.8


def test_the_market_has_the_stated_rates():
    returns = monotone.simulate_market(1000, 120, gaps=0, random_seed=0).returns
    assert stats.binomtest(returns.iloc[0].isna().sum(), 999, 0.4).pvalue > 0.001
    assert stats.binomtest(returns.iloc[-1].isna().sum(), 999, 0.1).pvalue > 0.001
    gappy = monotone.simulate_market(1000, 120, gaps=0.05, random_seed=0).returns
    assert_frame_equal(gappy.fillna(returns), returns)
    at_risk = returns.count().sum() - 12 * 1000
    assert stats.binomtest(returns.count().sum() - gappy.count().sum(), at_risk, 0.05).pvalue > 0.001


@given(
    assets=st.integers(1, 40), periods=st.integers(12, 60), chance=st.floats(0, 1), seed=st.integers(0, 99)
)
def test_any_market_is_a_clean_panel(assets, periods, chance, seed):
    returns = monotone.simulate_market(
        assets, periods, late_listings=chance, delistings=chance, gaps=chance, random_seed=seed
    ).returns
    assert checked_returns(returns).count().min() >= 12


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: monotone.normwish(0), "assets"),
        (lambda: monotone.normwish(2.5), "assets"),
        (lambda: monotone.normwish(2, random_seed=-1), "random_seed"),
        (lambda: monotone.parsimonious(10, density=2), "density"),
        (lambda: monotone.simulate_returns(monotone.normwish(2), 9, nu=2), "nu"),
        (lambda: monotone.monotone_pattern(np.ones((6, 2))), "at least 7 rows"),
        (lambda: monotone.simulate_market(5, 11), "periods"),
        (lambda: monotone.simulate_market(gaps=5), "gaps"),
        (lambda: monotone.simulate_market(frequency="hourly"), "frequency"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
