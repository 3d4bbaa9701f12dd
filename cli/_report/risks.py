"""The sections on the risk of some holdings."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from monobayes.cli._stress import Stress

from .assets import tags
from .blocks import Block, Facts, Figure, Figures, Notes, Section, Table
from .portfolios import with_interval
from .scale import INTERVAL, Money, Scale, counted, share

if TYPE_CHECKING:
    from monobayes.monotone import Fit
    from monobayes.portfolio import Risk

_ASSETS_IN_AN_EVENT = 5


def overview(
    risk: "Risk", fit: "Fit", scale: Scale, money: Money | None, request: Mapping[str, str]
) -> Section:
    """What the holdings are worth and could lose. Volatility is per year, as in the other reports."""
    cash = f"{share(risk.cash)} in cash" if risk.cash else "no cash"
    count, spreads = int((risk.weights != 0).sum()), risk.table / math.sqrt(risk.horizon)
    figures = [
        Figure("Value", money(1), f"{counted(count, 'holding')} and", cash)
        if money
        else Figure("Holdings", f"{count:,}", f"with {cash}"),
        *_tail_figures(risk, scale, money),
        with_interval(f"Volatility {scale.unit}", spreads.loc["volatility"], scale.volatility),
    ]
    if risk.tracking_error is not None:
        figures += [
            with_interval(f"Tracking error {scale.unit}", spreads.loc["tracking_error"], scale.volatility)
        ]
    blocks: list[Block | None] = [
        Figures(figures),
        _meaning(risk, fit, scale, money),
        _caution(risk),
        Facts(request) if request else None,
    ]
    return Section(f"Risk over {scale.ahead(fit.horizon and risk.horizon)}", blocks)


def losses(risk: "Risk", fit: "Fit", scale: Scale) -> Section:
    figures = [
        *_tail_figures(risk, scale, None),
        with_interval("Volatility", risk.table.loc["volatility"], scale.amount),
        Figure(
            "Estimation risk", f"{risk.estimation_share:.1%}", "of the variance, from not knowing the means"
        ),
    ]
    blocks: list[Block | None] = [Figures(figures), _meaning(risk, fit, scale, None), _caution(risk)]
    return Section(f"Risk over {scale.ahead(fit.horizon and risk.horizon)}", blocks)


def _tail_figures(risk: "Risk", scale: Scale, money: Money | None) -> list[Figure]:
    figures = []
    for name in "value_at_risk", "expected_shortfall":
        label, row = f"{100 * risk.level:g}% {name.replace('_', ' ')}", risk.table.loc[name]
        figure = with_interval(label, row, scale.amount)
        if money:
            figure = Figure(label, money(row["estimate"]), f"{figure.value}, {INTERVAL}", figure.detail)
        figures.append(figure)
    return figures


def _meaning(risk: "Risk", fit: "Fit", scale: Scale, money: Money | None) -> str:
    write, chance = money or scale.amount, f"{100 * (1 - risk.level):.6g}%"
    worse = "lose more than" if risk.value_at_risk >= 0 else "gain less than"
    average = "loses" if risk.expected_shortfall >= 0 else "gains"
    return (
        f"There is a {chance} chance that the portfolio will {worse} {write(abs(risk.value_at_risk))} "
        f"over {scale.ahead(fit.horizon and risk.horizon)}. When that happens, it {average} "
        f"{write(abs(risk.expected_shortfall))} on average. Both figures come from simulated returns, "
        "which allow for fat tails and for error in the estimates."
    )


def _caution(risk: "Risk") -> Notes | None:
    return Notes([risk.caution]) if risk.caution else None


def contributions(risk: "Risk", fit: "Fit", scale: Scale, money: Money | None = None) -> Section | None:
    if not risk.volatility:
        return None
    parts = pd.concat([risk.weights, risk.contributions], axis=1)[risk.weights != 0]
    explanation = (
        f"The portfolio's volatility is split among its {counted(len(parts), 'holding')}. An asset adds more "
        "when it is large, volatile or moves with the rest. A hedge adds a negative amount."
    )
    young = fit.young.intersection(parts.index, sort=False)
    caution = "A young holding has a short history, so its figures lean on the assets that it resembles."
    table = _split("Asset", parts, risk, scale, money, tags(fit))
    return Section("Sources of risk", [explanation, table, caution if len(young) else None])


def groups(risk: "Risk", scale: Scale, money: Money | None) -> Section | None:
    if risk.groups is None or not risk.volatility:
        return None
    return Section("Risk by group", [_split("Group", risk.groups, risk, scale, money, {})])


def _split(
    heading: str,
    parts: pd.DataFrame,
    risk: "Risk",
    scale: Scale,
    money: Money | None,
    marks: Mapping[Any, str],
) -> Table:
    """List the `weight` and the `contribution` of some parts, riskiest first, and then the cash."""
    parts = parts.sort_values("contribution", ascending=False, kind="stable")
    if risk.cash:
        name = "Uninvested cash" if "Cash" in parts.index else "Cash"
        parts = pd.concat([parts, pd.DataFrame({"weight": risk.cash, "contribution": 0.0}, [name])])
    weights, added = parts["weight"], parts["contribution"]
    cells = ({"Value": weights.map(money)} if money else {}) | {
        "Weight": weights.map(share),
        f"Volatility added {scale.unit}": (added / math.sqrt(risk.horizon)).map(scale.volatility),
        "Share of risk": (added / risk.volatility).map(share),
    }
    return Table(heading, pd.DataFrame(cells), added, marks)


def exposures(risk: "Risk", scale: Scale) -> Section | None:
    if risk.exposures is None:
        return None
    alpha, slopes = risk.exposures.iloc[0], risk.exposures.iloc[1:]
    texts = slopes.map("{:z.2f}".format)
    cells = pd.DataFrame({"Exposure": texts["estimate"], INTERVAL: texts["lower"] + " to " + texts["upper"]})
    explanation = (
        "An exposure of 0.50 means that the portfolio tends to gain 0.5% when that factor gains 1% and the "
        "other factors stand still."
    )
    estimate, lower, upper = alpha.map(scale.mean)
    rest = (
        f"The expected return beyond what the factors explain, or alpha, is {estimate} {scale.unit}, "
        f"with a {INTERVAL} of {lower} to {upper}."
    )
    return Section("Exposures", [explanation, Table("Factor", cells, slopes["estimate"]), rest])


def stresses(
    tests: Sequence[Stress], risk: "Risk", fit: "Fit", scale: Scale, money: Money | None
) -> Section | None:
    if not tests:
        return None
    names = [
        ", ".join(
            f"{asset} {'+' * (move > 0)}{scale.amount(move).replace('.00%', '%')}"
            for asset, move in test.given.items()
        )
        for test in tests
    ]
    ahead = scale.ahead(fit.horizon and risk.horizon)
    outcomes = pd.Series([test.expected_return for test in tests], names)
    cells = {
        "Portfolio's return": outcomes.map(scale.amount).to_list(),
        **({"In money": outcomes.map(money).to_list()} if money else {}),
        INTERVAL: [f"{scale.amount(test.lower)} to {scale.amount(test.upper)}" for test in tests],
    }
    explanation = (
        f"Each stress fixes the named returns over {ahead}, and lets the holdings move as they "
        "are expected to in that event. The interval shows how much is left to chance."
    )
    table = Table("Stress", pd.DataFrame(cells, names), outcomes)
    effects = [
        largest_effects(name, test.asset_returns, risk, scale)
        for name, test in zip(names, tests, strict=True)
    ]
    return Section("Stress tests", [explanation, table, *effects])


def largest_effects(
    name: str, returns: pd.Series, risk: "Risk", scale: Scale, marks: Mapping[Any, str] | None = None
) -> Table | None:
    """The holdings that move the portfolio most when they have these returns."""
    effects = (risk.weights * returns)[risk.weights != 0]
    effects = effects[effects.abs().nlargest(_ASSETS_IN_AN_EVENT).index]
    cells = {
        "Weight": risk.weights[effects.index].map(share),
        "Return": returns[effects.index].map(scale.amount),
        "Effect on portfolio": effects.map(scale.amount),
    }
    return (
        Table(f"Largest effects of {name}", pd.DataFrame(cells), effects, marks or {})
        if len(effects)
        else None
    )
