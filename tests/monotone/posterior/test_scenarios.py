from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from panels import PLAIN, correlated, fit, staircase
from scipy import stats

from monobayes import monotone
from monobayes.models import DataWarning, InputError

COUNT = 40_000
SHORT = {"draws": 50, "tune": 50, "chains": 2, "cores": 1}
RAGGED = staircase(correlated(60, 6, missing=0.05), 8)


@pytest.fixture(scope="module")
def ragged():
    return fit(RAGGED, **SHORT)


def assert_mean(samples, expected):
    """Allow 4.5 Monte Carlo errors."""
    errors = samples.std(axis=0) / np.sqrt(len(samples))
    assert (np.abs(samples.mean(axis=0) - np.asarray(expected)) <= 4.5 * errors).all()


def assert_moments(scenarios, mean, covariance):
    offsets = scenarios.to_numpy() - np.asarray(mean)
    assert_mean(offsets, 0.0)
    assert_mean(offsets[:, :, None] * offsets[:, None, :], covariance)


@pytest.mark.parametrize(
    "options",
    [
        {},
        PLAIN,
        {"errors": "multivariate-t"},
        {"half_life": 10},
        {"horizon": 1},
        {"risk_free": pd.Series(np.linspace(0, 0.02, 60), RAGGED.index)},
        {"factors": RAGGED.mean(axis=1).fillna(0).add(correlated(60, 1, seed=1)["A0"]).to_frame("market")},
    ],
    ids=lambda options: next(iter(options), "default"),
)
def test_the_moments_are_the_fits(options):
    result = fit(RAGGED, **SHORT, **options)
    assert_moments(result.scenarios(COUNT, random_seed=0), result.mean, result.predictive_covariance)


def test_a_wide_skewed_panel_keeps_its_shrunk_covariance():
    """Resampling whole periods would give back the sample's, under which some portfolios are riskless."""
    rng = np.random.default_rng(0)
    result = fit(pd.DataFrame(0.02 * (rng.exponential(size=(20, 40)) + rng.normal(size=(20, 1)))), **SHORT)
    variances, portfolios = np.linalg.eigh(result.predictive_covariance)
    assert_mean(
        ((result.scenarios(COUNT, random_seed=0) - result.mean).to_numpy() @ portfolios) ** 2, variances
    )


def test_a_diversified_portfolio_keeps_its_own_tail():
    rng = np.random.default_rng(0)
    market = -0.01 * rng.exponential(size=(1500, 1))
    returns = pd.DataFrame(market + 0.01 * rng.normal(size=(1500, 20)))
    simulated, actual = (
        fit(returns, **SHORT).scenarios(COUNT, random_seed=0).mean(axis=1),
        returns.mean(axis=1),
    )
    assert simulated.skew() == pytest.approx(actual.skew(), rel=0.2)
    assert simulated.quantile(0.01) == pytest.approx(actual.quantile(0.01), rel=0.07)
    assert stats.norm.ppf(0.01, actual.mean(), actual.std()) > 0.85 * actual.quantile(0.01)


def test_each_asset_keeps_its_own_skew_and_tails():
    rng = np.random.default_rng(0)
    returns = correlated(1000, 30, correlation=0.3) / 5
    returns["jumps"] = 0.01 * rng.exponential(size=1000)
    returns["crashes"] = -0.01 * rng.exponential(size=1000)
    scenarios = fit(returns, **SHORT).scenarios(COUNT, random_seed=0)
    assert scenarios["jumps"].skew() > 1.2 and scenarios["crashes"].skew() < -1.2
    assert scenarios[["jumps", "crashes"]].kurt().min() > 2.5
    normal = scenarios.iloc[:, :30]
    assert normal.skew().abs().max() < 0.3 and normal.kurt().max() < 1 and normal.kurt().mean() < 0.2


@settings(max_examples=12)
@given(
    st.integers(1, 5), st.integers(8, 40), st.integers(1, 300), st.sampled_from([0.01, 0.6]), st.booleans()
)
def test_any_request_is_finite_labelled_and_repeatable(assets, periods, count, volatility, stress):
    rng = np.random.default_rng(periods)
    returns = pd.DataFrame(np.expm1(volatility * rng.normal(size=(periods, assets)))).add_prefix("A")
    result, shock = fit(returns, draws=10, tune=10, chains=1), {"A0": -volatility} if stress else None
    scenarios = result.scenarios(count, given=shock, random_seed=1)
    assert scenarios.shape == (count, assets) and scenarios.columns.equals(returns.columns)
    assert np.isfinite(scenarios).all(axis=None) and scenarios.min(axis=None) >= -1
    assert scenarios.equals(result.scenarios(count, given=shock, random_seed=1))


def test_another_seed_gives_other_scenarios(ragged):
    assert (ragged.scenarios(5, random_seed=0) != ragged.scenarios(5, random_seed=1)).all(axis=None)


