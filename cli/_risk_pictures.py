"""The assistant's jobs for the reports on risk. Only the process that draws imports a plot."""

from typing import TYPE_CHECKING

from monobayes import portfolio

from ._pictures import Png, picture

if TYPE_CHECKING:
    import pandas as pd


def fan(quantiles: "pd.DataFrame", start: float, periods_per_year: float | None) -> Png:
    from monobayes.portfolio._plots.risks import draw_fan

    return picture(draw_fan, quantiles, start, periods_per_year)


def replay(result: "portfolio.Replay") -> Png:
    return picture(portfolio.plot_replay, result)


def breaches(result: "portfolio.RiskBacktest") -> Png:
    return picture(portfolio.plot_breaches, result)
