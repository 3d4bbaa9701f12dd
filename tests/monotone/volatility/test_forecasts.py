"""`monotone.fit` with a horizon."""

import numpy as np
import pandas as pd
import panels
import pytest
from panels import correlations

from monobayes import monotone
from monobayes._core.exceptions import InputError
from monobayes.monotone._volatility.simulation import moving_market

SHORT = {"chains": 1, "tune": 20, "draws": 60}


def fit(returns, **options):
    return panels.fit(returns, **SHORT | options)


def table(values):
    days = pd.bdate_range("2020-01-01", periods=len(values))
    return pd.DataFrame(values, days, [f"A{asset}" for asset in range(values.shape[1])])


def volatility(result):
    return np.sqrt(np.diag(result.covariance))


@pytest.fixture(scope="module")
def stormy():
    """A market whose last 30 days are three times as wild as they would have been."""
    values = moving_market("garch", 600, 8, 0).returns
    values[-30:] *= 3
    return table(values)


@pytest.fixture(scope="module")
def ragged(stormy):
    returns = stormy.copy()
    returns.iloc[:-60, 0] = returns.iloc[-100:, 1] = returns.iloc[200:210, 2] = np.nan
    return returns


@pytest.fixture(scope="module")
def forecast(ragged):
    return fit(ragged, horizon=5, chains=2, draws=200)


@pytest.mark.parametrize(("dynamics", "least"), [("constant", -0.005), ("garch", 0.01), ("stochastic", 0.01)])
def test_the_score_against_the_truth(dynamics, least):
    gains = []
    for seed in range(4):
        market = moving_market(dynamics, 1021, 12, seed)
        truth = market.covariance(slice(1000, None))
        pair = [fit(market.returns[:1000], horizon=h).covariance for h in (None, 21)]
        losses = [np.linalg.slogdet(each)[1] + np.linalg.solve(each, truth).trace() for each in pair]
        gains.append((losses[0] - losses[1]) / 24)
    assert np.mean(gains) > least


def test_intervals_cover_the_volatility_that_follows():
    ranks = []
    for seed in range(30):
        market = moving_market("stochastic", 621, 12, seed)
        result = fit(market.returns[:600], horizon=21)
        draws = result.portfolio_draws(pd.Series(1.0, result.mean.index))["volatility"].values
        ranks.append(np.mean(draws < np.sqrt(market.covariance(slice(600, None)).sum())))
    distances = np.abs(np.array(ranks) - 0.5)
    assert np.mean(distances < 0.45) > 0.72  # three standard errors below 90%
    assert np.mean(distances < 0.25) < 0.78  # and three above 50%


def test_nothing_after_the_window_changes_a_forecast(stormy):
    """The factors and the rate cover later periods too, and the window is a view of a longer table."""
    results = []
    for later in 1.0, -7.0:
        whole = stormy.copy()
        whole.iloc[500:] *= later
        rate = pd.Series(np.where(np.arange(600) < 500, 1e-4, 1e-4 * later), whole.index)
        results.append(fit(whole.iloc[:500, 1:], factors=whole.iloc[:, :1], risk_free=rate, horizon=21))
    for name in "mean", "covariance", "volatility_history":
        np.testing.assert_array_equal(*(getattr(result, name) for result in results))


def test_a_periods_volatility_is_forecast_without_its_return(stormy):
    """The last return moves the history only through the fitted weights and levels."""
    changed = stormy.copy()
    changed.iloc[-2] = -4 * stormy.iloc[-30:].std()
    ratios = fit(changed, horizon=1).volatility_history / fit(stormy, horizon=1).volatility_history
    assert ratios.iloc[-2].mean() == pytest.approx(1, abs=0.07)
    assert ratios.iloc[-1].mean() > 1.2


@pytest.mark.parametrize(
    "options",
    [
        *({"prior": prior} for prior in ("lasso", "normal-gamma", "horseshoe", "flat")),
        {"errors": "student-t"},
        {"errors": "multivariate-t"},
        panels.PLAIN,
        {"engine": "pymc", "tune": 10, "draws": 20},
    ],
    ids=str,
)
def test_every_model_forecasts_the_storm(ragged, options):
    returns = ragged[["A0", "A2", "A3", "A4"]]
    result = fit(returns, horizon=5, **options)
    np.testing.assert_allclose(volatility(result), volatility(fit(returns, horizon=5)), rtol=0.15)
    assert (volatility(result)[1:] > 1.3 * returns.std().iloc[1:]).all()


def test_known_factors_keep_their_loadings(stormy):
    rng, market = np.random.default_rng(0), stormy[["A0"]]
    slopes = np.array([0.5, 1.0, 1.5])
    returns = table(market.to_numpy() * slopes + rng.normal(0, 0.004, (600, 3))).add_prefix("fund ")
    result = fit(returns, factors=market, horizon=5)
    np.testing.assert_allclose(result.loadings["A0"], slopes, rtol=0.15)
    assert (volatility(result) > 1.3 * returns.std()).all()


