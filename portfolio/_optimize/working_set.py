"""Minimising a quadratic over the limits, with only the assets that the optimum needs.

A long-only optimum holds a small share of a large market, and a solve costs the cube of its size.
So solve for a few assets, let in those whose reduced cost says they would help, and repeat. It ends
when the optimality conditions of the whole problem hold, so the answer is the whole problem's.
"""

import cvxpy as cp
import numpy as np

from .cone import Cone
from .limits import Limits

BATCH = 32
PRICE_TOLERANCE = 1e-9


class Infeasible(Exception):
    """No weights meet the constraints."""


class Unbounded(Exception):
    """The objective improves without end."""


def minimize(cone: Cone, covariance: np.ndarray | None, reward: np.ndarray | None = None) -> np.ndarray:
    """Return the x in the cone that minimises ½wᵀΣw − rewardᵀw. Either term may be absent."""
    limits = cone.limits
    if reward is None:
        reward = np.zeros(len(limits.lower))
    if covariance is None:
        covariance = np.broadcast_to(0.0, (len(reward), len(reward)))
    scale = _typical_size(covariance.diagonal(), reward)
    investable, shortable = limits.investable, limits.lower < 0

    working = _first_guess(limits, covariance.mean(axis=1) - reward)
    while True:
        held = np.flatnonzero(working)
        status, x, prices = cone.solve(held, covariance[np.ix_(held, held)] / scale, -reward[held] / scale)
        if status == "DualInfeasible":
            raise Unbounded
        if status == "Solved":
            costs = prices[: len(reward)] + (x[held] @ covariance[held] - reward) / scale
        elif status == "PrimalInfeasible":
            # The duals prove it, unless an asset left out has a price that breaks the proof.
            costs = prices[: len(reward)] / (np.abs(prices).max() or 1.0)
        elif (investable & ~working).any():
            working |= investable
            continue
        else:
            raise cp.SolverError(f"Clarabel stopped with {status}. The limits may leave almost no room.")

        gains = np.where(shortable, np.abs(costs), -costs)
        helpful = np.flatnonzero(investable & ~working & (gains > PRICE_TOLERANCE))
        if helpful.size == 0:
            if status == "Solved":
                return x
            raise Infeasible
        best_first = helpful[np.argsort(-gains[helpful], kind="stable")]
        working[best_first[: max(BATCH, len(held))]] = True
        working |= shortable


def _typical_size(variances: np.ndarray, reward: np.ndarray) -> float:
    """The harmonic mean follows the quiet assets, which are the ones an optimum holds."""
    risky = variances[variances > np.finfo(float).eps * variances.max()]
    variance = len(risky) / np.sum(1 / risky) if risky.size else 0.0
    return max(variance, np.abs(reward).max()) or 1.0


def _first_guess(limits: Limits, gradient: np.ndarray) -> np.ndarray:
    """The assets that must be held, and those that look best from equal weights."""
    working = (limits.lower > 0) | (limits.upper < 0)
    if limits.allow_cash:  # starting from nothing finds an all-cash optimum exactly
        return working
    ranked = np.argsort(gradient, kind="stable")
    ranked = ranked[limits.upper[ranked] > 0]
    enough_for_twice_the_budget = np.searchsorted(np.cumsum(limits.upper[ranked]), 2.0) + 1
    working[ranked[: max(BATCH, enough_for_twice_the_budget)]] = True
    return working | (limits.lower < 0)
