"""A portfolio problem as a quadratic program with bounds and a few linear rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .covariance import Covariance
from .limits import Limits, Rule

if TYPE_CHECKING:
    from .custom import CustomConstraints

ON_BOUND = 1e-8


class Objective(NamedTuple):
    """Minimise curvature · ½wᵀΣw − Σ reward · weight + Σ costs · abs(weight − holding)."""

    curvature: float = 1.0
    reward: np.ndarray | float = 0.0
    costs: np.ndarray | float = 0.0


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise curvature · ½wᵀΣw + linear·x, with lower ≤ x ≤ upper and rows·x ≤ ceilings.

    Each weight w is its `base` plus the variables x whose `asset` it is. When trades are limited or charged
    for, an asset has one variable for buying and one for selling, which makes the size of a trade linear.
    Otherwise it has one. The rows marked `equal` hold exactly. Everything is scaled to order one.
    """

    covariance: Covariance
    curvature: float
    linear: np.ndarray
    base: np.ndarray
    asset: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    rows: np.ndarray
    ceilings: np.ndarray
    equal: np.ndarray
    custom: "CustomConstraints | None"

    def weights(self, x: np.ndarray) -> np.ndarray:
        return self.base + np.bincount(self.asset, x, len(self.base))

    def variables(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the x nearest to some weights, and which of them are free, or off their bounds."""
        x = (weights - self.base)[self.asset]
        nearest = np.where(x - self.lower < self.upper - x, self.lower, self.upper)
        free = (x > self.lower + ON_BOUND) & (x < self.upper - ON_BOUND)
        return np.where(free, x, nearest), free

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return self.curvature * self.covariance.times(self.weights(x))[self.asset] + self.linear

    def hessian(self, chosen: np.ndarray) -> np.ndarray:
        return self.curvature * self.covariance.block(self.asset[chosen])

    def gains(self, x: np.ndarray, reduced_costs: np.ndarray) -> np.ndarray:
        """How fast the objective would fall if each variable moved the better way that its bounds allow."""
        return np.maximum(-reduced_costs * (x < self.upper), reduced_costs * (x > self.lower))


def build_program(
    limits: Limits, covariance: Covariance, objective: Objective, extra: Sequence[Rule] = ()
) -> Program:
    """State the objective, the limits and some `extra` rules in the variables of a `Program`."""
    count, rules = len(limits.lower), [limits.budget, *limits.rules, *extra]
    trades_matter = np.any(objective.costs) or any(np.any(rule.per_trade) for rule in rules)
    holdings = limits.holdings if trades_matter and limits.holdings is not None else np.zeros(count)
    base = np.clip(holdings, limits.lower, limits.upper)
    lower, upper = limits.lower - base, limits.upper - base
    if trades_matter:
        lower, upper = np.append(np.zeros(count), lower), np.append(upper, np.zeros(count))
    movable = np.flatnonzero(lower < upper)
    asset, direction = movable % count, np.where(movable < count, 1.0, -1.0)

    def slopes(per_weight: np.ndarray | float, per_trade: np.ndarray | float) -> np.ndarray:
        return np.full(count, per_weight)[asset] + np.full(count, per_trade)[asset] * direction

    rows, ceilings, equal = [], [], []
    for rule in rules:
        row = slopes(rule.per_weight, rule.per_trade)
        at_base = np.sum(rule.per_weight * base + rule.per_trade * np.abs(base - holdings))
        size = np.abs(row).max(initial=0.0) or 1.0
        sides = [(1, rule.upper)] if rule.lower == rule.upper else [(1, rule.upper), (-1, rule.lower)]
        for sign, bound in sides:
            if math.isfinite(bound):
                rows.append(sign * row / size)
                ceilings.append(sign * (bound - at_base) / size)
                equal.append(rule.lower == rule.upper)

    linear = slopes(-objective.reward, objective.costs)
    scale = max(objective.curvature * covariance.typical_variance, np.abs(objective.reward).max()) or 1.0
    return Program(
        covariance=covariance,
        curvature=objective.curvature / scale,
        linear=linear / scale,
        base=base,
        asset=asset,
        lower=lower[movable],
        upper=upper[movable],
        rows=np.array(rows),
        ceilings=np.array(ceilings),
        equal=np.array(equal),
        custom=limits.custom,
    )