def test_young_and_delisted_assets_borrow_the_storm(forecast, stormy):
    ratios = volatility(forecast) / volatility(fit(stormy, horizon=5))
    np.testing.assert_allclose(ratios[:2], 1, atol=0.4)
    assert list(forecast.delisted) == ["A1"]


def test_imputations_have_the_scale_of_their_own_period(forecast, ragged, stormy):
    mean, sd, draw = forecast.imputed
    for filled in mean, draw:
        pd.testing.assert_frame_equal(
            filled.where(ragged.notna()), ragged, check_freq=False, check_exact=True
        )
    assert sd["A1"].iloc[-20:].mean() > 1.5 * sd["A1"].iloc[-100:-40].mean()
    assert ((stormy - mean) / sd).where(ragged.isna()).stack().std() == pytest.approx(1, abs=0.3)


def test_a_mean_does_not_scale_with_volatility(stormy):
    returns = stormy + 0.002
    static, moving = (fit(returns, horizon=h, means="flat", draws=300) for h in (None, 1))
    error, moving_error = (
        each.idata["posterior"]["mu"].std(("chain", "draw")).values for each in (static, moving)
    )
    assert np.median(volatility(moving) / volatility(static)) > 1.7
    assert (np.abs(moving.mean - static.mean) < 0.5 * error).all()
    assert np.median(moving_error / error) == pytest.approx(1, abs=0.4)
    assert 0 < fit(returns, horizon=1, draws=300).mean.mean() < static.mean.mean()


def test_half_life_is_honoured():
    values = moving_market("constant", 600, 6, 0).returns
    values[-160:, 0] *= -1
    short, long = (fit(values, horizon=5, half_life=half_life).covariance for half_life in (40, 10**4))
    assert correlations(short).iloc[0, 1:].mean() < -0.05 < 0.05 < correlations(long).iloc[0, 1:].mean()


def test_drifting_correlations_do_not_upset_a_wide_panel():
    """With more assets than periods the errors are multivariate t, under which no period may count twice."""
    rng = np.random.default_rng(0)
    exposures = 1 + np.cumsum(rng.normal(0, 0.25, (60, 150)), axis=0)
    values = 0.05 * (exposures * rng.normal(size=(60, 1)) + rng.normal(size=(60, 150)))
    assert np.median(volatility(fit(values, horizon=1)) / values.std(axis=0)) < 1.6


def test_the_draws_agree_with_the_moments(forecast):
    sigma, posterior = forecast.covariance_draws(), forecast.idata["posterior"]
    scale = np.outer(volatility(forecast), volatility(forecast))
    np.testing.assert_allclose(sigma.mean(("chain", "draw")) / scale, forecast.covariance / scale, atol=0.03)
    np.testing.assert_allclose(np.einsum("cdii->cdi", sigma.values), posterior["volatility"] ** 2)
    assert (posterior["volatility"].std("draw") > posterior["expected_volatility"].std("draw")).all()


def test_the_history_standardises_the_returns(forecast, ragged):
    history = forecast.volatility_history
    assert history.isna().sum().tolist() == [540, 100, 0, 0, 0, 0, 0, 0]
    np.testing.assert_allclose((ragged / history).std(), 1, atol=0.1)
    static = fit(ragged)
    assert static.horizon is None
    np.testing.assert_allclose(static.volatility_history.mean(), volatility(static))


def test_a_saved_forecast_is_whole(forecast, tmp_path):
    forecast.save(tmp_path / "forecast.nc")
    loaded = monotone.load(tmp_path / "forecast.nc")
    assert loaded.horizon == 5
    assert "the next 5 periods" in repr(loaded)
    pd.testing.assert_frame_equal(loaded.volatility_history, forecast.volatility_history, check_freq=False)
    pd.testing.assert_frame_equal(*(each.scenarios(50, random_seed=0) for each in (loaded, forecast)))


def test_one_seed_gives_one_forecast_on_any_number_of_cores(ragged):
    one, two = (fit(ragged, horizon=5, chains=2, cores=cores).idata["posterior"] for cores in (1, 2))
    np.testing.assert_array_equal(one["volatility"], two["volatility"])


def test_the_estimator_passes_its_horizon_on(stormy):
    estimator = monotone.MonotoneCovariance(horizon=5, random_seed=0, **SHORT).fit(stormy)
    np.testing.assert_array_equal(estimator.covariance_, fit(stormy, horizon=5).predictive_covariance)


@pytest.mark.parametrize("horizon", [0, -3, 2.5, "21", True])
def test_a_bad_horizon_is_named(stormy, horizon):
    with pytest.raises(InputError, match="horizon must be a whole number"):
        fit(stormy, horizon=horizon)
