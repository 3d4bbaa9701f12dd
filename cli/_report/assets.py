"""The sections on single assets."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pandas as pd

from monobayes._core.exceptions import listing
from monobayes.cli._pictures import Png

from .blocks import Figure, Figures, Picture, Section, Table
from .scale import INTERVAL, PROB, Scale

if TYPE_CHECKING:
    from monobayes.monotone import Fit


def tags(fit: "Fit") -> dict[Any, str]:
    return dict.fromkeys(fit.young, "young") | dict.fromkeys(fit.delisted, "delisted")


def overview(fit: "Fit", summary: pd.DataFrame, scale: Scale) -> Section:
    def spread(label: str, column: str, write: Callable[[float], str]) -> Figure:
        lowest, median, highest = map(write, summary[column].quantile([0, 0.5, 1]))
        return Figure(f"{label} {scale.unit}", median, "assets range from", f"{lowest} to {highest}")

    figures = [
        Figure("Assets", f"{len(summary):,}", f"{len(fit.young):,} young, {len(fit.delisted):,} delisted"),
        Figure("Longest history", scale.periods(summary["periods"].max()), _shortest(summary, scale)),
        spread("Median expected return", "mean", scale.mean),
        spread("Median volatility", "volatility", scale.volatility),
    ]
    return Section("Overview", [Figures(figures)])


def _shortest(summary: pd.DataFrame, scale: Scale) -> str:
    return f"the shortest is {scale.periods(summary['periods'].min())}"


def estimates(
    fit: "Fit", summary: pd.DataFrame, scale: Scale, volatilities: Callable[[], Png] | None = None
) -> Section:
    """Put the own figures of the assets in `summary` beside the fitted ones, in its order."""
    columns = {f"{scale.period.capitalize()}s": summary["periods"].map("{:,}".format)}
    for name, heading, write in ("mean", "Mean", scale.mean), ("volatility", "Volatility", scale.volatility):
        own, fitted, low, high = (
            summary[form.format(name)].map(write) for form in ("own_{}", "{}", "{}_low", "{}_high")
        )
        heading = f"{heading} {scale.unit}"
        columns |= {
            f"{heading}: own": own,
            f"{heading}: fitted": fitted,
            f"{heading}: {INTERVAL}": low + " to " + high,
        }
    explanation = (
        "An asset's own figures use only the returns that it has. The fitted figures also use what the other "
        "assets say about it, which matters most when its history is short. The model gives a probability of "
        f"{PROB:.0%} that the true figure lies in the interval."
    )
    young = fit.young[fit.young.isin(summary.index)]
    caution = f"These assets are young, so their figures lean on the others: {listing(young)}."
    caption = "Each asset's fitted volatility. A shorter history leaves a wider interval."
    return Section(
        "Assets",
        [
            explanation,
            caution if len(young) else None,
            Table("Asset", pd.DataFrame(columns), tags=tags(fit)),
            volatilities and Picture(volatilities, caption),
        ],
    )


def forecast(
    fit: "Fit", scale: Scale, png: Callable[[], Png] | None, of: str = "the assets"
) -> Section | None:
    explanation = (
        f"Risk changes over time, so the fitted volatilities and correlations are forecasts for "
        f"{scale.ahead(fit.horizon)}. They give more weight to recent returns than to old ones."
    )
    caption = f"The past volatility of {of}, and its forecast. A short horizon is drawn wider than it is."
    return png and Section("Forecast", [explanation, Picture(png, caption)])


def correlations(png: Callable[[], Png] | None) -> Section | None:
    caption = "Fitted correlations. Red pairs move together, and blue pairs move in opposite directions."
    return png and Section("Correlations", [Picture(png, caption)])
