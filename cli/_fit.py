"""`monobayes fit`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from monobayes import monotone, portfolio

from ._flags import DataFile, Overwrite, Sampling
from ._model import Model
from ._pictures import picture, weights_picture
from ._printer import Printer
from ._reading import Reader
from ._results import Results

FILES = (
    *("mean.csv", "covariance.csv", "weights.csv", "loadings.csv", "fit.nc", "fit.json"),
    *("missingness.png", "correlations.png", "volatilities.png", "weights.png"),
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

    Options of the model and the sampler that are left out take the defaults of monotone.fit.
    The options from --kind on override what is guessed about FILE.
    """
    results = Results(out, FILES, overwrite)
    reading = reader.read(file, printer)
    model_keywords = model.keywords(reader, printer)
    with sampling.keywords() as keywords:
        posterior = monotone.fit(reading.returns, progressbar=not printer.quiet, **model_keywords, **keywords)
    safest = portfolio.min_variance(posterior)

    facts = {
        "read": reading.report.as_dict(),
        "settings": posterior.settings,
        "dropped": reading.returns.columns.difference(posterior.mean.index, sort=False),
        "delisted": posterior.delisted,
        "diagnostics": posterior.diagnostics.to_dict(),
        "mean": posterior.mean.to_dict(),
        "weights": safest.weights.to_dict(),
    }
    printer.say(posterior)
    printer.say(safest)
    contents = _tables(posterior, safest) | _pictures(posterior, safest)
    printer.conclude(facts, results.write(contents | {"fit.nc": posterior, "fit.json": facts}))


def _tables(posterior: "monotone.Fit", safest: "portfolio.Portfolio") -> dict[str, Any]:
    tables = {
        "mean.csv": posterior.mean.to_frame(),
        "covariance.csv": posterior.predictive_covariance,
        "weights.csv": safest.weights.to_frame(),
        "loadings.csv": posterior.loadings,
    }
    return {name: table.rename_axis(index="asset") for name, table in tables.items() if table is not None}


def _pictures(posterior: "monotone.Fit", safest: "portfolio.Portfolio") -> dict[str, Any]:
    pictures = {
        "missingness.png": picture(monotone.plot_missingness, posterior.returns),
        "volatilities.png": picture(monotone.plot_volatilities, posterior),
    }
    if len(posterior.mean) > 1:
        pictures["correlations.png"] = picture(monotone.plot_correlations, posterior)
        pictures["weights.png"] = weights_picture(safest)
    return pictures
