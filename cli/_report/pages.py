"""Each command's report: its sections in order, and the pictures that they need."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from monobayes import portfolio
from monobayes.cli import _pictures
from monobayes.cli._assistant import Start, when_needed
from monobayes.cli._pictures import Png
from monobayes.monotone._data.dates import row_name
from monobayes.monotone._posterior.volatility_bands import volatility_bands, volatility_forecast
from monobayes.portfolio._plots.weight_table import weight_table

from . import assets, backtests, breaches, panels, portfolios, risks
from .blocks import Figures, Section, Table
from .html import html
from .scale import PROB, Scale

if TYPE_CHECKING:
    from monobayes.cli._saved import Saved
    from monobayes.monotone import Fit
    from monobayes.monotone._reading import Reading

_WEIGHT_DRAWS = 100
_FORECASTS = 4  # more lines would hide each other


class Page(NamedTuple):
    """Functions that wait for the page, and for those of its pictures that also get a file."""

    html: Callable[[], str]
    pictures: dict[str, Callable[[], Png]]


def for_fit(
    fit: "Fit",
    safest: "portfolio.Portfolio",
    figures: Figures,
    reading: "Reading",
    histories: Callable[[], Png],
    start: Start,
    warnings: Sequence[str],
) -> Page:
    scale, summary = Scale.of(fit.returns), fit.summary()
    volatilities = start(_pictures.volatilities, volatility_bands(fit, PROB, scale.periods_per_year))
    pictures = {"missingness.png": histories, "volatilities.png": volatilities}
    if fit.horizon:
        pictures["forecast.png"] = _forecast(fit, None, scale, start)
    allocation = None
    if len(summary) > 1:
        pictures["correlations.png"] = start(_pictures.correlations, fit.covariance)
        weights, pictures["weights.png"] = _weights(fit, safest, start)
        allocation = portfolios.allocation(
            portfolios.SAFEST, pictures["weights.png"], weights, figures=figures
        )
    sections = [
        assets.overview(fit, summary, scale),
        assets.forecast(fit, scale, pictures.get("forecast.png")),
        assets.estimates(fit, summary.sort_values("periods", kind="stable"), scale, volatilities),
        assets.correlations(pictures.get("correlations.png")),
        allocation,
        panels.data(reading.report.as_dict(), reading.returns, scale, histories),
        panels.model(fit, scale),
    ]
    subtitle = panels.subtitle(fit.returns, scale)
    return Page(html("fit", "Expected returns and risk", subtitle, sections, warnings), pictures)


def for_optimize(
    saved: "Saved",
    chosen: "portfolio.Portfolio",
    summary: Section,
    groups: Table | None,
    start: Start,
    warnings: Sequence[str],
) -> Page:
    fit, scale = saved.fit, saved.scale
    held = chosen.holdings
    background = _background(saved, chosen.weights.abs() + (0 if held is None else held.abs()), start)
    weights, picture = _weights(fit, chosen, start)
    risk = portfolio.risk(fit, chosen)
    sections = [
        Section("Overview", summary.blocks),
        portfolios.allocation("Weights" if held is None else "Weights and trades", picture, weights, groups),
        risks.losses(risk, fit, scale),
        risks.contributions(risk, fit, scale),
        *background,
    ]
    subtitle = panels.subtitle(fit.returns, scale)
    page = html("optimize", summary.title, subtitle, sections, [*saved.warnings, *warnings])
    return Page(page, {"weights.png": picture})


def for_risk(
    saved: "Saved",
    risk: "portfolio.Risk",
    held: "portfolio.Holdings",
    title: str,
    findings: Sequence[Section | None],
    start: Start,
    warnings: Sequence[str],
) -> Page:
    """A report for a client: the findings, then the assets, and the fit's own workings only at the end."""
    returns, scale = saved.fit.returns, saved.scale
    forecast, estimates, correlations, data, model = _background(saved, risk.contributions.abs(), start)
    assert data and model
    technical = [
        *data.blocks,
        *panels.listed("These decisions were made in reading the holdings:", held.notes),
        *model.blocks,
        *panels.listed("The fit gave these warnings:", saved.warnings),
    ]
    sections = [*findings, forecast, correlations, estimates]
    subtitle = f"As of {row_name(returns.index[-1])}. " * bool(scale.frequency) + panels.subtitle(
        returns, scale
    )
    return Page(html("risk", title, subtitle, sections, warnings, Section("Technical notes", technical)), {})


def for_risk_backtest(
    result: "portfolio.RiskBacktest",
    held: "portfolio.Holdings",
    reading: "Reading",
    title: str,
    findings: Sequence[Section | None],
    warnings: Sequence[str],
) -> Page:
    returns, scale = reading.returns, Scale.of(reading.returns)
    histories = when_needed(_pictures.histories, returns[held.weights.index])
    technical = [
        *panels.data(reading.report.as_dict(), returns, scale, histories, of="holding").blocks,
        *panels.listed("These decisions were made in reading the holdings:", held.notes),
        breaches.design(result, scale),
    ]
    closing = Section("Technical notes", technical)
    return Page(
        html("backtest_risk", title, panels.subtitle(returns, scale), findings, warnings, closing), {}
    )


def for_backtest(
    result: "portfolio.Backtest", reading: "Reading", design: Section, warnings: Sequence[str]
) -> Page:
    returns, scale = reading.returns, Scale.of(reading.returns)
    pictures = {
        "sharpe_ratio.png": when_needed(_pictures.statistic, result, "sharpe_ratio"),
        "volatility.png": when_needed(_pictures.statistic, result, "volatility"),
        "wealth.png": when_needed(_pictures.wealth, result),
    }
    sections = [
        backtests.results(result),
        backtests.comparison(result, pictures),
        backtests.trading(result),
        backtests.last_weights(result),
        design,
        panels.data(reading.report.as_dict(), returns, scale, when_needed(_pictures.histories, returns)),
    ]
    return Page(
        html("backtest", backtests.title(result), panels.subtitle(returns, scale), sections, warnings),
        pictures,
    )


def _background(saved: "Saved", sizes: pd.Series, start: Start) -> list[Section | None]:
    """The closing sections of a portfolio's report, on the assets that have a size, largest first."""
    fit, scale = saved.fit, saved.scale
    held = (sizes[sizes > 0] if sizes.any() else sizes).sort_values(ascending=False, kind="stable").index
    forecast = _forecast(fit, held[:_FORECASTS], scale, start) if fit.horizon else None
    correlations = start(_pictures.correlations, fit.covariance.loc[held, held]) if len(held) > 1 else None
    histories = start(_pictures.histories, fit.returns[held])
    return [
        assets.forecast(fit, scale, forecast, of="the main holdings"),
        assets.estimates(fit, fit.summary().loc[held], scale),
        assets.correlations(correlations),
        panels.data(saved.read, fit.returns, scale, histories, of="holding"),
        panels.model(fit, scale),
    ]


def _forecast(fit: "Fit", shown: Any, scale: Scale, start: Start) -> Callable[[], Png]:
    return start(_pictures.forecast, volatility_forecast(fit, shown, PROB, scale.periods_per_year))


def _weights(
    fit: "Fit", chosen: "portfolio.Portfolio", start: Start
) -> tuple[Table | None, Callable[[], Png]]:
    table = weight_table(chosen, prob=PROB, draws=_WEIGHT_DRAWS, progressbar=False)
    return portfolios.weights(fit, table), start(_pictures.weights, table, chosen.cash, PROB)
