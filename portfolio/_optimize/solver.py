"""Minimising objectives under one set of limits and one covariance."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from .covariance import Covariance
from .limits import Limits, Rule
from .pivoting import pivot
from .program import ON_BOUND, Objective, build_program
from .working_set import Infeasible, solve_in_parts

PRECISION = 1e-8
NO_TRACKING_ERROR = 1e-6  # relative to an asset's volatility: rounding error around zero


class Solver:
    """Each solve starts from the last one's answer, or at first from `start`."""

    def __init__(self, limits: Limits, covariance: Covariance, start: np.ndarray | None = None) -> None:
        self.limits = limits
        self.covariance = covariance
        self.start = start

    def minimize(self, objective: Objective, *extra: Rule) -> np.ndarray:
        """Return the best weights within the limits and some `extra` rules."""
        best = self._minimize(objective, extra)
        cap = self.limits.max_tracking_error
        if cap is None or self.tracking_error(best) <= cap:
            return best
        return self._minimize_near_benchmark(objective, extra, best, cap)

    def variance(self, weights: np.ndarray) -> float:
        return max(float(weights @ self.covariance.times(weights)), 0.0)

    def tracking_error(self, weights: np.ndarray) -> float:
        return math.sqrt(self.variance(weights - self.limits.benchmark))

    def _minimize(self, objective: Objective, extra: tuple[Rule, ...]) -> np.ndarray:
        program = build_program(self.limits, self.covariance, objective, extra)
        if (weights := pivot(program, self.start)) is None:
            close = solve_in_parts(program, self.start)
            weights = close if (exact := pivot(program, close)) is None else exact
        self.start = _tidy(weights, self.limits)
        return self.start

    def _minimize_near_benchmark(
        self, objective: Objective, extra: tuple[Rule, ...], best: np.ndarray, cap: float
    ) -> np.ndarray:
        """Meet a binding cap on tracking error through its Lagrange multiplier.

        Half the tracking variance is ½wᵀΣw − wᵀΣb plus a constant, so a blend of it and the objective
        is another `Objective`. Tracking error rises with the objective's share of the blend.
        """
        curvature, reward, costs = objective
        benchmark = self.limits.benchmark
        assert benchmark is not None
        unit = 1.0 if curvature else self.covariance.typical_variance / (np.abs(reward).max() or 1.0)
        pull = self.covariance.times(benchmark)

        @cache
        def blend(share: float) -> np.ndarray:
            own, rest = share * unit, 1 - share
            mixed = Objective(own * curvature + rest, own * reward + rest * pull, own * costs)
            return best if share == 1 else self._minimize(mixed, extra)

        least = self.tracking_error(blend(0.0))
        if least > cap + NO_TRACKING_ERROR * math.sqrt(self.covariance.typical_variance):
            raise Infeasible(
                f"No portfolio meets max_tracking_error={cap:g} together with the other limits. They need "
                f"a tracking error of at least {least:.4g}, in the units of the volatility."
            )
        if least >= cap:
            return blend(0.0)
        return blend(crossing(lambda share: self.tracking_error(blend(share)) - cap, 0.0, 1.0, lambda _: cap))


def crossing(gap: Callable[[float], float], low: float, high: float, size: Callable[[float], float]) -> float:
    """Find where a gap rises through zero, stopping on the low side or within PRECISION of its `size`."""
    from scipy.optimize import brentq  # slow to import, and most portfolios need no search

    not_above = [low]

    def rounded(at: float) -> float:
        value = gap(at)
        if value <= (tolerance := PRECISION * size(at)):
            not_above.append(at)
        return 0.0 if abs(value) <= tolerance else value

    brentq(rounded, low, high, xtol=1e-15 * high, rtol=PRECISION / 10, disp=False)
    return max(not_above)


def _tidy(weights: np.ndarray, limits: Limits) -> np.ndarray:
    """Put weights within solver error of a bound or of their holding exactly on it, and keep the budget."""
    total = weights.sum() if limits.allow_cash and weights.sum() < 1 - ON_BOUND else 1.0
    room = np.abs(weights)
    for mark in limits.holdings, limits.lower, limits.upper:
        if mark is not None:
            weights = np.where(np.abs(weights - mark) < ON_BOUND, mark, weights)
            room = np.minimum(room, np.abs(weights - mark))
    if room.any():
        weights += (total - weights.sum()) * room / room.sum()
    return np.clip(weights, limits.lower, limits.upper)
