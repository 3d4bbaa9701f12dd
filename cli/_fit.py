"""`monobayes fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from monobayes import monotone, portfolio

from . import _pictures
from ._assistant import assistant
from ._flags import DataFile, Overwrite, Sampling
from ._messages import horizon_hint, working
from ._model import Model
from ._printer import Printer
from ._reading import Reader
from ._results import Results, report_name

if TYPE_CHECKING:
    from monobayes.monotone._reading import Reading

FILES = (
    *("mean.csv", "covariance.csv", "weights.csv", "assets.csv", "loadings.csv", "fit.nc", "fit.json"),
    *("missingness.png", "correlations.png", "volatilities.png", "weights.png", "forecast.png"),
)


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
        from ._report import pages, panels, portfolios
        from ._report.scale import Scale

        reading = reader.read(file, printer)
        model_keywords = model.keywords(reading.returns, reader, printer)
        histories = start(_pictures.histories, reading.returns)
        with sampling.keywords() as keywords:
            posterior = monotone.fit(
                reading.returns, progressbar=not printer.quiet, **model_keywords, **keywords
            )

        scale, safest = Scale.of(posterior.returns), portfolio.min_variance(posterior)
        intervals = portfolio.credible_intervals(posterior, safest)
        figures = portfolios.headline(safest, intervals, posterior.risk_free or 0.0, scale)
        printer.say(
            panels.fit_facts(posterior, scale),
            portfolios.brief(figures, safest),
            horizon_hint(posterior, scale),
        )

        page = pages.for_fit(posterior, safest, figures, reading, histories, start, warned)
        facts = _facts(reading, posterior, safest, warned)
        # The pictures come last, to give the assistant time.
        ready = _tables(posterior, safest) | {"fit.nc": posterior, "fit.json": facts}
        files = results.write(ready | page.pictures | {report: page.html}, start)
    printer.conclude(facts, files)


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


def _tables(posterior: "monotone.Fit", safest: "portfolio.Portfolio") -> dict[str, Any]:
    tables = {
        "mean.csv": posterior.mean.to_frame(),
        "covariance.csv": posterior.predictive_covariance,
        "assets.csv": posterior.summary(),
        "weights.csv": safest.weights.to_frame(),
        "loadings.csv": posterior.loadings,
    }
    return {name: table.rename_axis(index="asset") for name, table in tables.items() if table is not None}
