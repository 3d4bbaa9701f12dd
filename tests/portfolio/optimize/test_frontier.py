import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from monobayes import monotone, portfolio
from monobayes.models import InputError

pytestmark = pytest.mark.filterwarnings("error")

MARKET = monotone.simulate_market(15, 12, random_seed=0)


def test_the_unconstrained_frontier_is_mertons_hyperbola():
    rows = np.column_stack([np.ones(15), MARKET.mean])
    (a, b), (_, c) = rows.T @ np.linalg.solve(MARKET.covariance, rows)
    points = portfolio.efficient_frontier(MARKET, allow_short=True, points=6).summary
    expected = points["expected_return"]
    assert_allclose(points["volatility"] ** 2, (a * expected**2 - 2 * b * expected + c) / (a * c - b**2))
    assert_allclose(expected, np.linspace(b / a, b / a + np.ptp(MARKET.mean), 6))


def test_the_long_only_frontier_runs_from_the_least_variance_to_the_best_asset():
    weights = portfolio.efficient_frontier(MARKET, points=5).weights
    assert weights.shape == (5, 15)
    assert_allclose(weights.iloc[0], portfolio.min_variance(MARKET).weights)
    assert weights.iloc[-1][MARKET.mean.idxmax()] == pytest.approx(1, abs=1e-4)


def test_with_cash_the_frontier_starts_along_the_tangent():
    points = portfolio.efficient_frontier(MARKET, risk_free=0.002, points=4, max_return=0.005).summary
    tangency = portfolio.max_sharpe(MARKET, risk_free=0.002)
    slope = (tangency.expected_return - 0.002) / tangency.volatility
    assert_allclose(points["expected_return"], 0.002 + slope * points["volatility"])
    assert points["cash"].iloc[0] == 1


@given(
    seed=st.integers(0, 1000),
    floor=st.sampled_from([0.0, -0.1, -np.inf]),
    limit=st.sampled_from(["group", "turnover", "ball"]),
    risk_free=st.sampled_from([None, 0.002]),
)
def test_the_frontier_reaches_its_end_under_any_limits(seed, floor, limit, risk_free):
    market = monotone.simulate_market(40, 12, random_seed=seed)
    assets = market.mean.index
    limits = {
        "group": {"groups": {"g": portfolio.Group(assets[:12], min_weight=0.3, max_weight=0.4)}},
        "turnover": {"holdings": pd.Series(1 / 40, assets), "max_turnover": 1},
        "ball": {"constraints": lambda w: cp.norm2(w) <= 0.3},
    }[limit]
    frontier = portfolio.efficient_frontier(market, points=3, min_weight=floor, risk_free=risk_free, **limits)
    assert (frontier.summary[["expected_return", "volatility"]].diff().iloc[1:] > 0).all(axis=None)


def test_with_shorting_a_tracking_error_cap_ends_the_frontier_at_its_closed_form():
    """The most that an active position can add is its tracking error times √(c − b²/a)."""
    rows, index = np.column_stack([np.ones(15), MARKET.mean]), pd.Series(1 / 15, MARKET.mean.index)
    (a, b), (_, c) = rows.T @ np.linalg.solve(MARKET.covariance, rows)
    limits = {"allow_short": True, "benchmark": index, "max_tracking_error": 0.01}
    points = portfolio.efficient_frontier(MARKET, points=4, **limits).portfolios
    assert points[-1].expected_return == pytest.approx(
        MARKET.mean.mean() + 0.01 * (c - b**2 / a) ** 0.5, rel=1e-5
    )
    assert max(point.tracking_error for point in points) < 0.01 + 1e-8


def test_equal_means_give_one_portfolio_throughout():
    weights = portfolio.efficient_frontier(([0.01, 0.01], np.diag([1.0, 3.0])), points=3).weights
    assert_allclose(weights, [[0.75, 0.25]] * 3, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"points": 1}, "points"), ({"max_return": 0}, "is below"), ({"max_return": 1}, "=1 is out of reach")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        portfolio.efficient_frontier(MARKET, **options)
