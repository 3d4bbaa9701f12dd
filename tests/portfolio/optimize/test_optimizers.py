import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal
from scipy.optimize import linprog, nnls

from monobayes import monotone, portfolio
from monobayes.models import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("error")

RATE = 0.002
OPTIMIZERS = {
    "min_variance": lambda estimate, **limits: portfolio.min_variance(estimate, **limits),
    "target": lambda estimate, **limits: portfolio.mean_variance(estimate, target_return=0.009, **limits),
    "aversion": lambda estimate, **limits: portfolio.mean_variance(estimate, risk_aversion=4, **limits),
    "max_sharpe": lambda estimate, **limits: portfolio.max_sharpe(estimate, risk_free=RATE, **limits),
}


def moments(assets, seed=0):
    market = monotone.simulate_market(assets, 12, random_seed=seed)
    return monotone.Moments(market.mean, market.covariance)


def assert_kkt(gradient, weights, rows, ceilings):
    """For a minimum under Σw = 1 and rows·w ≤ ceilings, the binding constraints cancel the gradient."""
    slack = ceilings - rows @ weights
    assert weights.sum() == pytest.approx(1, abs=1e-12)
    assert slack.min() > -1e-7
    budget = np.ones(len(weights))
    normals = np.vstack([rows[slack < 1e-6], budget, -budget])
    assert nnls(normals.T, -gradient / np.linalg.norm(gradient))[1] < 1e-5


def test_unconstrained_minimum_variance_has_its_closed_form():
    mean, covariance = estimate = moments(60)
    direction = np.linalg.solve(covariance, np.ones(60))
    best = portfolio.min_variance(estimate, allow_short=True)
    assert_allclose(best.weights, direction / direction.sum(), atol=1e-8)
    assert best.volatility == pytest.approx(direction.sum() ** -0.5)
    assert best.expected_return == pytest.approx(mean @ direction / direction.sum())


def test_independent_assets_are_weighted_by_precision():
    assert_allclose(portfolio.min_variance(np.diag([1.0, 2.0, 4.0])).weights, np.array([4, 2, 1]) / 7)


def test_unconstrained_target_return_has_its_closed_form():
    mean, covariance = estimate = moments(20)
    rows = np.column_stack([np.ones(20), mean])
    funds = np.linalg.solve(covariance, rows)
    best = portfolio.mean_variance(estimate, target_return=0.02, allow_short=True)
    assert_allclose(best.weights, funds @ np.linalg.solve(rows.T @ funds, [1, 0.02]), atol=1e-7)


def test_a_low_target_gives_the_minimum_variance():
    best = portfolio.mean_variance(moments(20), target_return=-1)
    assert_allclose(best.weights, portfolio.min_variance(moments(20)).weights, atol=1e-7)


def test_the_tangency_portfolio_has_its_closed_form_alone_and_with_cash():
    mean, covariance = estimate = moments(20)
    direction = np.linalg.solve(covariance, mean - RATE)
    options = {"risk_free": RATE, "allow_short": True}
    assert_allclose(portfolio.max_sharpe(estimate, **options).weights, direction / direction.sum(), atol=1e-6)

    cautious = portfolio.mean_variance(estimate, risk_aversion=50, **options)
    assert_allclose(cautious.weights, direction / 50, atol=1e-8)
    assert cautious.cash == pytest.approx(1 - direction.sum() / 50)

    modest = portfolio.mean_variance(estimate, target_return=0.004, **options)
    assert_allclose(modest.weights, direction * (0.004 - RATE) / (direction @ (mean - RATE)), atol=1e-8)
    assert modest.expected_return == pytest.approx(0.004)


def test_cash_is_never_borrowed_and_meets_a_low_target_alone():
    bold = portfolio.mean_variance(moments(20), risk_aversion=0.01, risk_free=RATE)
    assert (bold.cash, bold.weights.sum()) == (0, pytest.approx(1))
    idle = portfolio.mean_variance(moments(20), target_return=RATE / 2, risk_free=RATE)
    assert (idle.cash, idle.volatility, idle.expected_return) == (1, 0, RATE)


