"""The limits on a portfolio's weights: read from the caller's options, and stated to cvxpy."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, TypeAlias, TypedDict

import cvxpy as cp
import numpy as np
import pandas as pd

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError, listing
from monobayes.portfolio._labels import ByAsset, by_asset, positions

from .estimate import Estimate

CustomConstraints: TypeAlias = Callable[[cp.Variable], cp.Constraint | Iterable[cp.Constraint]]

SLACK = 1e-9  # ten weights of 0.1 make a whole portfolio, whatever floating point says
GROUP_REACH = "They leave the group a weight from {least:.4g} to {most:.4g}."
TURNOVER_REACH = "They need a turnover of at least {least:.4g}, counting both buys and sells."


@dataclass(frozen=True)
class Group:
    """Assets whose total weight is limited, such as a sector. Groups may overlap."""

    assets: Collection[Hashable]
    _: KW_ONLY
    min_weight: float | None = None
    max_weight: float | None = None


class LimitOptions(TypedDict, total=False):
    """The options that every optimiser takes. `min_variance` describes them."""

    min_weight: float | ByAsset | None
    max_weight: float | ByAsset | None
    allow_short: bool
    groups: Mapping[str, Group] | None
    holdings: ByAsset | None
    max_turnover: float | None
    constraints: CustomConstraints | None
    include_delisted: bool


class GroupLimit(NamedTuple):
    members: np.ndarray
    lower: float
    upper: float


class Rule(NamedTuple):
    """One limit as the caller knows it, with the quantity that it bounds and words for its range."""

    name: str
    constraints: list[cp.Constraint]
    quantity: cp.Expression | None = None
    reach: str = ""


@dataclass(frozen=True, eq=False)
class Limits:
    """Checked limits, by position. With `allow_cash` the weights may sum to less than one."""

    lower: np.ndarray
    upper: np.ndarray
    allow_cash: bool
    groups: dict[str, GroupLimit]
    holdings: np.ndarray | None
    max_turnover: float | None
    custom: CustomConstraints | None

    @property
    def investable(self) -> np.ndarray:
        return (self.lower != 0) | (self.upper != 0)

    def rules(self, weights: cp.Variable) -> list[Rule]:
        """State every limit on `weights`. The first rule holds the bounds and the budget."""
        cash = cp.Variable(nonneg=True) if self.allow_cash else 0
        budget = [cp.sum(weights) + cash == 1]
        rules = [Rule("the bounds on each asset", budget + _between(weights, self.lower, self.upper))]
        for name, (members, lower, upper) in self.groups.items():
            total = cp.sum(weights[members], keepdims=True)
            label = f"group {name!r} ({_range_text(lower, upper)})"
            rules.append(
                Rule(label, _between(total, np.array([lower]), np.array([upper])), total, GROUP_REACH)
            )
        if self.custom is not None:
            rules.append(Rule("your own constraints", _custom_constraints(self.custom, weights)))
        if self.max_turnover is not None:
            turnover = self._turnover(weights)
            rules.append(
                Rule(
                    f"max_turnover={self.max_turnover:g}",
                    [turnover <= self.max_turnover],
                    turnover,
                    TURNOVER_REACH,
                )
            )
        return rules

    def _turnover(self, weights: cp.Variable) -> cp.Expression:
        """Σ|trade|, kept linear for assets that can only be bought so that the solver can leave them out."""
        trades = weights - self.holdings
        sellable = self.holdings > self.lower
        purchases = (~sellable).astype(float) @ trades
        return purchases + cp.norm1(trades[np.flatnonzero(sellable)]) if sellable.any() else purchases


def read_limits(estimate: Estimate, options: LimitOptions, *, allow_cash: bool = False) -> Limits:
    """Match the options to the estimate's assets, and refuse those that fail by plain arithmetic."""
    unknown = [name for name in options if name not in LimitOptions.__annotations__]
    if unknown:
        raise InputError(
            f"Unknown option {listing(unknown)}. The limits are {listing(LimitOptions.__annotations__)}."
        )
    lower, upper = _bounds(estimate, options)
    _check_budget(lower, upper, allow_cash)

    groups = options.get("groups") or {}
    if not isinstance(groups, Mapping):
        raise InputError("groups must be a dict of names to portfolio.Group(assets, max_weight=...).")
    holdings, max_turnover = options.get("holdings"), options.get("max_turnover")
    if max_turnover is not None:
        if holdings is None:
            raise InputError("max_turnover needs holdings, the weights held now.")
        if number("max_turnover", max_turnover) < 0:
            raise InputError(f"max_turnover must not be negative, not {max_turnover!r}.")
    return Limits(
        lower=lower,
        upper=upper,
        allow_cash=allow_cash,
        groups={name: _group_limit(name, group, estimate.assets) for name, group in groups.items()},
        holdings=None if holdings is None else by_asset("holdings", holdings, estimate.assets),
        max_turnover=max_turnover,
        custom=options.get("constraints"),
    )


