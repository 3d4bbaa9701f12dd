import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal, assert_series_equal

from monobayes import monotone
from monobayes.models import ConvergenceWarning, DataWarning, InputError
from monobayes.monotone._classical import exact_mle
from monobayes.monotone._classical.shrunk_regressions import _Gaps

pytestmark = pytest.mark.filterwarnings("error", "ignore:These assets never overlap")

SHRINKAGE_METHODS = ["ridge", "lasso", "lars", "pcr", "pls"]


def textbook_em(values, steps):
    """EM over every missing cell, a row at a time (Little and Rubin, 2002)."""
    mean, covariance = np.nanmean(values, axis=0), np.diag(np.nanvar(values, axis=0))
    for _ in range(steps):
        filled, unexplained = values.copy(), np.zeros_like(covariance)
        for row, seen in zip(filled, ~np.isnan(values), strict=True):
            gain = np.linalg.solve(covariance[seen][:, seen], covariance[seen]).T
            row[:] = mean + gain @ (row - mean)[seen]
            unexplained += covariance - gain @ covariance[seen]
        mean, covariance = filled.mean(axis=0), np.cov(filled.T, ddof=0) + unexplained / len(values)
    return mean, covariance


@pytest.fixture(scope="module")
def market():
    return monotone.simulate_market(4, 50, late_listings=0.5, delistings=0.5, gaps=0.15, random_seed=1)


def test_cement_reference_values(data_folder):
    fit = monotone.mle(pd.read_csv(data_folder / "cement.csv"))
    np.testing.assert_allclose(fit.mean, [6.6552, 49.9653, 11.7692, 27.0471, 95.4231], atol=5e-5)
    variances = [21.8256, 238.0124, 37.8698, 294.1830, 208.9049]
    np.testing.assert_allclose(np.diag(fit.covariance), variances, atol=5e-5)
    assert fit.covariance.loc["x2", "x4"] == pytest.approx(-252.0723, abs=5e-5)


@pytest.mark.parametrize("assets", [1, 6])
def test_a_complete_panel_gives_the_sample_moments(assets):
    returns = monotone.simulate_returns(monotone.normwish(assets, random_seed=0), 7, random_seed=0)
    fit = monotone.mle(returns)
    assert_series_equal(fit.mean, returns.mean())
    assert_frame_equal(fit.covariance, returns.cov(ddof=0))
    assert fit.loadings is None
    assert "No gaps" in fit.gaps


def test_gaps_and_factors_give_the_joint_maximum(market):
    returns = market.returns.copy()
    returns.iloc[3] = np.nan
    mean, covariance = textbook_em(np.column_stack([market.market, returns]), 150)
    fit = monotone.mle(returns, factors=market.market[::-1])
    np.testing.assert_allclose(fit.mean, mean[1:], atol=1e-8)
    np.testing.assert_allclose(fit.covariance, covariance[1:, 1:], atol=1e-9)
    np.testing.assert_allclose(fit.loadings["market"], covariance[1:, 0] / covariance[0, 0], rtol=1e-6)
    assert "EM" in fit.gaps


def test_unfinished_em_warns(market, monkeypatch):
    monkeypatch.setattr(exact_mle, "_MAX_STEPS", 2)
    with pytest.warns(ConvergenceWarning, match=r"say little about [A-Z]{4}"):
        monotone.mle(market.returns)


def test_the_delta_rule():
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 4)), columns=list("DCBA"))
    returns = returns.where(np.arange(40)[:, None] >= 40 - np.array([15, 12, 40, 20]))
    assert list(monotone.mle(returns, method="ridge", delta=0.2).shrunk) == ["C"]
    assert list(monotone.mle(returns, method="ridge", delta=0.19).shrunk) == ["D", "C"]
    assert list(monotone.mle(returns, method="ridge", delta=0).shrunk) == ["D", "C", "A"]
    unshrunk = monotone.mle(returns, method="lasso", delta=1)
    assert_frame_equal(unshrunk.covariance, monotone.mle(returns).covariance)
    assert monotone.mle(returns.iloc[-4:], method="lasso", delta=1).shrunk.size == 1


@pytest.mark.parametrize("method", ["ols", *SHRINKAGE_METHODS])
def test_gaps_do_not_bias_correlations(method):
    truth = monotone.Moments(pd.Series(np.zeros(3)), pd.DataFrame(0.9 + 0.1 * np.eye(3)))
    returns = monotone.simulate_returns(truth, 8000, random_seed=0)
    returns = returns.mask(np.random.default_rng(1).random(returns.shape) < 0.25)
    # The one-standard-error rule shrinks a little even here; filling with means would give 0.68.
    for delta, tolerance in [(1, 4 * (1 - 0.9**2) / np.sqrt(4500)), (0, 0.03)]:
        covariance = monotone.mle(returns, method=method, delta=delta, random_seed=0).covariance.to_numpy()
        scale = np.sqrt(np.diag(covariance))
        np.testing.assert_allclose(covariance / np.outer(scale, scale), truth.covariance, atol=tolerance)


