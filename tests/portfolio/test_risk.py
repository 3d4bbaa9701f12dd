from functools import partial

import numpy as np
import pandas as pd
import panels
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from monobayes import portfolio
from monobayes.models import DataWarning, InputError
from monobayes.monotone._volatility.simulation import moving_market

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


@pytest.mark.filterwarnings("ignore::monobayes.models.DataWarning")
def test_money_is_not_taken_for_weights(young):
    with pytest.raises(InputError, match="look like money or shares"):
        portfolio.risk(young, {"A0": 5000, "A1": 4000})


def test_holdings_bring_their_value_and_sectors(young, tmp_path):
    (tmp_path / "held.csv").write_text("Ticker,Sector,Value\nA0,x,500\nA1,x,200\nA2,,200\nCash,,100")
    held = portfolio.read_holdings(tmp_path / "held.csv")
    risk = quick_risk(young, held)
    assert risk.table.loc["value_at_risk", "money"] == pytest.approx(1000 * risk.value_at_risk)
    assert f"{1000 * risk.value_at_risk:.0f}" in repr(risk)
    parts = risk.contributions
    assert_allclose(risk.groups.loc[["x", "Other"]], [[0.7, parts["A0"] + parts["A1"]], [0.2, parts["A2"]]])
    assert quick_risk(young, held, groups={"x": ["A0", "A1"]}).groups.equals(risk.groups)
    assert young.portfolio_draws(held).equals(young.portfolio_draws(held.weights))


def test_exposures_are_those_of_least_squares_on_a_long_history():
    rng, factors = np.random.default_rng(0), panels.correlated(1500, 2, seed=1).add_prefix("factor ")
    returns = 0.002 + factors @ pd.DataFrame([[1.0, 0.2], [-0.5, 0.8]], factors.columns, ["A", "B"])
    returns += 0.02 * rng.normal(size=returns.shape)
    result = panels.fit(returns, factors=factors, means="flat", **SHORT)
    exposures = quick_risk(result, {"A": 0.5, "B": 0.3}).exposures
    assert_allclose([0.5, 0.3] @ result.exposures[exposures.index], exposures["estimate"])
    assert (result.exposures["alpha_low"] < result.exposures["alpha_high"]).all()
    design, book = np.column_stack([np.ones(1500), factors]), returns @ [0.5, 0.3]
    estimates, squares, *_ = np.linalg.lstsq(design, book)
    errors = np.sqrt(squares / 1497 * np.linalg.inv(design.T @ design).diagonal())
    exposures = exposures.loc[["alpha", *factors]]
    assert (np.abs(exposures["estimate"] - estimates) < errors).all()
    assert_allclose(exposures["upper"] - exposures["lower"], 2 * 1.645 * errors, rtol=0.35)


@pytest.mark.slow
def test_favouring_losses_is_steady_and_agrees_with_plain_scenarios():
    result = panels.fit(pd.DataFrame(moving_market("garch", 500, 4, 0).returns), horizon=21, **SHORT)
    held = dict.fromkeys(range(4), 0.25)
    first, second = (portfolio.risk(result, held, random_seed=seed) for seed in (0, 1))
    plain = portfolio.risk(result, held, scenarios=200_000)
    for name in "value_at_risk", "expected_shortfall":
        assert getattr(first, name) == pytest.approx(getattr(second, name), rel=0.01)
        assert getattr(first, name) == pytest.approx(getattr(plain, name), rel=0.025)
    assert first.caution is None


def test_it_says_when_compounding_makes_the_volatility_misleading():
    returns = panels.correlated(300, 3) / 4
    funds = pd.DataFrame({"up": 3 * returns["A0"], "down": -3 * returns["A0"] + returns["A1"] / 100})
    risk = quick_risk(panels.fit(funds, horizon=21, **SHORT), {"up": 0.5, "down": 0.5})
    assert risk.compounded_volatility > 3 * risk.volatility
    assert "Compounding makes the volatility misleading" in repr(risk)
