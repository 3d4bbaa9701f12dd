"""The limits under which a backtest turns estimates into portfolios, whichever assets a window offers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError
from monobayes.portfolio._labels import ByAsset, read_weights
from monobayes.portfolio._optimize.limits import Group, LimitOptions, group_rules


@dataclass(frozen=True, eq=False)
class Mandate:
    """Checked limits, stated for the whole panel."""

    max_weight: float | None
    allow_short: bool
    groups: Mapping[str, Group]
    benchmark: pd.Series | None
    max_tracking_error: float | None

    @property
    def settings(self) -> dict[str, Any]:
        """The limits as values that JSON can hold."""
        groups = {
            str(name): {
                "assets": sorted(map(str, group.assets)),
                "min_weight": None if group.min_weight is None else float(group.min_weight),
                "max_weight": None if group.max_weight is None else float(group.max_weight),
            }
            for name, group in self.groups.items()
        }
        weights = self.benchmark
        return {
            "max_weight": self.max_weight,
            "allow_short": self.allow_short,
            "groups": groups or None,
            "benchmark": None if weights is None else weights[weights != 0].rename(str).to_dict(),
            "max_tracking_error": self.max_tracking_error,
        }

    def among(self, assets: pd.Index) -> LimitOptions:
        """Cut the groups and the benchmark down to some assets. The benchmark keeps its total weight."""
        limits = LimitOptions(max_weight=self.max_weight, allow_short=self.allow_short)
        groups = limits["groups"] = {}
        for name, group in self.groups.items():
            if members := [asset for asset in group.assets if asset in assets]:
                groups[name] = replace(group, assets=members)
            elif (group.min_weight or 0) > 0:
                raise InputError(f"Group {name!r} has a min_weight, but none of its assets is eligible.")
        if self.benchmark is not None:
            offered = self.benchmark.reindex(assets, fill_value=0.0)
            if offered.sum() <= 0:
                raise InputError("The benchmark holds none of the eligible assets.")
            limits["benchmark"] = offered * (self.benchmark.sum() / offered.sum())
            limits["max_tracking_error"] = self.max_tracking_error
        return limits


def read_mandate(
    assets: pd.Index,
    *,
    max_weight: float | None,
    allow_short: bool,
    groups: Mapping[str, Group] | None,
    benchmark: ByAsset | None,
    max_tracking_error: float | None,
) -> Mandate:
    """Check the limits against the whole panel, before any window is fitted."""
    group_rules(groups, assets)
    if (benchmark is None) != (max_tracking_error is None):
        raise InputError(
            "A backtest takes benchmark, the weights to track, and max_tracking_error together. "
            "To compare its results with an index's returns, pass those as market."
        )
    if benchmark is not None:
        benchmark = pd.Series(read_weights("benchmark weights", benchmark, assets), assets)
        max_tracking_error = number("max_tracking_error", max_tracking_error, above=0)
    if max_weight is not None:
        max_weight = number("max_weight", max_weight, above=0)
    return Mandate(max_weight, bool(allow_short), groups or {}, benchmark, max_tracking_error)