def test_the_gap_filter_gives_the_exact_conditional():
    rng = np.random.default_rng(0)
    mean, covariance = (part.to_numpy() for part in monotone.normwish(6, random_seed=rng))
    root = np.linalg.cholesky(covariance)
    slopes = np.eye(6) - np.linalg.inv(root / np.diag(root))
    is_gap = rng.random((9, 6)) < 0.5
    design = np.column_stack([np.ones(9), np.where(is_gap, np.nan, rng.normal(size=(9, 6)))])
    gaps = _Gaps(is_gap)
    for j in range(6):
        gaps.absorb(design, j, np.append(mean[j] - slopes[j] @ mean, slopes[j]), root[j, j] ** 2)
    totals = gaps.prediction_variance(np.ones(7))
    for row, seen, total in zip(design[:, 1:], ~is_gap, totals, strict=True):
        gain = np.linalg.solve(covariance[seen][:, seen], covariance[seen]).T
        np.testing.assert_allclose(row, mean + gain @ (row - mean)[seen])
        assert total == pytest.approx((covariance - gain @ covariance[seen]).sum())


@pytest.mark.parametrize("method", SHRINKAGE_METHODS)
def test_shrinkage_beats_least_squares_and_independence(method):
    market = monotone.simulate_market(40, 60, late_listings=0, delistings=0, gaps=0, random_seed=0)
    independent = monotone.Moments(market.returns.mean(), market.returns.cov() * np.eye(40))
    rivals = [monotone.kl_divergence(fit, market) for fit in (monotone.mle(market.returns), independent)]
    assert monotone.kl_divergence(monotone.mle(market.returns, method=method, random_seed=0), market) < min(
        rivals
    )


def test_factors_are_shrunk_only_on_request():
    market = monotone.simulate_market(8, 40, late_listings=0, delistings=0, gaps=0, random_seed=0)
    options = {"method": "lasso", "delta": 0, "factors": market.market, "random_seed": 0}
    betas = market.returns.apply(market.market.cov) / market.market.var()
    np.testing.assert_allclose(monotone.mle(market.returns, **options).loadings["market"], betas)
    assert (
        monotone.mle(market.returns, shrink_factors=True, **options).loadings["market"].sum()
        < 0.9 * betas.sum()
    )


@given(
    method=st.sampled_from(SHRINKAGE_METHODS),
    assets=st.integers(1, 20),
    periods=st.integers(3, 16),
    scale=st.sampled_from([1e-8, 100, 1e8]),
    seed=st.integers(0, 999),
)
def test_any_pattern_gives_a_covariance_that_ignores_order_and_units(method, assets, periods, scale, seed):
    rng = np.random.default_rng(seed)
    returns = pd.DataFrame(rng.normal(size=(periods, assets)) + rng.normal(size=(periods, 1)))
    returns = returns.where(rng.random(returns.shape).argsort(axis=0) < rng.integers(3, periods + 1, assets))
    fit = monotone.mle(returns, method=method, random_seed=0)
    other = monotone.mle(scale * returns[rng.permutation(assets)], method=method, random_seed=0)
    assert np.linalg.eigvalsh(fit.covariance)[0] > 0
    assert_frame_equal(other.covariance.reindex_like(fit.covariance) / scale**2, fit.covariance, atol=1e-6)
    assert_series_equal(other.mean.reindex_like(fit.mean) / scale, fit.mean, atol=1e-6)


def test_impossible_least_squares_is_refused():
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=list("ABC"))
    with pytest.raises(InputError, match=r'C has 3 and needs 4.*method="ridge"'):
        monotone.mle(returns.assign(C=returns["C"][:3]))
    with pytest.raises(InputError, match="fit D exactly"):
        monotone.mle(returns.assign(D=(returns["A"] + returns["B"])[5:]))
    with pytest.raises(InputError, match="never overlap: B and C"):
        monotone.mle(returns.assign(B=returns["B"][:16], C=returns["C"][16:]))


def test_an_asset_that_is_a_factor_is_refused(market):
    with pytest.raises(InputError, match="SPY is a linear combination"):
        monotone.mle(market.returns.assign(SPY=market.market), method="ridge", factors=market.market)


def test_unusable_columns_are_dropped_on_request(market):
    with pytest.warns(DataWarning, match="cash") as caught:
        fit = monotone.mle(market.returns.assign(cash=0.0), drop_unusable=True)
    assert fit.mean.index.equals(market.returns.columns)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("option", [{"method": "plsr"}, {"delta": 1.5}, {"delta": np.nan}, {"folds": 1}])
def test_bad_options_are_named(market, option):
    with pytest.raises(InputError, match=next(iter(option))):
        monotone.mle(market.returns, **option)
