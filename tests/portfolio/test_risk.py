from functools import partial

import numpy as np
import pandas as pd
import panels
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from monobayes import portfolio
from monobayes.models import DataWarning, InputError

SHORT = {"draws": 50, "tune": 50, "chains": 2, "cores": 1}
RETURNS = panels.staircase(panels.correlated(48, 4), 10)
HELD = pd.Series({"A0": 0.5, "A1": 0.4, "A2": -0.2, "A3": 0.3})


@pytest.fixture(scope="module")
def young():
    return panels.fit(RETURNS, **SHORT)


quick_risk = partial(portfolio.risk, scenarios=5000)


def test_the_tail_is_that_of_the_scenarios(young):
    risk = portfolio.risk(young, HELD, level=0.95, scenarios=20_000, random_seed=3)
    losses = -young.scenarios(20_000, random_seed=3) @ HELD
    assert risk.value_at_risk == pytest.approx(losses.quantile(0.95))
    assert risk.expected_shortfall == pytest.approx(losses.nlargest(1000).mean())


def test_a_long_normal_history_gives_the_textbook_figures():
    result = panels.fit(panels.correlated(4000, 4), **SHORT)
    risk, edge = portfolio.risk(result, HELD, level=0.95), stats.norm.ppf(0.95)
    history = result.returns @ HELD
    assert risk.value_at_risk == pytest.approx(edge * history.std() - history.mean(), rel=0.04)
    shortfall = stats.norm.pdf(edge) / 0.05 * history.std() - history.mean()
    assert risk.expected_shortfall == pytest.approx(shortfall, rel=0.04)
    # The standard error of a normal quantile whose mean and variance are estimated.
    error = history.std() * np.sqrt((1 + edge**2 / 2) / 4000)
    assert np.ptp(risk.intervals.loc["value_at_risk"]) == pytest.approx(2 * edge * error, rel=0.3)


def test_contributions_are_weights_times_marginal_volatilities(young):
    def volatility(weights):
        return np.sqrt(weights @ young.predictive_covariance @ weights)

    risk = quick_risk(young, HELD)
    slopes = [(volatility(HELD + 1e-7 * unit) - volatility(HELD)) / 1e-7 for unit in np.eye(4)]
    assert_allclose(risk.contributions, HELD * slopes, rtol=1e-4)
    assert risk.contributions.sum() == pytest.approx(risk.volatility) == volatility(HELD)


def test_estimation_risk_is_the_variance_of_the_mean(young):
    risk = quick_risk(young, HELD)
    means = young.portfolio_draws(HELD)["mean"]
    assert risk.estimation_share == pytest.approx(float(means.var()) / risk.volatility**2)
    expected = portfolio.credible_intervals(young, HELD)[["lower", "upper"]]
    assert_allclose(risk.intervals.loc[expected.index], expected)


def test_the_figures_cover_the_horizon():
    result = panels.fit(RETURNS / 10, horizon=12, **SHORT)
    risk = portfolio.risk(result, HELD, scenarios=20_000)
    outcomes = result.scenarios(20_000, random_seed=0) @ HELD
    assert risk.volatility == pytest.approx(outcomes.std(), rel=0.05)
    assert risk.expected_return == pytest.approx(outcomes.mean(), abs=4 * outcomes.sem())
    assert risk.value_at_risk == pytest.approx(-outcomes.quantile(0.01))
    assert "next 12 periods" in repr(risk)


def test_tracking_error_is_the_volatility_of_the_active_weights(young):
    active = quick_risk(young, HELD - [1, 0, 0, 0])
    for benchmark in "A0", {"A0": 1.0}:
        risk = quick_risk(young, HELD, benchmark=benchmark)
        assert_allclose(risk.table.loc["tracking_error"], active.table.loc["volatility"])
    assert quick_risk(young, HELD, benchmark=HELD).tracking_error == 0
    assert active.tracking_error is None


def test_an_optimal_portfolio_keeps_its_figures(young):
    best = portfolio.min_variance(young)
    risk = quick_risk(young, best, benchmark=best)
    assert (risk.expected_return, risk.volatility) == pytest.approx((best.expected_return, best.volatility))


def test_cash_earns_the_fits_rate_unless_given_another():
    result = panels.fit(RETURNS, risk_free=0.004, **SHORT)
    whole, half = quick_risk(result, HELD), quick_risk(result, HELD / 2)
    assert half.value_at_risk == pytest.approx(whole.value_at_risk / 2 - 0.002)
    only_cash = quick_risk(result, {}, risk_free=0.01)
    assert_allclose(only_cash.table["estimate"], [0.01, 0, -0.01, -0.01])
    assert "Cash is 100.0%" in repr(only_cash)


def test_it_prints_percentages_only_for_fractions(young):
    risk = quick_risk(young, HELD, level=0.975, benchmark="A0")
    line = next(line for line in repr(risk).splitlines() if "97.5% value at risk" in line)
    assert f"{risk.value_at_risk:.2%}" in line and "Tracking error" in repr(risk)
    in_percent = quick_risk(panels.fit(100 * RETURNS, **SHORT), HELD)
    assert f" {in_percent.volatility:.4g} " in repr(in_percent)


def test_delisted_holdings_are_named(fit):
    with pytest.warns(DataWarning, match=f"delisted.*{fit.delisted[0]}"):
        portfolio.risk(fit, {fit.delisted[0]: 1.0}, scenarios=5000)


def test_weights_in_percent_are_noticed(young):
    with pytest.warns(DataWarning, match="sum to 100"):
        portfolio.risk(young, {"A0": 60, "A1": 40}, scenarios=5000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 99}, "level .* below 1"),
        ({"level": 0.01}, "level .* above 0.5"),
        ({"weights": {"B": 1}}, "weights names unknown assets: 'B'"),
        ({"benchmark": "B"}, "benchmark .*unknown assets: 'B'"),
        ({"scenarios": 1000}, "at least 5,000"),
        ({"level": 1 - 1e-12}, "memory"),
        ({"fit": RETURNS}, "needs the result of monotone.fit"),
    ],
)
def test_bad_input_is_refused(young, options, message):
    with pytest.raises(InputError, match=message):
        portfolio.risk(**{"fit": young, "weights": HELD} | options)
