"""Every objective under random mixes of limits, beside the same problem stated plainly in cvxpy."""

import subprocess
import sys
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from monobayes import monotone, portfolio
from monobayes.models import InputError

pytestmark = pytest.mark.filterwarnings("error")

OBJECTIVES = ["min_variance", "target", "aversion", "max_sharpe"]


def random_problem(seed):
    """Moments, options for our optimisers, and the same limits as a function of cvxpy weights."""
    rng = np.random.default_rng(seed)
    count = int(rng.choice([4, 15, 60]))
    market = monotone.simulate_market(count, 12, random_seed=seed)
    scale = np.exp(rng.normal(0, rng.choice([0.01, 1.0]), count))  # from bills to coins
    mean, covariance = market.mean * scale, market.covariance * np.outer(scale, scale)
    root = np.linalg.cholesky(covariance).T
    held, index = (rng.dirichlet(np.full(count, rng.choice([0.1, 5]))).round(12) for _ in range(2))
    floor, cap = rng.choice([0, 0, -0.1]), rng.choice([1, 2 / count, 5 / count])
    turnover, tracking = rng.choice([0.2, 0.7, 1.5]), rng.choice([0.1, 0.4]) * np.linalg.norm(root @ index)
    half, third = count // 2, count // 3
    groups = {
        "first": portfolio.Group(mean.index[:half], max_weight=0.45),
        "last": portfolio.Group(mean.index[third:], min_weight=0.6, max_weight=0.8),
    }
    optional = [
        ({"max_turnover": turnover}, lambda w: [cp.norm1(w - held) <= turnover]),
        ({"max_tracking_error": tracking}, lambda w: [cp.norm2(root @ (w - index)) / tracking <= 1]),
        ({"groups": groups}, lambda w: [cp.sum(w[:half]) <= 0.45, cp.abs(cp.sum(w[third:]) - 0.7) <= 0.1]),
        ({"constraints": lambda w: cp.norm2(w) <= 2 / count**0.5}, lambda w: [cp.norm2(w) <= 2 / count**0.5]),
    ]
    chosen = [pair for pair in optional if rng.random() < 0.4]
    options = {"min_weight": float(floor), "max_weight": float(cap)}
    options |= {"holdings": pd.Series(held, mean.index), "benchmark": pd.Series(index, mean.index)[::-1]}
    for given, _ in chosen:
        options |= given
    return (
        (mean, covariance),
        options,
        lambda w: [w >= floor, w <= cap, *(c for _, f in chosen for c in f(w))],
    )


def check_against_cvxpy(objective, seed):
    """Return whether the problem had a solution."""
    estimate, options, limits = random_problem(seed)
    mean, covariance = (table.to_numpy() for table in estimate)
    rng = np.random.default_rng([seed, 1])
    has_cash = objective in ("target", "aversion") and rng.random() < 0.3
    rate, costs = 0.2 * mean.mean(), rng.choice([0, 0.001]) * rng.uniform(0, 2, len(mean))
    w = cp.Variable(len(mean))
    constraints = [cp.sum(w) <= 1 if has_cash else cp.sum(w) == 1, *limits(w)]
    volatility = cp.norm2(np.linalg.cholesky(covariance).T @ w)
    net = rate + (mean - rate) @ w - costs @ cp.abs(w - options["holdings"].to_numpy())

    optimizer, loss = portfolio.min_variance, volatility
    if objective == "max_sharpe":
        optimizer, options["risk_free"] = portfolio.max_sharpe, rate
    elif objective != "min_variance":
        optimizer = portfolio.mean_variance
        options |= {"costs": pd.Series(costs, estimate[0].index), "risk_free": rate if has_cash else None}
        if objective == "target":
            options["target_return"] = np.quantile(mean, 0.6)
            constraints.append(100 * net >= 100 * options["target_return"])
        else:
            options["risk_aversion"] = rng.choice([0.5, 5, 50])
            loss = options["risk_aversion"] / 2 * cp.quad_form(w, covariance, assume_PSD=True) - net
    try:
        best = optimizer(estimate, **options)
    except InputError as error:
        best = None
        assert "No portfolio meets" in str(error) or "out of reach" in str(error)
    if (
        best and objective == "max_sharpe"
    ):  # at the highest ratio, and there alone, this has a minimum of zero
        loss = (best.expected_return - rate) / best.volatility * volatility - (mean - rate) @ w

    problem = cp.Problem(cp.Minimize(100 * loss), constraints)
    with warnings.catch_warnings(action="ignore"):
        problem.solve(solver=cp.CLARABEL)
    assert (best is None) == (w.value is None)
    if best:
        assert_allclose(best.weights, w.value, atol=2e-3)
        least, w.value = problem.value, best.weights.to_numpy()
        assert 100 * loss.value == pytest.approx(least, abs=2e-6 * max(1, abs(least)))
        assert max(np.max(constraint.violation()) for constraint in constraints) < 1e-7
    return best is not None


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_random_problems_match_plain_cvxpy(objective):
    solved = [check_against_cvxpy(objective, seed) for seed in range(25)]
    assert 10 < sum(solved) < 25


