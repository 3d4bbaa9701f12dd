"""The sections on the risk of some holdings."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from monobayes import portfolio
from monobayes.cli._stress import Stress

from .assets import tags
from .blocks import Figure, Figures, Section, Table
from .portfolios import performance, with_interval
from .scale import INTERVAL, PROB, Scale, counted, share

if TYPE_CHECKING:
    from monobayes.monotone import Fit
    from monobayes.portfolio import Risk

_ASSETS_IN_A_STRESS = 5


def headline(risk: "Risk", fit: "Fit", risk_free: float, scale: Scale) -> Figures:
    """A `Risk` covers its horizon. These figures are at a yearly rate, as in the other reports."""
    mean = portfolio.credible_intervals(fit, risk.weights, prob=PROB, risk_free=risk_free).loc[
        "expected_return"
    ]
    spreads = risk.table / math.sqrt(risk.horizon)
    figures = performance(mean.rename({"mean": "estimate"}), spreads.loc["volatility"], risk_free, scale)
    if risk.tracking_error is not None:
        figures += [
            with_interval(f"Tracking error {scale.unit}", spreads.loc["tracking_error"], scale.volatility)
        ]
    else:
        cash = f"with {share(risk.cash)} in cash" if risk.cash else "fully invested"
        figures += [Figure("Holdings", f"{(risk.weights != 0).sum():,}", cash)]
    return Figures(figures)


def losses(risk: "Risk", fit: "Fit", scale: Scale) -> Section:
    level, chance, table = f"{100 * risk.level:g}%", f"{100 * (1 - risk.level):.6g}%", risk.table
    figures = [
        with_interval(f"{level} value at risk", table.loc["value_at_risk"], scale.amount),
        with_interval(f"{level} expected shortfall", table.loc["expected_shortfall"], scale.amount),
        with_interval("Volatility", table.loc["volatility"], scale.amount),
        Figure(
            "Estimation risk", f"{risk.estimation_share:.1%}", "of the variance, from not knowing the means"
        ),
    ]
    ahead = scale.ahead(fit.horizon and risk.horizon)
    worse = "lose more than" if risk.value_at_risk >= 0 else "gain less than"
    average = "loses" if risk.expected_shortfall >= 0 else "gains"
    explanation = (
        f"There is a {chance} chance that the portfolio will {worse} {scale.amount(abs(risk.value_at_risk))} "
        f"over {ahead}. When that happens, it {average} "
        f"{scale.amount(abs(risk.expected_shortfall))} on average. Both figures come from simulated returns, "
        "which allow for fat tails and for error in the estimates."
    )
    return Section(f"Risk over {ahead}", [Figures(figures), explanation])


def contributions(risk: "Risk", fit: "Fit", scale: Scale) -> Section | None:
    parts = risk.contributions[risk.weights != 0].sort_values(ascending=False, kind="stable")
    if not risk.volatility:
        return None
    cells = {
        "Weight": risk.weights[parts.index].map(share),
        f"Volatility added {scale.unit}": (parts / math.sqrt(risk.horizon)).map(scale.volatility),
        "Share of risk": (parts / risk.volatility).map(share),
    }
    explanation = (
        f"The portfolio's volatility is split among its {counted(len(parts), 'holding')}. An asset adds more "
        "when it is large, volatile or moves with the rest. A hedge adds a negative amount."
    )
    return Section("Sources of risk", [explanation, Table("Asset", pd.DataFrame(cells), parts, tags(fit))])


def stresses(tests: Sequence[Stress], risk: "Risk", fit: "Fit", scale: Scale) -> Section | None:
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
        INTERVAL: [f"{scale.amount(test.lower)} to {scale.amount(test.upper)}" for test in tests],
    }
    explanation = (
        f"Each stress fixes the returns of the named assets over {ahead}, and lets the others move as they "
        "are expected to in that event. The interval shows how much is left to chance."
    )
    table = Table("Stress", pd.DataFrame(cells, names), outcomes)
    effects = [_effects(name, test, risk, scale) for name, test in zip(names, tests, strict=True)]
    return Section("Stress tests", [explanation, table, *effects])


def _effects(name: str, test: Stress, risk: "Risk", scale: Scale) -> Table | None:
    """The holdings that move the portfolio most in one stress."""
    effects = (risk.weights * test.asset_returns)[risk.weights != 0]
    effects = effects[effects.abs().nlargest(_ASSETS_IN_A_STRESS).index]
    cells = {
        "Weight": risk.weights[effects.index].map(share),
        "Return": test.asset_returns[effects.index].map(scale.amount),
        "Effect on portfolio": effects.map(scale.amount),
    }
    return Table(f"Largest effects of {name}", pd.DataFrame(cells), effects) if len(effects) else None
