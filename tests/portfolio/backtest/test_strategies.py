import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from monobayes import models, monotone, portfolio

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore::monobayes.models.ConvergenceWarning", "ignore:These assets have a gap"
)

MARKET = monotone.simulate_market(8, 48, random_seed=3)


def run(strategies, returns=MARKET.returns, **options):
    return portfolio.backtest(
        returns,
        strategies=strategies,
        window=36,
        min_history=12,
        market=MARKET.market,
        capitalizations=(1 + MARKET.returns.fillna(0)).cumprod(),
        draws=30,
        tune=30,
        chains=1,
        cores=1,
        random_seed=0,
        progressbar=False,
        **options,
    )


def test_every_row_of_the_papers_table_gives_a_long_only_portfolio():
    assert len(portfolio.STRATEGIES) == 1 + 18 + 1
    result = run(portfolio.STRATEGIES)
    weights = np.vstack([result.weights(name) for name in portfolio.STRATEGIES])
    assert_allclose(weights.sum(axis=1), 1)
    assert weights.min() >= 0
    assert result.summary["volatility_ratio"].drop(["eq", "vw"]).gt(0).all()


@pytest.mark.parametrize(
    ("name", "estimator", "expected"),
    [
        ("lasso", "mle", {"method": "lasso", "delta": 0.2, "factors": None}),
        ("fridge", "mle", {"method": "ridge", "delta": 0, "shrink_factors": True}),
        (
            "blasso",
            "fit",
            {"prior": "lasso", "sparsity": models.UniformModels(), "delta": 0.2, "factors": None},
        ),
        ("bfng", "fit", {"prior": "normal-gamma", "sparsity": models.BetaBinomial(1, 100), "pool": False}),
        ("forecast", "fit", {"horizon": 12, "draws": 30}),
        ("default", "fit", {"draws": 30, "cores": 1, "progressbar": False}),
    ],
)
def test_a_name_stands_for_the_papers_settings(name, estimator, expected, monkeypatch):
    given = {}
    monkeypatch.setattr(monotone, estimator, lambda returns, **options: given.update(options) or {})
    run(name)
    assert {option: given[option] for option in expected} == expected


def test_a_fit_gets_its_windows_rates_and_total_returns(monkeypatch):
    rates, calls = MARKET.market.abs() / 20, []
    monkeypatch.setattr(monotone, "fit", lambda returns, **options: calls.append((returns, options)) or {})
    run(["default", "blasso"], risk_free=rates)
    assert len(calls) == 2
    for returns, options in calls:
        assert_frame_equal(returns, MARKET.returns.iloc[:36][returns.columns], check_freq=False)
        assert_allclose(options["risk_free"], rates.iloc[:36])


def test_the_fitted_strategies_do_not_look_ahead():
    names = ["default", "forecast", "bflasso", "ridge"]
    changed = MARKET.returns.copy()
    changed.iloc[36:] *= -2
    changed.iloc[36:, 1] = np.nan
    first, second = run(names), run(names, changed)
    for name in names:
        assert_frame_equal(first.weights(name), second.weights(name), check_exact=True)
