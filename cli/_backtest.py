"""`monobayes backtest`."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from monobayes import portfolio
from monobayes._core.exceptions import InputError

from ._flags import AllowShort, DataFile, Overwrite, Sampling, given
from ._pictures import picture
from ._printer import Printer
from ._reading import Reader, as_number, read_beside
from ._results import Results

FILES = (
    *("summary.csv", "statistics.csv", "portfolio_returns.csv", "rebalances.csv", "positions.csv"),
    *("warnings.csv", "backtest.json", "sharpe_ratio.png", "volatility.png", "wealth.png"),
)
CHECKPOINT = "unfinished-backtest"


@dataclass(frozen=True)
class Exercise:
    """The options that go to `portfolio.backtest` as they are."""

    window: Annotated[int | None, Option(metavar="PERIODS", help="The past that a strategy sees.")] = None
    hold: Annotated[int | None, Option(metavar="PERIODS", help="The time between rebalances.")] = None
    min_history: Annotated[
        int | None, Option(metavar="PERIODS", help="The returns that an asset needs in the window.")
    ] = None
    assets: Annotated[int | None, Option(metavar="N", help="Draw this many assets at each rebalance.")] = None
    paths: Annotated[int | None, Option(metavar="N", help="Repeat the run with fresh draws of assets.")] = (
        None
    )
    periods_per_year: Annotated[
        float | None, Option(metavar="X", help="For rows that are not regular dates.")
    ] = None
    max_weight: Annotated[float | None, Option(metavar="X", help="A cap for every weight.")] = None
    allow_short: AllowShort = False
    buy_and_hold: Annotated[
        bool | None,
        Option("--buy-and-hold/--fixed-weights", help="Let the weights drift, or restore them each period."),
    ] = None
    delisting_return: Annotated[
        float | None, Option(metavar="X", help="What a holding earns after its last return.")
    ] = None


def backtest(
    file: DataFile,
    *,
    out: Annotated[Path, Option(metavar="FOLDER", help="Where to write the results.")] = Path("backtest"),
    overwrite: Overwrite = False,
    printer: Printer,
    strategies: Annotated[
        list[str] | None,
        Option(metavar="NAME,...", help="default, eq, vw, or the paper's others, such as blasso and fcom."),
    ] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="The first period held.")] = None,
    exercise: Exercise,
    market: Annotated[str | None, Option(metavar="FILE[:COLUMN]", help="The market's total return.")] = None,
    risk_free: Annotated[str | None, Option(metavar="X|FILE[:COLUMN]", help="The return on cash.")] = None,
    capitalizations: Annotated[
        Path | None, Option(metavar="FILE", help="Market values by date and asset, for vw.")
    ] = None,
    sampling: Sampling,
    reader: Reader,
) -> None:
    """Compare strategies out of sample, on rolling windows.

    If a run is cut short, the same command resumes it. Options that are left out take the defaults of
    portfolio.backtest. The options from --kind on override what is guessed about FILE.
    """
    results = Results(out, FILES, overwrite)
    reading = reader.read(file, printer)
    is_dated = reading.returns.index.name == "date"
    options = given(
        strategies=strategies and [name.strip() for names in strategies for name in names.split(",")],
        start=int(start) if start and start.isdecimal() and not is_dated else start,
        market=None if market is None else reader.read_column("--market", market, printer),
        risk_free=None if risk_free is None else _rate(risk_free, reader, printer),
        capitalizations=capitalizations
        and read_beside("--capitalizations", capitalizations, printer, kind="numbers"),
        **asdict(exercise),
    )
    with sampling.keywords() as keywords, _kept_until_done(out / CHECKPOINT, printer) as checkpoint:
        result = portfolio.backtest(
            reading.returns, checkpoint=checkpoint, progressbar=not printer.quiet, **options, **keywords
        )
        facts = {
            "read": reading.report.as_dict(),
            "settings": result.settings,
            "summary": result.summary.to_dict("index"),
        }
        printer.say(result)
        files = results.write(_tables(result) | _pictures(result) | {"backtest.json": facts})
    printer.conclude(facts, files)


def _rate(text: str, reader: Reader, printer: Printer) -> Any:
    number = as_number(text)
    return reader.read_column("--risk-free", text, printer) if number is None else number


@contextmanager
def _kept_until_done(checkpoint: Path, printer: Printer) -> Iterator[Path]:
    """Remove the checkpoint after a success, or after a first attempt whose options have to change."""
    resuming = checkpoint.exists()
    if resuming:
        printer.say(f"Resuming from {checkpoint}. Delete that folder to start afresh.")
    try:
        yield checkpoint
    except InputError:
        if not resuming:
            shutil.rmtree(checkpoint, ignore_errors=True)
        raise
    shutil.rmtree(checkpoint)


def _tables(result: "portfolio.Backtest") -> dict[str, Any]:
    import pandas as pd

    runs = result.returns.columns
    weights = {(strategy, path): result.weights(strategy, path=path).stack() for strategy, path in runs}
    positions = pd.concat(weights, names=[*runs.names, "date", "asset"]).dropna()
    names = [f"{strategy} {path}" if result.settings["paths"] > 1 else strategy for strategy, path in runs]
    returns = result.returns.set_axis(names, axis=1).assign(market=result.market, risk_free=result.risk_free)
    return {
        "summary.csv": result.summary,
        "statistics.csv": result.statistics,
        "portfolio_returns.csv": returns,
        "rebalances.csv": result.rebalances,
        "positions.csv": positions[positions != 0].to_frame("weight"),
        **({"warnings.csv": result.warnings} if len(result.warnings) else {}),
    }


def _pictures(result: "portfolio.Backtest") -> dict[str, Any]:
    return {
        "sharpe_ratio.png": picture(portfolio.plot_backtest, result, statistic="sharpe_ratio"),
        "volatility.png": picture(portfolio.plot_backtest, result, statistic="volatility"),
        "wealth.png": picture(portfolio.plot_wealth, result),
    }