def _bounds(estimate: Estimate, options: LimitOptions) -> tuple[np.ndarray, np.ndarray]:
    assets, min_weight = estimate.assets, options.get("min_weight")
    lower = _bound("min_weight", min_weight, assets, -math.inf if options.get("allow_short") else 0.0)
    upper = _bound("max_weight", options.get("max_weight"), assets, math.inf)
    if not options.get("include_delisted"):
        delisted = assets.isin(estimate.delisted)
        demanded = delisted & (lower > 0)
        if demanded.any() and isinstance(min_weight, pd.Series | Mapping):
            raise InputError(
                f"min_weight asks for delisted assets: {listing(assets[demanded])}. "
                "Pass include_delisted=True to hold them."
            )
        if delisted.all():
            raise InputError(
                "No asset has a return in the last period. Pass include_delisted=True to hold them."
            )
        lower[delisted] = upper[delisted] = 0.0
    crossed = np.flatnonzero((lower > upper) | np.isposinf(lower) | np.isneginf(upper))
    if crossed.size:
        pairs = (f"{assets[j]} ({lower[j]:g} to {upper[j]:g})" for j in crossed)
        raise InputError(f"No weight lies between min_weight and max_weight for {listing(pairs)}.")
    return lower, upper


def _bound(name: str, value: float | ByAsset | None, assets: pd.Index, default: float) -> np.ndarray:
    if value is None:
        return np.full(len(assets), default)
    if isinstance(value, float) and math.isinf(value):
        return np.full(len(assets), value)
    if np.isscalar(value):
        return np.full(len(assets), number(name, value))
    return by_asset(name, value, assets, default=default, allow_infinite=True)


def _check_budget(lower: np.ndarray, upper: np.ndarray, allow_cash: bool) -> None:
    if lower.sum() > 1 + SLACK:
        raise InputError(f"The weights cannot sum to 1: min_weight {_sum_text(lower)}. Lower it.")
    if upper.sum() < 1 - SLACK and not allow_cash:
        raise InputError(f"The weights cannot sum to 1: max_weight {_sum_text(upper)}. Raise it.")


def _sum_text(bounds: np.ndarray) -> str:
    counted = bounds[bounds != 0]
    if len(np.unique(counted)) == 1:
        return f"comes to {len(counted)} investable assets × {counted[0]:g} = {counted.sum():g}"
    return f"comes to {counted.sum():g} over all investable assets"


def _group_limit(name: str, group: Group, assets: pd.Index) -> GroupLimit:
    label = f"Group {name!r}"
    if not isinstance(group, Group) or isinstance(group.assets, str) or len(group.assets) == 0:
        raise InputError(f"{label} must be a portfolio.Group with a list of assets, not {group!r}.")
    if group.min_weight is None and group.max_weight is None:
        raise InputError(f"{label} needs a min_weight or a max_weight.")
    lower = -math.inf if group.min_weight is None else number(f"{label}: min_weight", group.min_weight)
    upper = math.inf if group.max_weight is None else number(f"{label}: max_weight", group.max_weight)
    if lower > upper:
        raise InputError(f"{label} has min_weight {lower:g} above its max_weight {upper:g}.")
    return GroupLimit(positions(label, pd.Index(list(group.assets)), assets), lower, upper)


def _range_text(lower: float, upper: float) -> str:
    sides = [("at least", lower), ("at most", upper)]
    return " and ".join(f"{side} {bound:g}" for side, bound in sides if math.isfinite(bound))


def _between(values: cp.Expression, lower: np.ndarray, upper: np.ndarray) -> list[cp.Constraint]:
    floored, capped = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    floors = [values[floored] >= lower[floored]] if floored.size else []
    caps = [values[capped] <= upper[capped]] if capped.size else []
    return floors + caps


def _custom_constraints(build: CustomConstraints, weights: cp.Variable) -> list[cp.Constraint]:
    usage = (
        "constraints must be a function from the weights to cvxpy constraints, like lambda w: [w[0] <= w[1]]"
    )
    if not callable(build):
        raise InputError(f"{usage}.")
    built = build(weights)
    constraints = list(built) if isinstance(built, Iterable) else [built]
    for constraint in constraints:
        if not isinstance(constraint, cp.Constraint):
            raise InputError(f"{usage}. It returned {type(constraint).__name__}.")
        if not constraint.is_dcp() or cp.Problem(cp.Minimize(0), [constraint]).is_mixed_integer():
            raise InputError(
                f"constraints must be convex by cvxpy's rules, without integers: {constraint} is not."
            )
    return constraints