@pytest.mark.parametrize("name", OPTIMIZERS)
@given(
    assets=st.sampled_from([30, 70, 150]),
    seed=st.integers(0, 1000),
    floor=st.sampled_from([0.0, -0.02, 0.001]),
    cap=st.sampled_from([0.08, 1.0]),
)
def test_weights_meet_the_optimality_conditions(name, assets, seed, floor, cap):
    estimate = moments(assets, seed)
    mean, covariance = estimate.mean.to_numpy(), estimate.covariance.to_numpy()
    first, second = np.arange(assets) < 12, (np.arange(assets) >= 8) & (np.arange(assets) < 20)
    groups = {
        "first": portfolio.Group(estimate.mean.index[first], max_weight=0.1),
        "second": portfolio.Group(estimate.mean.index[second], min_weight=0.25),
    }
    rows = np.vstack([-np.eye(assets), np.eye(assets), first, -1.0 * second])
    ceilings = np.concatenate([np.full(assets, -floor), np.full(assets, cap), [0.1, -0.25]])
    if name == "target":
        rows, ceilings = np.vstack([rows, -100 * mean]), np.append(ceilings, -0.9)
    assume(linprog(0 * mean, rows, ceilings, np.ones((1, assets)), 1, bounds=(None, None)).success)

    best = OPTIMIZERS[name](estimate, min_weight=floor, max_weight=cap, groups=groups)
    weights = best.weights.to_numpy()
    variance = weights @ covariance @ weights
    reward = {"aversion": mean / 4, "max_sharpe": (mean - RATE) * variance / (weights @ mean - RATE)}
    gradient = covariance @ weights - reward.get(name, 0)
    assert_kkt(gradient + gradient.std(), weights, rows, ceilings)  # the shift keeps it away from zero
    assert floor <= weights.min() and weights.max() <= cap
    assert best.volatility == pytest.approx(np.sqrt(variance))


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_turnover_and_custom_constraints_match_a_plain_cvxpy_problem(name):
    mean, covariance = estimate = moments(50)
    held = np.where(np.arange(50) < 10, 0.1, 0)
    best = OPTIMIZERS[name](
        estimate,
        holdings=pd.Series(held, mean.index)[:10],
        max_turnover=0.8,
        constraints=lambda w: [cp.norm2(w) <= 0.27, w[0] == w[1]],
    )
    w = cp.Variable(50, nonneg=True)
    variance, expected = cp.quad_form(w, covariance.to_numpy()), mean.to_numpy() @ w
    limits = [cp.sum(w) == 1, cp.norm1(w - held) <= 0.8, cp.norm2(w) <= 0.27, w[0] == w[1]]
    sharpe = (best.expected_return - RATE) / best.volatility
    cost = {
        "aversion": 2 * variance - expected,
        "max_sharpe": sharpe * cp.norm2(np.linalg.cholesky(covariance).T @ w) - expected,
    }.get(name, variance)
    target = [100 * expected >= 0.9] if name == "target" else []
    cp.Problem(cp.Minimize(1000 * cost), limits + target).solve(solver=cp.CLARABEL)
    assert_allclose(best.weights, w.value, atol=2e-4)
    assert best.turnover == pytest.approx(0.8)


@pytest.mark.parametrize("name", ["min_variance", "max_sharpe"])
def test_a_curved_constraint_does_not_stall_the_solver(name):
    for seed in range(40):
        limits = {"max_weight": 0.12, "constraints": lambda w: [cp.sum_squares(w) <= 0.08]}
        weights = OPTIMIZERS[name](moments(20, seed), **limits).weights
        assert weights @ weights <= 0.08 + 1e-7


@given(unit=st.sampled_from([1e-6, 100, 1e6]), order=st.permutations(range(12)))
def test_units_and_order_do_not_matter(unit, order):
    mean, covariance = moments(12)
    shuffled = (mean.iloc[::-1] * unit, covariance.iloc[order[::-1], order] * unit**2)
    weights = portfolio.max_sharpe(shuffled, risk_free=RATE * unit).weights
    assert list(weights.index) == list(mean.index[order])
    assert_allclose(
        weights[mean.index], portfolio.max_sharpe((mean, covariance), risk_free=RATE).weights, atol=1e-6
    )


def test_every_form_of_estimate_gives_the_same_weights():
    market = monotone.simulate_market(8, 12, random_seed=0)
    expected = portfolio.min_variance(market).weights
    assert_series_equal(portfolio.min_variance((market.mean, market.covariance)).weights, expected)
    assert_series_equal(portfolio.min_variance(market.covariance).weights, expected)
    assert portfolio.min_variance(market.covariance).expected_return is None


def test_one_asset_takes_everything():
    assert portfolio.max_sharpe(moments(1)).weights.tolist() == [1]


def test_a_portfolio_prints_its_largest_weights():
    text = repr(portfolio.min_variance(pd.DataFrame(np.diag([3.0, 1.0]), ["A", "B"], ["A", "B"])))
    assert "2 out of 2 assets" in text and "B 75.0%, A 25.0%" in text


def test_a_singular_covariance_warns_of_a_riskless_portfolio():
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(5, 12)))
    with pytest.warns(DataWarning, match="singular"):
        portfolio.min_variance(returns.cov(), allow_short=True)
    with pytest.raises(InputError, match="singular"):
        portfolio.mean_variance((returns.mean(), returns.cov()), risk_aversion=1, allow_short=True)


