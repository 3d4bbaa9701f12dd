"""The sections on a backtest of the value at risk."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from monobayes.cli._pictures import Png
from monobayes.monotone._data.dates import row_name
from monobayes.portfolio._risk_backtest.coverage import BASEL_PERIODS

from .blocks import Facts, Figure, Figures, Picture, Section, Table
from .scale import Money, Scale, span

if TYPE_CHECKING:
    from monobayes.portfolio import RiskBacktest


def verdict(result: "RiskBacktest", scale: Scale, png: Callable[[], Png]) -> Section:
    count, p_values = len(result.forecasts), result.tests["p_value"].map(_p_value)
    figures = [
        Figure(
            "Breaches",
            f"{len(result.breaches):,}",
            f"in {scale.periods(count)},",
            f"against {result.expected_breaches:.1f} expected",
        ),
        Figure(
            "Basel zone",
            result.basel_zone.capitalize(),
            f"over the last {scale.periods(min(count, BASEL_PERIODS))}",
        ),
        Figure("Kupiec's p-value", p_values["kupiec"], "for the number of breaches"),
        Figure("Christoffersen's p-value", p_values["christoffersen"], "for breaches that come in runs"),
    ]
    explanation = (
        f"Before each {scale.period} from {span(result.forecasts.index)}, the value at risk of today's "
        "weights was forecast from earlier returns alone. A breach is a loss beyond that forecast. "
        "A p-value below 0.05 speaks against the forecasts."
    )
    picture = Picture(png, f"Each {scale.period}'s return, and the loss that it should rarely have exceeded.")
    return Section(f"The {100 * result.level:g}% value at risk", [Figures(figures), explanation, picture])


def listed(result: "RiskBacktest", scale: Scale, money: Money | None) -> Section | None:
    table = result.breaches.rename(index=row_name)
    if table.empty:
        return None
    losses = -table["return"]
    cells = {
        "Loss": losses.map(scale.amount),
        **({"At today's value": losses.map(money)} if money else {}),
        "Value at risk": table["value_at_risk"].map(scale.amount),
        "Expected shortfall": table["expected_shortfall"].map(scale.amount),
    }
    return Section("Breaches", [Table("Date", pd.DataFrame(cells), -losses)])


def design(result: "RiskBacktest", scale: Scale) -> Facts:
    settings = result.settings
    sampling = (
        f"{settings['chains']} × {settings['draws']} draws a fit, from the seed {settings['random_seed']}"
    )
    return Facts({"Window": scale.periods(settings["window"]), "Sampling": sampling})


def _p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"
