"""`monobayes fit`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from monobayes import monotone, portfolio

from . import _pictures
from ._assistant import Start, assistant
from ._flags import DataFile, Overwrite, Sampling
from ._messages import horizon_hint, working
from ._model import Model
from ._printer import Printer
from ._reading import Reader
from ._results import Results, csv_bytes, report_name

if TYPE_CHECKING:
    from monobayes.monotone._reading import Reading

    from ._report.scale import Scale

FILES = (
    *("mean.csv", "covariance.csv", "weights.csv", "assets.csv", "loadings.csv", "fit.nc", "fit.json"),
    *("missingness.png", "correlations.png", "volatilities.png", "weights.png", "forecast.png"),
)
_SAFEST = "Minimum-variance portfolio"


def fit(
    file: DataFile,
    *,
    out: Annotated[Path, Option(metavar="FOLDER", help="Where to write the results.")] = Path("results"),
    overwrite: Overwrite = False,
    printer: Printer,
    model: Model,
    sampling: Sampling,
    reader: Reader,
) -> None:
    """Estimate the mean and the covariance of a panel.

    The options from --kind on override what is guessed about FILE.
    """
    report = report_name(out, "fit")
    results = Results(out, (*FILES, report), overwrite)
    with assistant(wanted=sampling.cores != 1) as start, working(printer) as warned:
        from ._report import assets, panels, portfolios
        from ._report.page import page
        from ._report.scale import Scale

        reading = reader.read(file, printer)
        model_keywords = model.keywords(reading.returns, reader, printer)
        pictures = {"missingness.png": start(_pictures.histories, reading.returns)}
        with sampling.keywords() as keywords:
            posterior = monotone.fit(
                reading.returns, progressbar=not printer.quiet, **model_keywords, **keywords
            )

        scale, summary = Scale.of(posterior.returns), posterior.summary()
        pictures |= _start_pictures(posterior, scale, start)
        covariance = start(csv_bytes, posterior.predictive_covariance.rename_axis(index="asset"))
        safest = portfolio.min_variance(posterior)
        intervals = portfolio.credible_intervals(posterior, safest)
        figures = portfolios.headline(safest, intervals, posterior.risk_free or 0.0, scale)
        printer.say(panels.fit_facts(posterior, scale), portfolios.brief(_SAFEST, figures, safest))
        printer.say(horizon_hint(posterior, scale))
        allocation = None
        if len(summary) > 1:
            weights, pictures["weights.png"] = _pictures.start_weights(safest, start)
            table = portfolios.weights(posterior, weights)
            allocation = portfolios.allocation(_SAFEST, pictures["weights.png"], table, figures=figures)

        facts = _facts(reading, posterior, safest, warned)
        youngest_first = summary.sort_values("periods", kind="stable")
        sections = [
            assets.overview(posterior, summary, scale),
            assets.forecast(posterior, scale, pictures.get("forecast.png")),
            assets.estimates(posterior, youngest_first, scale, pictures["volatilities.png"]),
            assets.correlations(pictures.get("correlations.png")),
            allocation,
            panels.data(facts["read"], reading.returns, scale, pictures["missingness.png"]),
            panels.model(posterior, scale),
        ]
        html = page(
            "fit", "Expected returns and risk", panels.subtitle(posterior.returns, scale), sections, warned
        )
        # What the assistant makes comes last, to give it time.
        contents = _tables(posterior, summary, safest) | {"fit.nc": posterior, "fit.json": facts}
        files = results.write(contents | {"covariance.csv": covariance} | pictures | {report: html})
    printer.conclude(facts, files)


def _start_pictures(
    posterior: "monotone.Fit", scale: "Scale", start: Start
) -> dict[str, Callable[[], _pictures.Png]]:
    from monobayes.monotone._posterior.volatility_bands import volatility_bands

    from ._report.scale import PROB

    bands = volatility_bands(posterior, PROB, scale.periods_per_year)
    pictures = {"volatilities.png": start(_pictures.volatilities, bands)}
    if len(posterior.mean) > 1:
        pictures["correlations.png"] = start(_pictures.correlations, posterior.covariance)
    if forecast := _pictures.start_forecast(posterior, None, scale.periods_per_year, start):
        pictures["forecast.png"] = forecast
    return pictures


def _facts(
    reading: "Reading", posterior: "monotone.Fit", safest: "portfolio.Portfolio", warned: list[str]
) -> dict[str, Any]:
    return {
        "read": reading.report.as_dict(),
        "settings": posterior.settings,
        "dropped": reading.returns.columns.difference(posterior.mean.index, sort=False),
        "delisted": posterior.delisted,
        "young": posterior.young,
        "diagnostics": posterior.diagnostics.to_dict(),
        "mean": posterior.mean.to_dict(),
        "weights": safest.weights.to_dict(),
        "warnings": list(warned),
    }


def _tables(posterior: "monotone.Fit", summary: Any, safest: "portfolio.Portfolio") -> dict[str, Any]:
    tables = {
        "mean.csv": posterior.mean.to_frame(),
        "assets.csv": summary,
        "weights.csv": safest.weights.to_frame(),
        "loadings.csv": posterior.loadings,
    }
    return {name: table.rename_axis(index="asset") for name, table in tables.items() if table is not None}