@pytest.mark.parametrize(
    ("estimate", "message"),
    [
        (pd.DataFrame(np.ones((5, 2))), "If it holds returns"),
        (pd.DataFrame([[1, np.nan], [np.nan, 1]], list("AB"), list("AB")), "of A and B is nan"),
        (pd.DataFrame([[1, 0.5], [0.1, 1]], list("AB"), list("AB")), "not symmetric: for A and B"),
        (pd.DataFrame([[1, 2], [2, 1]], list("AB"), list("AB")), "not positive semidefinite"),
        (pd.DataFrame([[1, 0], [0, -1]], list("AB"), list("AB")), "negative for B"),
        (pd.DataFrame(np.eye(2), list("AC"), list("AB")), "unknown assets: 'C'"),
        ((pd.Series({"A": 1}), pd.DataFrame(np.eye(2), list("AB"), list("AB"))), "mean lacks B"),
        (np.eye(2), "needs expected returns"),
        ("fit.nc", "Expected a fit"),
    ],
)
def test_a_bad_estimate_is_refused(estimate, message):
    with pytest.raises(InputError, match=message):
        portfolio.max_sharpe(estimate)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either target_return or risk_aversion"),
        ({"target_return": 0.01, "risk_aversion": 2}, "not both"),
        ({"risk_aversion": 0}, "risk_aversion must be"),
        ({"target_return": np.nan}, "target_return must be"),
    ],
)
def test_a_bad_objective_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        portfolio.mean_variance(moments(3), **options)


def test_a_target_out_of_reach_gets_the_attainable_range():
    estimate = ([0.01, 0.02, 0.04], np.eye(3))
    with pytest.raises(InputError, match=r"target_return=0\.05 is out of reach.* from 0\.015 to 0\.03\."):
        portfolio.mean_variance(estimate, target_return=0.05, max_weight=0.5)


def test_no_asset_above_the_risk_free_rate():
    with pytest.raises(InputError, match=r"beats risk_free=0\.05: the highest expected return is 0\.02"):
        portfolio.max_sharpe(([0.01, 0.02], np.eye(2)), risk_free=0.05)


def test_a_sharpe_ratio_that_rises_with_leverage_for_ever():
    with pytest.raises(InputError, match=r"no maximum.*return of 0\.015"):
        portfolio.max_sharpe(([0.01, 0.02], np.eye(2)), risk_free=0.018, allow_short=True)


def test_a_singular_covariance_gives_a_riskless_tangency_portfolio():
    returns = pd.DataFrame(np.random.default_rng(0).normal(0.2, 1, size=(5, 30)))
    for limits in [{}, {"allow_short": True}]:
        with pytest.warns(DataWarning, match="singular"):
            assert portfolio.max_sharpe((returns.mean(), returns.cov()), **limits).expected_return > 0.1


def test_small_gains_are_not_worth_their_costs():
    estimate, held = ([0.010, 0.011], np.diag([0.0025, 0.0025])), {0: 0.5, 1: 0.5}
    # Moving x from the first to the second gains 0.001x, and loses 2·costs·x + 0.005x².
    some = portfolio.mean_variance(estimate, risk_aversion=2, holdings=held, costs=0.0002)
    assert_allclose(some.weights, [0.44, 0.56])
    assert some.cost == pytest.approx(0.0002 * 0.12) and "cost" in repr(some)
    assert some.holdings.to_dict() == held
    assert portfolio.mean_variance(estimate, risk_aversion=2, holdings=held, costs=0.0006).turnover == 0

    net = portfolio.mean_variance(estimate, target_return=0.0106, holdings=held, costs=0.0002)
    assert net.expected_return - net.cost == pytest.approx(0.0106)
    with pytest.raises(InputError, match=r"after costs is 0\.0108"):
        portfolio.mean_variance(estimate, target_return=0.0109, holdings=held, costs=0.0002)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"costs": 0.001}, "costs needs holdings"),
        ({"costs": -0.001, "holdings": {}}, "must not be negative"),
        ({"costs": 10, "holdings": {}}, "write 10 basis points as 0.001"),
        ({"costs": {"Z": 0.001}, "holdings": {}}, "unknown assets: 'Z'"),
    ],
)
def test_bad_costs_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        portfolio.mean_variance(moments(3), risk_aversion=5, **options)


def test_a_yearly_rate_beside_monthly_means_warns(fit):
    for estimate in fit, moments(5):
        with pytest.warns(DataWarning, match="risk_free.* per period"):
            assert portfolio.mean_variance(estimate, risk_aversion=5, risk_free=0.04).cash == 1
    assert portfolio.mean_variance(moments(5).annualize(12), risk_aversion=5, risk_free=0.04).cash < 1


def test_max_sharpe_uses_the_fits_rate_unless_given_another():
    returns = monotone.simulate_market(6, 120, delistings=0, random_seed=0).returns
    with warnings.catch_warnings(action="ignore"):
        fit = monotone.fit(returns, risk_free=RATE, means="flat", draws=30, random_seed=0, progressbar=False)
    pair = fit.mean, fit.predictive_covariance
    for estimate in fit, fit.annualize(12):
        assert_allclose(
            portfolio.max_sharpe(estimate).weights, portfolio.max_sharpe(pair, risk_free=RATE).weights
        )
        assert_allclose(
            portfolio.max_sharpe(estimate, risk_free=0).weights, portfolio.max_sharpe(pair).weights
        )
    assert not np.allclose(portfolio.max_sharpe(fit).weights, portfolio.max_sharpe(pair).weights)
