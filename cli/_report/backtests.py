"""The sections on a backtest."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monobayes.cli._pictures import Png
from monobayes.monotone._data.dates import row_name

from .blocks import Facts, Picture, Section, Table
from .scale import NOTHING, Scale, share, span

if TYPE_CHECKING:
    from monobayes.portfolio import Backtest

_RESULTS = {
    "mean": ("Return per year", "{:z.1%}"),
    "volatility": ("Volatility per year", "{:.1%}"),
    "sharpe_ratio": ("Sharpe ratio", "{:z.2f}"),
    "tracking_error": ("Tracking error to market", "{:.1%}"),
    "market_correlation": ("Market correlation", "{:z.2f}"),
}
_TRADING = {
    "holdings": ("Holdings", "{:,.0f}"),
    "turnover": ("Turnover", "{:.0%}"),
    "costs": ("Costs per year", "{:.2%}"),
    "volatility_ratio": ("Realised / predicted volatility", "{:.2f}"),
}
_WEIGHTINGS = {"eq": "equal weights", "vw": "weights in proportion to market value"}
_ESTIMATES = {
    "default": "the Bayesian estimate for the whole window",
    "forecast": "the Bayesian forecast for the holding period",
    "min": "the sample covariance of the most recent periods",
    "com": "the sample covariance of the periods that all assets share",
    "rm": "the sample covariance of the assets with a full history",
    "fmin": "a market model of the most recent periods",
    "fcom": "a market model of the periods that all assets share",
    "frm": "a market model of the assets with a full history",
    "ridge": "ridge regressions among the assets",
    "lasso": "lasso regressions among the assets",
    "fridge": "ridge regressions among the assets and the market",
    "flasso": "lasso regressions among the assets and the market",
    "bridge": "Bayesian ridge regressions among the assets",
    "blasso": "Bayesian lasso regressions among the assets",
    "bng": "Bayesian normal-gamma regressions among the assets",
    "bfridge": "Bayesian ridge regressions among the assets and the market",
    "bflasso": "Bayesian lasso regressions among the assets and the market",
    "bfng": "Bayesian normal-gamma regressions among the assets and the market",
}


def explained(strategy: str) -> str:
    return _WEIGHTINGS.get(strategy) or f"minimum variance, from {_ESTIMATES[strategy]}"


def title(result: "Backtest") -> str:
    return f"Backtest from {span(result.returns.index)}"


def results(result: "Backtest") -> Section:
    paths = result.settings["paths"]
    explanation = (
        "At each rebalance a strategy saw only the returns before it, and its portfolio was then held. "
        f"Returns are {'before' if result.settings['costs'] is None else 'after'} trading costs."
        + f" The figures are averages over {paths:,} paths, each with its own draws of assets."
        * (paths > 1)
    )
    meanings = Facts({name: explained(name) for name in result.settings["strategies"]})
    return Section("Results", [explanation, _statistics(result, _RESULTS), meanings])


def comparison(result: "Backtest", pictures: Mapping[str, Callable[[], Png]]) -> Section:
    median, dots = (
        (", on the median path", ", with a dot for each path") if result.settings["paths"] > 1 else ("", "")
    )
    captions = {
        "wealth.png": f"What one unit grew to{median}.",
        "volatility.png": f"The volatility of each strategy{dots}.",
        "sharpe_ratio.png": f"The Sharpe ratio of each strategy{dots}.",
    }
    return Section("Growth and risk", [Picture(pictures[name], text) for name, text in captions.items()])


def trading(result: "Backtest") -> Section:
    explanation = (
        "Holdings counts the weights above 0.5%. Turnover is the buys plus the sells of a rebalance, as a "
        "share of wealth. When realised over predicted volatility is above 1, the strategy understated its "
        "risk."
    )
    return Section("Trading and predictions", [explanation, _statistics(result, _TRADING)])


def last_weights(result: "Backtest") -> Section | None:
    chosen = {name: result.weights(name).iloc[-1] for name in result.settings["strategies"]}
    table = pd.DataFrame(chosen).fillna(0.0)
    sizes = table.abs().max(axis=1).sort_values(ascending=False, kind="stable")
    date = row_name(result.rebalances.index.get_level_values("date")[-1])
    explanation = (
        f"The weights held from {date}" + ", on the first path" * (result.settings["paths"] > 1) + "."
    )
    cells = table.loc[sizes.index[sizes > 0]].map(share)
    return Section("Last weights", [explanation, Table("Asset", cells)]) if len(cells) else None


def design(result: "Backtest", scale: Scale, request: Mapping[str, str]) -> Section:
    settings = result.settings
    facts = {
        "Window": f"{scale.periods(settings['window'])}, of which an asset needs {settings['min_history']:,}",
        "Rebalancing": f"every {scale.periods(settings['hold'])}, with weights "
        + ("left to drift" if settings["buy_and_hold"] else "restored each period"),
        "Assets": "all that are eligible"
        if settings["assets"] is None
        else f"{settings['assets']:,} drawn at random",
        "Market": "a series that was supplied" if settings["market"] == "given" else settings["market"],
        "Cash": f"earns {result.risk_free.mean() * settings['periods_per_year']:z.2%} per year on average",
        **request,
        "Seed": str(settings["random_seed"]),
    }
    return Section("Design", [Facts(facts)])


def _statistics(result: "Backtest", columns: Mapping[str, tuple[str, str]]) -> Table:
    summary = result.summary
    cells = {
        heading: summary[name].map(form.format).where(np.isfinite(summary[name]), NOTHING)
        for name, (heading, form) in columns.items()
        if name in summary
    }
    return Table("Strategy", pd.DataFrame(cells))
