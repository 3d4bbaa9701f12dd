"""The volatility models alone, without the sampler."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from panels import correlations

from monobayes.monotone._volatility.memory import memory_weights
from monobayes.monotone._volatility.models import MovingVolatility
from monobayes.monotone._volatility.process import Part, Process
from monobayes.monotone._volatility.seasons import seasonal_factors
from monobayes.monotone._volatility.simulation import moving_market


def moments(values, horizon=21):
    """Return what a sampler with a flat prior would roughly make of the rescaled history."""
    model = MovingVolatility(values, horizon)
    return np.atleast_2d(np.cov(model.rescaled.T, aweights=model.weights))


def volatility(values, horizon=21):
    return np.sqrt(moments(values, horizon).diagonal())


def steady(periods=800, assets=12, seed=0):
    return moving_market("constant", periods, assets, seed).returns


def test_a_process_recovers_the_weights_that_made_its_data():
    rng, weights, decays = np.random.default_rng(0), np.array([0.5, 0.3, 0.2]), 0.5 ** (1 / np.array([4, 40]))
    averages, squares = np.ones((100, 2)), np.empty((1000, 100, 1))
    for square in squares:
        square[:, 0] = (averages @ weights[:2] + weights[2]) * rng.chisquare(1, 100)
        averages += (1 - decays) * (square - averages)
    process = Part.fitted(squares, np.ones_like(squares), [0], (4.0, 40.0)).process
    np.testing.assert_allclose(process.weights[0], weights, atol=0.06)


@pytest.mark.parametrize("horizon", [1, 7, 1000])
def test_the_forecast_is_the_closed_form_of_garch(horizon):
    process = Process(np.array([[0.8, 0.2]]), np.array([0.9]), np.array([0]))
    persistence = 0.9 + 0.1 * 0.8
    expected = 1 + 0.8 * (3.0 - 1) * np.mean(persistence ** np.arange(horizon))
    assert (process.ahead(horizon) @ [3.0, 1.0]).item() == pytest.approx(expected)


@pytest.mark.parametrize(("dynamics", "most"), [("garch", 0.55), ("stochastic", 0.75)])
def test_the_history_follows_the_true_path(dynamics, most):
    market = moving_market(dynamics, 1000, 20, 0)
    history = MovingVolatility(market.returns, 1).record(np.cov(market.returns.T)).history
    truth = np.log(market.volatility())
    assert np.sqrt(np.mean((np.log(history) - truth) ** 2)) < most * truth.std(axis=0).mean()


def test_constant_volatility_is_left_nearly_alone():
    values = steady(1000, 30)
    model = MovingVolatility(values, 21)
    np.testing.assert_allclose(volatility(values), values.std(axis=0), rtol=0.06)
    assert model.weights.sum() ** 2 / (model.weights @ model.weights) > 900


def test_a_storm_fades_as_the_horizon_grows():
    values = moving_market("garch", 1000, 12, 1).returns
    values[-10:] *= 3
    ratios = [np.mean(volatility(values, h) / values.std(axis=0)) for h in (1, 21, 252, 10**6)]
    assert ratios == sorted(ratios, reverse=True)
    assert ratios[0] > 1.7
    assert ratios[-1] == pytest.approx(1, abs=0.12)


def test_one_asset_can_grow_wild_alone():
    values = moving_market("garch", 1000, 20, 2).returns
    wild = values.copy()
    wild[-30:, 0] *= 3
    ratios = volatility(wild) / volatility(values)
    assert ratios[0] > 1.8
    np.testing.assert_allclose(ratios[1:], 1, atol=0.2)


def test_correlations_rise_in_a_crash():
    values = moving_market("garch", 1000, 20, 3).returns
    crash = values.copy()
    crash[-8:] += np.array([-3, 2, -4, -3, 3, -4, 2, -4])[:, None] / 100
    assert correlations(moments(crash, 1)).mean() > correlations(moments(values, 1)).mean() + 0.15


def test_recent_periods_count_for_more_when_exposures_drift():
    rng = np.random.default_rng(0)
    exposures = 1 + np.cumsum(rng.normal(0, 0.04, (1000, 30)), axis=0)
    scores = exposures * rng.normal(size=(1000, 1)) + rng.normal(size=(1000, 30))
    near, far = (memory_weights(scores, np.ones_like(scores, dtype=bool), h) for h in (21, 10**5))
    assert near[-200:].sum() > 0.6
    assert far[-200:].sum() == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("assets", [1, 3, 30])
@pytest.mark.parametrize("age", [1, 20, 400])
def test_one_jump_does_not_dominate(assets, age):
    values = moving_market("garch", 800, assets, 4).returns
    jumped = values.copy()
    jumped[-age, 0] = 100 * values[:, 0].std()
    ratios = volatility(jumped) / volatility(values)
    assert 0.8 < ratios[0] < (3.0 if age < 100 else 1.35)  # a moving average of 20 days would give 18
    np.testing.assert_allclose(ratios[1:], 1, atol=0.6 if assets == 3 else 0.2)


@pytest.mark.parametrize("assets", [1, 12])
@pytest.mark.parametrize("length", [10, 150])
def test_unchanged_prices_do_not_drive_a_forecast_to_zero(assets, length):
    values = moving_market("garch", 800, assets, 5).returns
    stale = values.copy()
    stale[-length:, 0] = 0.0
    assert volatility(stale, 1)[0] > 0.6 * values[:, 0].std()


def test_near_twins_keep_their_hedge():
    values = moving_market("stochastic", 1000, 12, 7).returns
    values[:, 1] = values[:, 0] + np.random.default_rng(0).normal(0, 0.03 * values[:, 0].std(), 1000)
    assert correlations(moments(values))[0, 1] > 0.997


@pytest.mark.parametrize(("report_size", "due", "not_due"), [(1, 1.0, 1.0), (30, 1.55, 0.72)])
def test_assets_that_are_due_to_report_are_riskier(report_size, due, not_due):
    """A third of the assets report in each month of the quarter, so the truth is 50 / 30.7 or 21 / 30.7."""
    rng, dates = np.random.default_rng(0), pd.bdate_range(end="2023-12-29", periods=1000)
    mid_month = dates.to_series().groupby(dates.to_period("M")).cumcount().to_numpy() == 10
    reports = (dates.month.to_numpy()[:, None] % 3 == np.arange(90) % 3) & mid_month[:, None]
    squares = np.where(reports, report_size, 1) * rng.chisquare(1, reports.shape)
    days = (dates - dates[0]).days.to_numpy()
    factors = seasonal_factors(squares, np.ones_like(reports), days, 21).reshape(-1, 3)
    np.testing.assert_allclose(factors.mean(axis=0), [not_due, due, not_due], atol=0.15)
    assert factors.std(axis=0).max() < (0.05 if report_size == 1 else 0.5)


def test_a_path_keeps_the_forecast_and_answers_only_earlier_shocks():
    rng, values = np.random.default_rng(0), moving_market("garch", 1000, 6, 6).returns
    covariance = moments(values)
    record = MovingVolatility(values, 21).record(covariance)
    shocks = rng.standard_normal((4000, 21))
    path = record.path(shocks)
    assert np.mean(path**2) == pytest.approx(1, abs=0.04)
    shocks[:, 10] = -3.0
    shaken = record.path(shocks)
    np.testing.assert_array_equal(shaken[:, :11], path[:, :11])
    assert shaken[:, 11].mean() > 1.2 * path[:, 11].mean()


@st.composite
def ragged_panels(draw):
    periods, assets = draw(st.integers(3, 90)), draw(st.integers(1, 9))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    values = rng.standard_t(2, (periods, assets)) * 10 ** rng.uniform(-4, 2, assets)
    values[3:][rng.random((periods - 3, assets)) < draw(st.sampled_from([0, 0.3, 0.95]))] = 0.0
    values[3:][rng.random((periods - 3, assets)) < draw(st.sampled_from([0, 0.3, 0.95]))] = np.nan
    return np.column_stack([np.roll(column, rng.integers(periods)) for column in values.T])


@given(ragged_panels(), st.sampled_from([1, 12, 5000]))
@pytest.mark.filterwarnings("error")
def test_any_panel_is_rescaled_finitely_and_in_its_own_units(values, horizon):
    days = 3.0 * np.arange(len(values))
    model, units = MovingVolatility(values, horizon, days), 2.0 ** np.arange(values.shape[1])
    np.testing.assert_array_equal(np.isfinite(model.rescaled), np.isfinite(values))
    history = model.record(np.eye(len(units))).history
    assert ((history > 0) & np.isfinite(history)).all()
    assert ((model.weights > 0) & np.isfinite(model.weights)).all()
    assert np.isfinite(model.uncertainty.multipliers(5, 3, 1, np.random.default_rng(0))).all()
    np.testing.assert_allclose(
        MovingVolatility(values * units, horizon, days).rescaled, model.rescaled * units, rtol=1e-6
    )


@pytest.mark.parametrize("assets", [1, 12])
def test_a_change_of_scale_is_followed_in_both_directions(assets):
    values = steady(500, assets)
    before = volatility(values, 1)
    for ratio, periods in (100, 15), (0.01, 60):
        changed = values.copy()
        changed[-periods:, 0] *= ratio
        ratios = volatility(changed, 1) / before
        assert 0.7 < ratios[0] * before[0] / changed[-periods:, 0].std() < 1.4
        np.testing.assert_allclose(ratios[1:], 1, atol=0.05)


@pytest.mark.parametrize("assets", [8, 120])
def test_an_index_stays_the_mean_of_its_members(assets):
    values = moving_market("stochastic", 500, assets, 0).returns
    rescaled = MovingVolatility(np.column_stack([values, values[:, :5].mean(axis=1)]), 21).rescaled
    assert np.std(rescaled[:, -1] - rescaled[:, :5].mean(axis=1)) < 1e-3 * rescaled[:, -1].std()
