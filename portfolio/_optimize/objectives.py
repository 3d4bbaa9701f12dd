"""What "optimal" means. Each objective maps a solver and a mean to weights."""

import math
from contextlib import suppress
from functools import cache

import numpy as np

from monobayes._core.exceptions import InputError

from .conflicts import explain_conflict
from .limits import Rule
from .program import Objective
from .solver import PRECISION, Solver, crossing
from .working_set import Infeasible, Stalled, Unbounded

HEADROOM = 1e-6  # at the very highest return the limits leave no interior, and the solver needs one
MAX_LEVERAGE = 1e4  # beyond this, the solver is following a supremum that no portfolio attains
NO_VARIANCE = 1e-11  # relative to an asset's
UNITS = "Both are in the units of the mean, such as decimals per period."


def least_variance(solver: Solver, mean: np.ndarray | None) -> np.ndarray:
    return _within_limits(solver, Objective())


def least_variance_for_target(
    solver: Solver, mean: np.ndarray, *, target: float, risk_free: float, costs: np.ndarray | float = 0.0
) -> np.ndarray:
    """Minimise the variance subject to wᵀμ + (1 − wᵀ1)·risk_free − costs ≥ target."""
    excess = mean - risk_free
    unit = np.abs(excess).max() or 1.0

    def reaching(floor: float) -> Rule:
        return Rule(-excess, costs, upper=risk_free - floor)

    with suppress(Infeasible, Stalled):
        return solver.minimize(Objective(), reaching(target))
    highest = highest_return(solver, mean, risk_free, costs)
    if target <= highest + PRECISION * unit:
        return _within_limits(solver, Objective(), reaching(target - HEADROOM * unit))
    if np.any(costs):
        reach = f"the highest expected return after costs is {highest:.6g}"
    else:
        reach = f"expected returns run from {-highest_return(solver, -mean, -risk_free):.6g} to {highest:.6g}"
    raise InputError(f"target_return={target:g} is out of reach: within the limits, {reach}. {UNITS}")


def most_utility(
    solver: Solver,
    mean: np.ndarray,
    *,
    risk_aversion: float,
    risk_free: float,
    costs: np.ndarray | float = 0.0,
) -> np.ndarray:
    """Maximise the expected return less costs, less risk_aversion / 2 times the variance."""
    try:
        return _within_limits(
            solver, Objective(1.0, (mean - risk_free) / risk_aversion, costs / risk_aversion)
        )
    except Unbounded:
        raise InputError(
            "No portfolio is best: the covariance is singular, so some long-short position earns a return "
            "at no risk. Set min_weight and max_weight, or use the covariance of monotone.fit."
        ) from None


def highest_sharpe(solver: Solver, mean: np.ndarray, *, risk_free: float) -> np.ndarray:
    """Maximise the expected excess return over the volatility."""
    excess = mean - risk_free
    try:
        weights = _tangency(solver, mean, risk_free)
    except Unbounded:  # some position earns a return at no risk, so hold as much of it as a good asset earns
        return _within_limits(solver, Objective(), Rule(excess, lower=np.abs(excess).max()))
    if np.abs(weights).sum() > MAX_LEVERAGE:
        safest = least_variance(solver, mean) @ mean
        raise InputError(
            f"The Sharpe ratio has no maximum: it keeps rising with leverage, because "
            f"risk_free={risk_free:g} is too high beside the minimum-variance portfolio's return of "
            f"{safest:.6g}. Set min_weight and max_weight."
        )
    return weights


def highest_return(
    solver: Solver, mean: np.ndarray, risk_free: float, costs: np.ndarray | float = 0.0
) -> float:
    """The most that any portfolio within the limits is expected to return, after costs."""
    excess = mean - risk_free
    ceiling = MAX_LEVERAGE * (np.abs(excess).max() or 1.0)
    # The solver finds a ceiling more reliably than it proves that there is none.
    weights = _within_limits(solver, Objective(0.0, excess, costs), Rule(excess, upper=ceiling))
    if excess @ weights > ceiling / 2:
        return math.inf
    paid = np.sum(costs * np.abs(weights - solver.limits.holdings)) if np.any(costs) else 0.0
    return float(risk_free + excess @ weights - paid)


def _tangency(solver: Solver, mean: np.ndarray, risk_free: float) -> np.ndarray:
    """Search the frontier for the portfolio whose risk tolerance equals its variance over its excess return.

    That is the first-order condition for the Sharpe ratio, which rises while the tolerance is lower.
    """
    excess = mean - risk_free
    unit = np.abs(excess).max() or 1.0

    @cache
    def efficient(tolerance: float) -> np.ndarray:
        return _within_limits(solver, Objective(1.0, tolerance * excess))

    def variance(tolerance: float) -> float:
        return solver.variance(efficient(tolerance))

    def gap(tolerance: float) -> float:
        return tolerance * (efficient(tolerance) @ excess) - variance(tolerance)

    low = high = _likely_tolerance(solver, excess, solver.covariance.typical_variance / unit)
    if efficient(low) @ excess <= PRECISION * unit:
        highest = highest_return(solver, mean, risk_free)
        if highest - risk_free <= PRECISION * unit:
            raise InputError(
                f"No portfolio within the limits beats risk_free={risk_free:g}: the highest expected return "
                f"is {highest:.6g}. {UNITS}"
            )
    while gap(high) < -PRECISION * variance(high):
        if np.abs(efficient(high)).sum() > MAX_LEVERAGE:
            return efficient(high)
        low, high = high, 3 * high
    while gap(low) > PRECISION * variance(low):
        if variance(low) < NO_VARIANCE * solver.covariance.typical_variance:
            return efficient(low)
        low, high = low / 3, low
    return efficient(crossing(gap, low, high, variance))


def _likely_tolerance(solver: Solver, excess: np.ndarray, typical: float) -> float:
    """Where to begin the search: at the tolerance that would make the solver's start the tangency."""
    start = solver.start
    if start is None or start @ excess <= 0:
        return typical
    return float(np.clip(solver.variance(start) / (start @ excess), typical / 100, typical * 100))


def _within_limits(solver: Solver, objective: Objective, *extra: Rule) -> np.ndarray:
    try:
        return solver.minimize(objective, *extra)
    except Infeasible as error:
        raise InputError(str(error) or explain_conflict(solver.limits)) from None
    except Stalled as error:
        from cvxpy import SolverError  # what a cvxpy user catches

        raise SolverError(str(error)) from None