def test_returns_in_percent_have_no_floor():
    result = fit(100 * RAGGED, **SHORT)
    assert_moments(result.scenarios(COUNT, random_seed=0), result.mean, result.predictive_covariance)
    assert (result.scenarios(10, given={"A0": -20})["A0"] == -20).all()


def test_periods_compound_and_share_one_draw_of_the_mean():
    result = fit(correlated(500, 3) / 4 + 0.02, horizon=12, **SHORT)
    growth = 1 + result.scenarios(COUNT, random_seed=0).to_numpy()
    means = 1 + result.idata.posterior["mu"].to_numpy().reshape(-1, 3)
    assert_mean(growth, (means**12).mean(axis=0))
    variance = ((means**2 + np.diag(result.covariance)) ** 12).mean(axis=0) - (means**12).mean(axis=0) ** 2
    assert_allclose(growth.var(axis=0), variance, rtol=0.05)


def test_periods_in_percent_are_added():
    result = fit(100 * RAGGED, horizon=12, **SHORT)
    with pytest.warns(DataWarning, match="added, not compounded"):
        assert_mean(result.scenarios(10_000, random_seed=0), 12 * result.mean)


def test_volatility_that_rises_after_falls_skews_the_horizon():
    rng, variance, market = np.random.default_rng(0), 1.0, []
    for shock in rng.normal(size=2000):
        market.append(np.sqrt(variance) * shock)
        variance = 0.03 + 0.87 * variance + 0.2 * min(market[-1], 0) ** 2
    returns = pd.DataFrame(0.002 * (np.c_[market] + 0.5 * rng.normal(size=(2000, 5))))
    day, month = (fit(returns, horizon=h, **SHORT).scenarios(10_000, random_seed=0) for h in (1, 21))
    assert month.mean(axis=1).skew() < -0.4 < -0.2 < day.mean(axis=1).skew()


def test_a_fit_in_the_first_format_has_scenarios():
    old = monotone.load(Path(__file__).with_name("format_1.nc"))
    assert_moments(old.scenarios(COUNT, random_seed=0), old.mean, old.predictive_covariance)


def test_a_stress_of_normal_returns_is_the_normal_conditional():
    result, shock = fit(correlated(3000, 4), **SHORT), pd.Series({"A2": -0.15, "A0": 0.02})
    scenarios, rest = result.scenarios(COUNT, given=shock, random_seed=0), ["A1", "A3"]
    sigma = result.predictive_covariance
    slopes = np.linalg.solve(sigma.loc[shock.index, shock.index], sigma.loc[shock.index, rest]).T
    assert (scenarios[shock.index] == shock).all(axis=None)
    assert_mean(scenarios[rest], result.mean[rest] + slopes @ (shock - result.mean[shock.index]))
    residual = sigma.loc[rest, rest] - slopes @ sigma.loc[shock.index, rest].to_numpy()
    assert_allclose(scenarios[rest].cov(), residual, rtol=0.15)  # 3,000 periods are only nearly normal


def test_a_large_stress_widens_fat_tailed_returns_as_a_multivariate_t_does():
    nu, correlation = 6, 0.5 + 0.5 * np.eye(8)
    returns = pd.DataFrame(0.01 * stats.multivariate_t(shape=correlation, df=nu, seed=0).rvs(4000))
    result = fit(returns, **SHORT)
    for move in 0, -6:
        exact = 0.01 * np.sqrt(0.75 * (nu + move**2) / (nu - 1))
        spread = result.scenarios(COUNT, given={0: 0.01 * move}, random_seed=0).iloc[:, 1:].std()
        assert spread.mean() == pytest.approx(exact, rel=0.15)


def test_a_stress_that_pulls_twins_apart_is_warned_of():
    returns = correlated(100, 3)
    result = fit(returns.assign(twin=returns["A0"] + returns["A1"].to_numpy()[::-1] / 200), **SHORT)
    with pytest.warns(DataWarning, match="A0, twin are .* standard deviations"):
        result.scenarios(10, given={"A0": -0.1, "twin": 0.1}, random_seed=0)


@pytest.mark.parametrize(
    ("count", "shock", "message"),
    [
        (0, None, "count"),
        (10**12, None, "1,000,000,000,000 scenarios needs about"),
        (9, {"B": 0.1}, "'B', which is not in the fit"),
        (9, {"A1": np.nan}, "A1 must be a finite number"),
        (9, {"A1": -20}, "write -0.2 for -20%"),
        (9, pd.Series([0.1, 0.2], ["A1", "A1"]), "repeats A1"),
        (9, [0.1], "dict keyed by asset"),
    ],
)
def test_bad_requests_are_refused(ragged, count, shock, message):
    with pytest.raises(InputError, match=message):
        ragged.scenarios(count, given=shock)
