"""Scenarios of ten assets with a daily volatility of 1.5%, after one thing about them has changed."""

import numpy as np
import pandas as pd
import panels
import pytest

from monobayes.models import InputError
from monobayes.monotone._posterior.scenarios import simulator
from monobayes.monotone._posterior.scenarios.table import scenario_table
from monobayes.monotone._volatility.simulation import moving_market

RIGHT = 0.035  # the one-day 99% value at risk
NOISE = 1e-4 * np.random.default_rng(1).normal(size=(3, 500))


def fit(returns, **options):
    return panels.fit(returns, **{"draws": 40, "tune": 40, "chains": 1} | options)


def value_at_risk(scenarios):
    return -scenarios.quantile(0.01)


@pytest.fixture
def returns():
    rng = np.random.default_rng(0)
    values = 0.015 * np.sqrt(0.5) * (rng.normal(size=(500, 1)) + rng.normal(size=(500, 10)))
    return pd.DataFrame(values, pd.bdate_range("2020", periods=500)).add_prefix("A")


@pytest.mark.filterwarnings("ignore::monobayes.models.DataWarning")
@pytest.mark.parametrize("horizon", [None, 1])
def test_an_old_gain_neither_lowers_the_value_at_risk_nor_becomes_a_loss(returns, horizon):
    before = fit(returns, horizon=horizon).scenarios(20_000, random_seed=0)
    for gain in 3.0, 10.0:
        returns.iloc[100, 0] = gain
        after = fit(returns, horizon=horizon).scenarios(20_000, random_seed=0)
        assert 0.97 < value_at_risk(after["A0"]) / value_at_risk(before["A0"]) < 1.25
        assert after["A0"].min() > -0.25
        assert (after["A0"] < 0).mean() == pytest.approx(0.5, abs=0.06)
        books = [value_at_risk(each.iloc[:, :3].mean(axis=1)) for each in (before, after)]
        assert books[1] == pytest.approx(books[0], rel=0.1)


def test_a_calm_asset_that_turns_wild_is_followed_alone(returns):
    before = value_at_risk(fit(returns, horizon=1).scenarios(20_000, random_seed=0))
    returns["A0"] /= 15
    returns.iloc[-10:, 0] = np.tile([0.15, -0.2, -0.1, 0.05, 0.2], 2)
    after = value_at_risk(fit(returns, horizon=1).scenarios(20_000, random_seed=0))
    assert 7 * RIGHT < after["A0"] < 16 * RIGHT
    np.testing.assert_allclose(after[1:], before[1:], rtol=0.1)


def test_an_index_stays_the_mean_of_its_members_and_twins_stay_together():
    table = pd.DataFrame(moving_market("garch", 500, 10, 0).returns).add_prefix("A")
    table = table.assign(index=table.iloc[:, :5].mean(axis=1), twin=table["A7"] + NOISE[0])
    scenarios = fit(table, horizon=1, tune=100).scenarios(5000, random_seed=0)
    assert 252**0.5 * (scenarios["index"] - scenarios.iloc[:, :5].mean(axis=1)).std() < 0.003
    assert (scenarios["twin"] - scenarios["A7"]).std() < 2 * NOISE[0].std()


def test_leveraged_funds_compound_under_a_stress(returns):
    table = returns.assign(up=3 * returns["A0"] + NOISE[1], down=-3 * returns["A0"] + NOISE[2])
    scenarios = fit(table, horizon=21).scenarios(2000, given={"A0": -0.15}, random_seed=0)
    for name, leverage in ("up", 3), ("down", -3):
        decay = (leverage**2 - leverage) / 2 * 21 * 0.015**2
        assert scenarios[name].mean() == pytest.approx(0.85**leverage * np.exp(-decay) - 1, abs=0.015)


@pytest.mark.parametrize("horizon", [None, 21])
def test_no_stock_piles_up_at_a_total_loss(returns, horizon):
    returns["A9"] = 4 * returns["A9"].mask(np.arange(500) < 460)
    crash = pd.Series(np.linspace(-0.45, -0.1, 9), returns.columns[:9])
    young = fit(returns, horizon=horizon).scenarios(2000, given=crash, random_seed=0)["A9"]
    assert young.min() > -1 and young.mean() < -0.2


def test_a_cash_column_whose_rate_changes_monthly_has_scenarios(returns):
    returns["cash"] = np.repeat(np.linspace(1e-4, 2e-4, 25), 20)
    cash = fit(returns, horizon=21).scenarios(1000, random_seed=0)["cash"]
    assert cash.between(21 * 0.5e-4, 21 * 2.5e-4).all()


def test_a_known_factor_can_be_stressed(returns):
    factors = returns[["A0", "A1"]].set_axis(["market", "rates"], axis=1)
    slopes = np.array([[1.5, 0.0], [0.0, -1.0]])
    funds = pd.DataFrame(factors.to_numpy() @ slopes + 10 * NOISE[:2].T, returns.index, ["stocks", "bonds"])
    result = fit(funds, factors=factors)
    scenarios = result.scenarios(2000, given={"rates": 0.02, "market": -0.04}, random_seed=0)
    assert list(scenarios) == ["stocks", "bonds"]
    np.testing.assert_allclose(scenarios.mean(), [-0.06, -0.02], atol=0.001)
    with pytest.raises(InputError, match="known factors are market, rates"):
        result.scenarios(10, given={"oil": 0.1})


def test_some_assets_alone_and_the_regressions_give_the_same_scenarios_as_all(returns, monkeypatch):
    returns.iloc[:400, 7] = np.nan
    result, chosen = fit(returns, horizon=3), np.array([2, 7])
    whole = result.scenarios(20_000, random_seed=0).iloc[:, chosen]
    alone = scenario_table(result._contents, 20_000, None, 1, chosen)
    monkeypatch.setattr(simulator, "MOST_DENSE", 0)
    for other in alone, scenario_table(result._contents, 20_000, None, 2, chosen):
        np.testing.assert_allclose(other.cov(), whole.cov(), rtol=0.08)
        np.testing.assert_allclose(value_at_risk(other), value_at_risk(whole), rtol=0.08)
