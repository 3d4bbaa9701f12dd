"""The limits on a portfolio's weights, read from the caller's options and checked."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

import numpy as np
import pandas as pd

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError, listing
from monobayes.portfolio._labels import (
    ByAsset,
    IncludeDelisted,
    by_asset,
    excluded_assets,
    positions,
    read_weights,
)

from .estimate import Estimate

if TYPE_CHECKING:
    from .custom import CustomConstraints

SLACK = 1e-9  # ten weights of 0.1 make a whole portfolio, whatever floating point says
GROUP_REACH = "They leave the group a weight from {least:.4g} to {most:.4g}."
TURNOVER_REACH = "They need a turnover of at least {least:.4g}, counting both buys and sells."


@dataclass(frozen=True)
class Group:
    """Assets whose total weight is limited, such as a sector. Groups may overlap.

    Parameters
    ----------
    assets : list of labels
        The members.
    min_weight, max_weight : float, optional
        Bounds on the sum of the members' weights, as fractions of wealth. At least one is needed.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from monobayes import portfolio
    >>> covariance = pd.DataFrame(np.eye(3), list("ABC"), list("ABC"))
    >>> banks = portfolio.Group(["A", "B"], max_weight=0.5)
    >>> portfolio.min_variance(covariance, groups={"banks": banks}).weights.round(2).to_dict()
    {'A': 0.25, 'B': 0.25, 'C': 0.5}
    """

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
    benchmark: ByAsset | None
    max_tracking_error: float | None
    constraints: Callable[..., Any] | None
    include_delisted: IncludeDelisted


class Rule(NamedTuple):
    """The limit lower ≤ Σ per_weight · weight + Σ per_trade · abs(weight − holding) ≤ upper.

    `name` and `reach` are the words for it and for its attainable range, should it conflict with others.
    """

    per_weight: np.ndarray | float = 0.0
    per_trade: np.ndarray | float = 0.0
    lower: float = -math.inf
    upper: float = math.inf
    name: str = ""
    reach: str = ""


@dataclass(frozen=True, eq=False)
class Limits:
    """Checked limits, by position. With `allow_cash` the weights may sum to less than one."""

    lower: np.ndarray
    upper: np.ndarray
    allow_cash: bool
    rules: tuple[Rule, ...]
    custom: "CustomConstraints | None"
    holdings: np.ndarray | None
    benchmark: np.ndarray | None
    max_tracking_error: float | None

    @property
    def investable(self) -> np.ndarray:
        return (self.lower != 0) | (self.upper != 0)

    @property
    def budget(self) -> Rule:
        return Rule(per_weight=1.0, lower=-math.inf if self.allow_cash else 1.0, upper=1.0)


def read_limits(estimate: Estimate, options: LimitOptions, *, allow_cash: bool = False) -> Limits:
    """Match the options to the estimate's assets, and refuse those that fail by plain arithmetic."""
    unknown = [name for name in options if name not in LimitOptions.__annotations__]
    if unknown:
        hint = " Among the optimisers, only mean_variance takes costs." if "costs" in unknown else ""
        known = listing(LimitOptions.__annotations__)
        raise InputError(f"Unknown option {listing(unknown)}. The limits are {known}.{hint}")
    assets = estimate.assets
    lower, upper = _bounds(estimate, options)
    _check_budget(lower, upper, allow_cash)

    rules = group_rules(options.get("groups"), assets)
    holdings, benchmark = options.get("holdings"), options.get("benchmark")
    turnover = _distance(
        "max_turnover", options.get("max_turnover"), holdings, "holdings, the weights held now"
    )
    if turnover is not None:
        rules.append(
            Rule(per_trade=1.0, upper=turnover, name=f"max_turnover={turnover:g}", reach=TURNOVER_REACH)
        )
    return Limits(
        lower=lower,
        upper=upper,
        allow_cash=allow_cash,
        rules=tuple(rules),
        custom=_custom(options.get("constraints"), len(assets)),
        holdings=None if holdings is None else read_weights("holdings", holdings, assets),
        benchmark=None if benchmark is None else read_weights("benchmark weights", benchmark, assets),
        max_tracking_error=_distance(
            "max_tracking_error",
            options.get("max_tracking_error"),
            benchmark,
            "benchmark, the weights to track",
        ),
    )


def group_rules(groups: Mapping[str, Group] | None, assets: pd.Index) -> list[Rule]:
    if not isinstance(groups := groups or {}, Mapping):
        raise InputError("groups must be a dict of names to portfolio.Group(assets, max_weight=...).")
    return [_group_rule(name, group, assets) for name, group in groups.items()]


def _distance(name: str, cap: float | None, origin: ByAsset | None, needed: str) -> float | None:
    """Check a cap on how far the weights may be from some others."""
    if cap is None:
        return None
    if origin is None:
        raise InputError(f"{name} needs {needed}.")
    if number(name, cap) < 0:
        raise InputError(f"{name} must not be negative, not {cap!r}.")
    return float(cap)


def _custom(build: Callable[..., Any] | None, assets: int) -> "CustomConstraints | None":
    if build is None:
        return None
    from .custom import compile_constraints  # importing cvxpy takes a second, and nothing else needs it

    return compile_constraints(build, assets)


def _bounds(estimate: Estimate, options: LimitOptions) -> tuple[np.ndarray, np.ndarray]:
    assets, min_weight = estimate.assets, options.get("min_weight")
    lower = _bound("min_weight", min_weight, assets, -math.inf if options.get("allow_short") else 0.0)
    upper = _bound("max_weight", options.get("max_weight"), assets, math.inf)
    excluded = excluded_assets(estimate.delisted, options.get("include_delisted", False), assets)
    demanded = excluded & (lower > 0)
    if demanded.any() and isinstance(min_weight, pd.Series | Mapping):
        raise InputError(
            f"min_weight asks for delisted assets: {listing(assets[demanded])}. "
            "Name them in include_delisted to hold them."
        )
    if excluded.all():
        raise InputError("Every asset has delisted. Pass include_delisted=True to hold them.")
    lower[excluded] = upper[excluded] = 0.0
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


def _group_rule(name: str, group: Group, assets: pd.Index) -> Rule:
    label = f"Group {name!r}"
    if not isinstance(group, Group) or isinstance(group.assets, str) or len(group.assets) == 0:
        raise InputError(f"{label} must be a portfolio.Group with a list of assets, not {group!r}.")
    if group.min_weight is None and group.max_weight is None:
        raise InputError(f"{label} needs a min_weight or a max_weight.")
    lower = -math.inf if group.min_weight is None else number(f"{label}: min_weight", group.min_weight)
    upper = math.inf if group.max_weight is None else number(f"{label}: max_weight", group.max_weight)
    if lower > upper:
        raise InputError(f"{label} has min_weight {lower:g} above its max_weight {upper:g}.")
    members = np.zeros(len(assets))
    members[positions(label, pd.Index(list(group.assets)), assets)] = 1.0
    words = f"group {name!r} ({_range_text(lower, upper)})"
    return Rule(per_weight=members, lower=lower, upper=upper, name=words, reach=GROUP_REACH)


def _range_text(lower: float, upper: float) -> str:
    sides = [("at least", lower), ("at most", upper)]
    return " and ".join(f"{side} {bound:g}" for side, bound in sides if math.isfinite(bound))
