"""The sections on a portfolio that an optimiser chose."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from monobayes._core.exceptions import listing
from monobayes.cli._pictures import Png

from .assets import tags
from .blocks import Facts, Figure, Figures, Notes, Picture, Section, Table
from .scale import INTERVAL, Scale, counted, share

if TYPE_CHECKING:
    from monobayes.monotone import Fit
    from monobayes.portfolio import Portfolio

SAFEST = "Minimum-variance portfolio"
_SMALLEST_SHOWN = 5e-5


def performance(mean: pd.Series, volatility: pd.Series, risk_free: float, scale: Scale) -> list[Figure]:
    """`mean` and `volatility` are per period, each as its `estimate`, `lower` and `upper`."""
    sharpe_ratio = scale.sharpe_ratio(mean["estimate"] - risk_free, volatility["estimate"])
    basis = "annualised" if scale.periods_per_year else "per period"
    return [
        with_interval(f"Expected return {scale.unit}", mean, scale.mean),
        with_interval(f"Volatility {scale.unit}", volatility, scale.volatility),
        Figure("Sharpe ratio", sharpe_ratio, f"{basis}, with cash at", scale.mean(risk_free)),
    ]


def with_interval(label: str, figure: pd.Series, write: Callable[[float], str]) -> Figure:
    estimate, lower, upper = map(write, figure[["estimate", "lower", "upper"]])
    return Figure(label, estimate, INTERVAL, f"{lower} to {upper}")


def headline(chosen: "Portfolio", intervals: pd.DataFrame, risk_free: float, scale: Scale) -> Figures:
    table = intervals.assign(estimate=[getattr(chosen, name) for name in intervals.index])
    figures = performance(table.loc["expected_return"], table.loc["volatility"], risk_free, scale)
    cash = f", with {share(chosen.cash)} in cash" if chosen.cash else ""
    figures += [
        Figure(
            "Holdings",
            f"{(chosen.weights != 0).sum():,}",
            f"of {counted(len(chosen.weights), 'asset')}{cash}",
        )
    ]
    if chosen.tracking_error is not None:
        figures += [
            Figure(
                f"Tracking error {scale.unit}",
                scale.volatility(chosen.tracking_error),
                "against the benchmark",
            )
        ]
    if chosen.turnover is not None:
        figures += [Figure("Turnover", share(chosen.turnover), "buys plus sells, as a share of wealth")]
    if chosen.cost is not None:
        figures += [
            Figure("Cost of trading", scale.amount(chosen.cost), "paid once, and not in the expected return")
        ]
    return Figures(figures)


def weights(fit: "Fit", table: pd.DataFrame) -> Table | None:
    """List the assets with a `weight` or a `holding`, and any interval of the optimum, largest first."""
    sizes = table.filter(["weight", "holding"]).abs().max(axis=1)
    table = table[sizes >= _SMALLEST_SHOWN].sort_values("weight", ascending=False, kind="stable")
    if table.empty:
        return None
    cells, bars = pd.DataFrame({"Weight": table["weight"].map(share)}), table["weight"]
    if "holding" in table:
        bars = table["weight"] - table["holding"]
        cells.insert(0, "Held now", table["holding"].map(share))
        cells["Net trade"] = bars.map(
            lambda trade: f"{trade:+.2%}" if abs(trade) >= _SMALLEST_SHOWN else "none"
        )
    if "lower" in table:
        cells[f"{INTERVAL} of the optimum"] = table["lower"].map(share) + " to " + table["upper"].map(share)
    return Table("Asset", cells, bars, tags(fit))


def groups(limits: Mapping[str, Any] | None, chosen: "Portfolio") -> Table | None:
    if not limits:
        return None
    totals = pd.Series({name: chosen.weights[list(group.assets)].sum() for name, group in limits.items()})
    bounds = [(group.min_weight, group.max_weight) for group in limits.values()]
    cells = pd.DataFrame(bounds, totals.index, ["Floor", "Cap"], dtype=float).assign(Weight=totals)
    return Table("Group", cells.map(share), totals)


def summary(title: str, figures: Figures, request: Mapping[str, str]) -> Section:
    return Section(title, [figures, Facts(request) if request else None])


def brief(figures: Figures, chosen: "Portfolio") -> Section:
    held = chosen.weights[chosen.weights != 0].sort_values(key=abs, ascending=False)
    largest = listing((f"{asset} {share(weight)}" for asset, weight in held.items()), limit=5)
    return Section(SAFEST, [figures, Notes([f"Weights: {largest}"])])


def allocation(
    title: str, png: Callable[[], Png], *tables: Table | None, figures: Figures | None = None
) -> Section:
    caption = (
        "The largest weights. Each line is the range of the weight that would be best if the true means and "
        "covariances were known. A long line means that the data leave that weight open."
    )
    return Section(title, [figures, Picture(png, caption), *tables])
