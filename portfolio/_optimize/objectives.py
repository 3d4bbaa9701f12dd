"""What "optimal" means. Each objective maps the compiled limits, a mean and a covariance to weights."""

import math
from contextlib import suppress

import cvxpy as cp
import numpy as np

from monobayes._core.exceptions import InputError

from .cone import Cone
from .conflicts import explain_conflict
from .limits import Limits
from .working_set import Infeasible, Unbounded, minimize

DUST = 1e-8
HEADROOM = 1e-6  # at the very highest return the limits leave no interior, and the solver needs one
MAX_LEVERAGE = 1e4  # beyond this, the solver is following a supremum that no portfolio attains
UNITS = "Both are in the units of the mean, such as decimals per period."


def least_variance(cone: Cone, mean: np.ndarray | None, covariance: np.ndarray) -> np.ndarray:
    return _tidy(_minimize_within_limits(cone, covariance), cone.limits)


def least_variance_for_target(
    cone: Cone, mean: np.ndarray, covariance: np.ndarray, *, target: float, risk_free: float
) -> np.ndarray:
    """Minimise the variance subject to wᵀμ + (1 − wᵀ1)·risk_free ≥ target."""
    excess = mean - risk_free
    unit = np.abs(excess).max() or 1.0

    def reaching(floor: float) -> np.ndarray:
        x = minimize(cone.with_floor(excess / unit, (floor - risk_free) / unit), covariance)
        return _tidy(x, cone.limits)

    with suppress(Infeasible, cp.SolverError):
        return reaching(target)
    highest = highest_return(cone, mean, risk_free)
    if target <= highest + DUST * unit:
        return reaching(target - HEADROOM * unit)
    lowest = -highest_return(cone, -mean, -risk_free)
    raise InputError(
        f"target_return={target:g} is out of reach: within the limits, expected returns run from "
        f"{lowest:.6g} to {highest:.6g}. {UNITS}"
    )


def most_utility(
    cone: Cone, mean: np.ndarray, covariance: np.ndarray, *, risk_aversion: float, risk_free: float
) -> np.ndarray:
    """Maximise the expected return less risk_aversion / 2 times the variance."""
    try:
        x = _minimize_within_limits(cone, covariance, (mean - risk_free) / risk_aversion)
    except Unbounded:
        raise InputError(
            "No portfolio is best: the covariance is singular, so some long-short position earns a return "
            "at no risk. Set min_weight and max_weight, or use the covariance of monotone.fit."
        ) from None
    return _tidy(x, cone.limits)


def highest_sharpe(cone: Cone, mean: np.ndarray, covariance: np.ndarray, *, risk_free: float) -> np.ndarray:
    """Minimise the variance of y = κw for a fixed excess return, then divide by κ."""
    excess = mean - risk_free
    highest = highest_return(cone, mean, risk_free)
    if highest - risk_free <= DUST * np.abs(excess).max():
        raise InputError(
            f"No portfolio within the limits beats risk_free={risk_free:g}: the highest expected return is "
            f"{highest:.6g}. {UNITS}"
        )
    unit = min(highest - risk_free, np.abs(excess).max())
    scaled = minimize(cone.rescalable().with_floor(excess / unit, 1.0), covariance)
    kappa = scaled[-1]
    if kappa * MAX_LEVERAGE < np.abs(scaled[: len(mean)]).sum():
        safest = least_variance(cone, mean, covariance) @ mean
        raise InputError(
            f"The Sharpe ratio has no maximum: it keeps rising with leverage, because "
            f"risk_free={risk_free:g} is too high beside the minimum-variance portfolio's return of "
            f"{safest:.6g}. Set min_weight and max_weight."
        )
    return _tidy(scaled / kappa, cone.limits)


def highest_return(cone: Cone, mean: np.ndarray, risk_free: float) -> float:
    """The most that any portfolio within the limits is expected to return."""
    excess = mean - risk_free
    unit = np.abs(excess).max() or 1.0
    # The solver finds a ceiling more reliably than it proves that there is none.
    x = _minimize_within_limits(cone.with_floor(-excess / unit, -MAX_LEVERAGE), None, excess)
    highest = float(excess @ _tidy(x, cone.limits))
    return math.inf if highest > unit * MAX_LEVERAGE / 2 else risk_free + highest


def _minimize_within_limits(
    cone: Cone, covariance: np.ndarray | None, reward: np.ndarray | None = None
) -> np.ndarray:
    try:
        return minimize(cone, covariance, reward)
    except Infeasible:
        raise InputError(explain_conflict(cone.limits)) from None


def _tidy(x: np.ndarray, limits: Limits) -> np.ndarray:
    """Put weights that are within solver error of a bound exactly on it, and keep the budget."""
    weights = x[: len(limits.lower)].copy()
    total = weights.sum() if limits.allow_cash and weights.sum() < 1 - DUST else 1.0
    at_lower, at_upper = weights < limits.lower + DUST, weights > limits.upper - DUST
    weights[at_lower], weights[at_upper] = limits.lower[at_lower], limits.upper[at_upper]
    room = np.minimum(np.abs(weights), np.minimum(weights - limits.lower, limits.upper - weights))
    if room.any():
        weights += (total - weights.sum()) * room / room.sum()
    return np.clip(weights, limits.lower, limits.upper)