def test_a_holding_of_dust_does_not_block_a_purchase():
    assert 0 < random_problem(83)[1]["holdings"].replace(0, np.nan).min() < 1e-8
    assert check_against_cvxpy("aversion", 83)


@pytest.mark.parametrize("name", ["turnover", "cap", "tracking"])
def test_warm_started_draws_match_plain_cvxpy(fit, name):
    equal = pd.Series(1 / 12, fit.mean.index)
    options = {
        "turnover": {"holdings": equal, "max_turnover": 0.5},
        "cap": {"max_weight": 0.125},
        "tracking": {"benchmark": equal, "max_tracking_error": 0.01},
    }[name]
    ours = portfolio.min_variance(fit, include_delisted=True, **options).weight_draws(
        draws=8, progressbar=False
    )
    for weights, draw in zip(ours.to_numpy(), fit.iter_draws(8), strict=True):
        w, root = cp.Variable(12, nonneg=True), 100 * np.linalg.cholesky(draw.covariance).T
        limit = {
            "turnover": cp.norm1(w - 1 / 12) <= 0.5,
            "cap": w <= 0.125,
            "tracking": cp.norm2(root @ (w - 1 / 12)) <= 1,
        }[name]
        cp.Problem(cp.Minimize(cp.sum_squares(root @ w)), [cp.sum(w) == 1, limit]).solve(solver=cp.CLARABEL)
        assert_allclose(weights, w.value, atol=1e-4)


@pytest.mark.parametrize("optimizer", [portfolio.min_variance, portfolio.max_sharpe])
@pytest.mark.parametrize("square", ["quad_form", "sum_squares", "square"])
def test_a_tiny_limit_on_a_daily_variance_is_met(optimizer, square):
    for seed in range(6):
        market = monotone.simulate_market(20, 12, frequency="daily", random_seed=seed)
        covariance, index = market.covariance.to_numpy(), pd.Series(0.05, market.mean.index)
        variance = {
            "quad_form": lambda w, S=covariance: cp.quad_form(w - 0.05, S),
            "sum_squares": lambda w, S=covariance: cp.sum_squares(np.linalg.cholesky(S).T @ (w - 0.05)),
            "square": lambda w, S=covariance: cp.sum(cp.square(np.linalg.cholesky(S).T @ (w - 0.05))),
        }[square]
        own = optimizer(market, benchmark=index, constraints=lambda w, f=variance: f(w) <= 0.005**2 / 252)
        built_in = optimizer(market, benchmark=index, max_tracking_error=0.005 / 252**0.5)
        assert own.tracking_error == pytest.approx(0.005 / 252**0.5, rel=1e-4)
        assert_allclose(own.weights, built_in.weights, atol=1e-5)


def test_cvxpy_is_imported_only_for_the_callers_own_constraints():
    program = """
import sys
import numpy as np
from monobayes import portfolio
estimate = [0.01, 0.02, 0.03], np.eye(3) / 100
limits = dict(holdings={0: 1}, max_turnover=1.5, max_weight=0.6, benchmark={1: 1}, max_tracking_error=0.1)
portfolio.max_sharpe(estimate, **limits), portfolio.efficient_frontier(estimate, **limits)
sys.exit("cvxpy" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
