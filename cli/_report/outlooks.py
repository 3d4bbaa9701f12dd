"""The sections on what some holdings would have done, and on what they may do."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from monobayes import portfolio
from monobayes._core.exceptions import listing
from monobayes.cli import _risk_pictures
from monobayes.cli._assistant import Start

from .blocks import Block, Figure, Figures, Picture, Section, Table
from .portfolios import performance
from .risks import largest_effects
from .scale import INTERVAL, NOTHING, PROB, Money, Scale, counted, span

if TYPE_CHECKING:
    from monobayes.monotone import Fit
    from monobayes.portfolio import Projection, Replay, Risk


def replays(
    results: Mapping[str, "Replay"], risk: "Risk", scale: Scale, money: Money | None, start: Start
) -> Section | None:
    if not results:
        return None
    totals = pd.Series({name: each.total_return for name, each in results.items()})
    cells = {
        "Portfolio's return": totals.map(scale.amount),
        **({"In money": totals.map(money)} if money else {}),
        INTERVAL: [
            " to ".join(map(scale.amount, each.interval)) if each.inferred_share else NOTHING
            for each in results.values()
        ],
        "Largest fall": [scale.amount(each.max_drawdown) for each in results.values()],
        "Inferred": [f"{each.inferred_share:.0%}" for each in results.values()],
    }
    explanation = (
        "A replay buys today's holdings at the start of a past episode and keeps them. Where a holding has "
        "no return, as before it was listed, the return is inferred from what the rest of the market did at "
        "the time. The interval shows how much that inference leaves open."
    )
    blocks: list[Block | None] = [explanation, Table("Episode", pd.DataFrame(cells))]
    for name, each in results.items():
        inferred = each.inferred.columns[each.inferred.any()]
        which = (
            f"Returns are inferred for {listing(inferred, 25)}." if len(inferred) else "Every return is real."
        )
        dates = span(each.wealth.index)
        caption = f"{dates if name == dates else f'{name}: {dates}'}. {which}"
        effects = largest_effects(name, each.asset_returns, risk, scale, dict.fromkeys(inferred, "inferred"))
        blocks += [Picture(start(_risk_pictures.replay, each), caption), effects]
    return Section("Replays", blocks)


def future(
    projection: "Projection | None",
    risk: "Risk",
    fit: "Fit",
    risk_free: float,
    scale: Scale,
    money: Money | None,
    start: Start,
) -> Section:
    """The expected return is the least certain figure, so it comes last, and after any fan of outcomes."""
    table = portfolio.credible_intervals(fit, risk.weights, prob=PROB, risk_free=risk_free)
    mean = table.loc["expected_return"].rename({"mean": "estimate"})
    volatility = risk.table.loc["volatility"] / risk.horizon**0.5
    expected, _, sharpe_ratio = performance(mean, volatility, risk_free, scale)
    caution = (
        "The expected return is the least certain figure in this report, since the past says little of it."
    )
    if projection is None:
        return Section("Expected return", [Figures([expected, sharpe_ratio]), caution])

    write, last = money.roughly if money else "{:,.2f}".format, projection.wealth.iloc[-1] / projection.start
    low, median, high = map(write, last.quantile([0.05, 0.5, 0.95]))
    usual, bad = projection.max_drawdown.quantile([0.5, 0.95])
    ahead = _time(len(projection.wealth), scale)
    figures = [
        Figure(
            "Median value" if money else "Median wealth from 1",
            median,
            "90% of paths end from",
            f"{low} to {high}",
        ),
        Figure("Chance of a loss", f"{(last < 1).mean():.0%}", f"over {ahead}"),
        Figure(
            "Largest fall on the way", f"{usual:.0%}", "in the median path, and", f"over {bad:.0%} in 1 of 20"
        ),
        expected,
    ]
    kept = (
        f"restored every {_time(projection.rebalance, scale).removeprefix('1 ')}"
        if projection.rebalance
        else "left to drift"
    )
    explanation = (
        f"These are {len(last):,} simulated paths, with the weights {kept}, before costs, taxes and "
        f"inflation. {caution} The fan allows for that."
    )
    png = start(_risk_pictures.fan, projection.quantiles, projection.start, projection.periods_per_year)
    picture = Picture(png, "The range of the portfolio's value. The dashed line is today's.")
    return Section(f"The next {ahead.removeprefix('1 ')}", [Figures(figures), explanation, picture])


def _time(periods: int, scale: Scale) -> str:
    """Name a span in whole years or months, if it is one."""
    for unit, per_year in ("year", 1), ("month", 12):
        if scale.periods_per_year and (count := periods * per_year / scale.periods_per_year).is_integer():
            return counted(int(count), unit)
    return scale.periods(periods)
