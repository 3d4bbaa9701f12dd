"""The costs, the benchmark and the group limits, which `optimize` and `backtest` share."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from monobayes import portfolio
from monobayes._core.exceptions import InputError, listing

from ._amounts import Rate, fraction, parse_rate
from ._flags import Benchmark, given
from ._weights import benchmark_weights, number_or_file, read_groups


@dataclass(frozen=True)
class Mandate:
    costs: Annotated[
        str | None,
        Option(metavar="X|FILE", help="What a trade costs, as a share of its size, or that by asset."),
    ] = None
    benchmark: Benchmark = None
    max_tracking_error: Annotated[
        Rate | None,
        Option(metavar="RATE", parser=parse_rate, help="A cap on the tracking error, such as 3%/year."),
    ] = None
    groups: Annotated[Path | None, Option(metavar="FILE", help="An asset and its group on each line.")] = None
    min_group: Annotated[
        list[str] | None,
        Option(metavar="[GROUP=]X", help="A floor for one group's weight, or for each. Repeatable."),
    ] = None
    max_group: Annotated[
        list[str] | None,
        Option(metavar="[GROUP=]X", help="A cap for one group's weight, or for each. Repeatable."),
    ] = None

    def keywords(self, assets: Any, periods_per_year: float | None) -> dict[str, Any]:
        """Return the keywords of the optimisers and of `portfolio.backtest`."""
        return given(
            costs=number_or_file(self.costs, assets),
            benchmark=benchmark_weights(self.benchmark, assets),
            max_tracking_error=self.max_tracking_error
            and self.max_tracking_error.volatility(periods_per_year),
            groups=self._group_limits(assets),
        )

    def _group_limits(self, assets: Any) -> "dict[str, portfolio.Group] | None":
        if bool(self.groups) != bool(self.min_group or self.max_group):
            raise InputError("Group limits need both --groups FILE and --min-group or --max-group.")
        if self.groups is None:
            return None
        members = read_groups(self.groups, assets)
        floors = _bounds("--min-group", self.min_group, members)
        caps = _bounds("--max-group", self.max_group, members)
        return {
            group: portfolio.Group(names, min_weight=floors.get(group), max_weight=caps.get(group))
            for group, names in members.items()
            if group in floors or group in caps
        }


def described(keywords: dict[str, Any], periods_per_year: float | None) -> dict[str, str]:
    """Say in words what limits the keywords of an optimiser or a backtest set."""

    def each(value: Any) -> str:
        return f"set for each of {len(value):,} assets" if isinstance(value, dict) else f"{100 * value:g}%"

    def weights(value: dict[Any, float]) -> str:
        largest = sorted(value, key=lambda asset: -abs(value[asset]))
        return listing((f"{asset} {value[asset]:.1%}" for asset in largest), 5)

    def tracking_error(value: float) -> str:
        yearly = f"{value * math.sqrt(periods_per_year):.2%} per year, or " if periods_per_year else ""
        return f"{yearly}{value:.2%} per period"

    writers: dict[str, tuple[str, Any]] = {
        "min_weight": ("Weight floor", each),
        "max_weight": ("Weight cap", each),
        "groups": ("Group limits", listing),
        "max_turnover": ("Turnover cap", each),
        "costs": ("Cost per amount traded", each),
        "benchmark": ("Benchmark", weights),
        "max_tracking_error": ("Tracking error cap", tracking_error),
    }
    facts = {label: write(keywords[name]) for name, (label, write) in writers.items() if name in keywords}
    if "min_weight" in keywords or "allow_short" not in keywords:  # a floor says how far one may go short
        return facts
    return {"Short sales": "allowed" if keywords["allow_short"] else "not allowed"} | facts


def _bounds(flag: str, texts: list[str] | None, groups: dict[str, list[Any]]) -> dict[str, float]:
    """A bound for a named group takes the place of one for all groups."""
    general, named = {}, {}
    for text in texts or []:
        group, _, amount = text.rpartition("=")
        if (bound := fraction(amount)) is None:
            raise InputError(f"Write {flag} GROUP=30% or {flag} 30%, not {text!r}.")
        if not group:
            general = dict.fromkeys(groups, bound)
        elif group in groups:
            named[group] = bound
        else:
            raise InputError(f"{flag} names {group!r}, and the groups are {listing(groups)}.")
    return general | named
