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
from monobayes._core.locks import locked

from ._amounts import parse_fraction
from ._flags import AllowShort, CashRates, Characteristics, DataFile, Overwrite, Sampling, given
from ._mandate import Mandate, described
from ._messages import working
from ._model import cash_rates
from ._printer import Printer
from ._reading import Reader, read_characteristics, read_numbers
from ._results import Results, report_name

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
    max_weight: Annotated[
        float | None, Option(metavar="X", parser=parse_fraction, help="A cap for every weight.")
    ] = None
    allow_short: AllowShort = False
    buy_and_hold: Annotated[
        bool | None,
        Option("--buy-and-hold/--fixed-weights", help="Let the weights drift, or restore them each period."),
    ] = None
    delisting_return: Annotated[
        float | None,
        Option(metavar="X", parser=parse_fraction, help="What a holding earns after its last return."),
    ] = None


def backtest(
    file: DataFile,
    *,
    out: Annotated[Path, Option(metavar="FOLDER", help="Where to write the results.")] = Path("backtest"),
    overwrite: Overwrite = False,
    printer: Printer,
    strategies: Annotated[
        list[str] | None,
        Option(
            metavar="NAME,...",
            help="default, forecast, eq, vw, or the paper's others, such as blasso and fcom.",
        ),
    ] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="The first period held.")] = None,
    exercise: Exercise,
    mandate: Mandate,
    market: Annotated[str | None, Option(metavar="FILE[:COLUMN]", help="The market's total return.")] = None,
    risk_free: CashRates = None,
    capitalizations: Annotated[
        Path | None, Option(metavar="FILE", help="Market values by date and asset, for vw.")
    ] = None,
    characteristics: Characteristics = None,
    sampling: Sampling,
    reader: Reader,
) -> None:
    """Compare strategies out of sample, on rolling windows.

    If a run is cut short, the same command resumes it. Options that are left out take the defaults of
    portfolio.backtest. The options from --kind on override what is guessed about FILE.
    """
    report = report_name(out, "backtest")
    results = Results(out, (*FILES, report), overwrite)
    with working(printer) as warned:
        from monobayes.monotone._data.frequency import periods_per_year

        from ._report import backtests, pages
        from ._report.scale import Scale

        reading = reader.read(file, printer)
        returns = reading.returns
        year = exercise.periods_per_year or periods_per_year(returns.index)
        cash = None if risk_free is None else cash_rates(risk_free, returns.index, year, reader, printer)
        markets = (
            None
            if market is None
            else reader.read_beside("--market", market, returns.index, year, printer, cash)
        )
        options = given(
            strategies=strategies and [name.strip() for names in strategies for name in names.split(",")],
            start=int(start) if start and start.isdecimal() and returns.index.name != "date" else start,
            market=None if markets is None else markets.iloc[:, 0],
            risk_free=cash,
            capitalizations=capitalizations and read_numbers("--capitalizations", capitalizations, printer),
            characteristics=characteristics
            and read_characteristics(characteristics, returns.columns, printer),
            **asdict(exercise),
            **mandate.keywords(returns.columns, year),
        )
        with sampling.keywords() as keywords, kept_until_done(out / CHECKPOINT, printer) as checkpoint:
            result = portfolio.backtest(
                returns, checkpoint=checkpoint, progressbar=not printer.quiet, **options, **keywords
            )
            design = backtests.design(result, Scale.of(returns), described(options, year))
            printer.say(backtests.title(result), design, backtests.results(result), backtests.trading(result))
            facts = {
                "read": reading.report.as_dict(),
                "settings": result.settings,
                "summary": result.summary.to_dict("index"),
            }
            page = pages.for_backtest(result, reading, design, warned)
            files = results.write(
                _tables(result) | page.pictures | {"backtest.json": facts, report: page.html}
            )
    printer.conclude(facts, files)


@contextmanager
def kept_until_done(checkpoint: Path, printer: Printer) -> Iterator[Path]:
    """Remove the checkpoint after a success, or after a first attempt whose options have to change."""
    checkpoint.parent.mkdir(parents=True, exist_ok=True)
    busy = f"Another backtest is running in {checkpoint.parent}. Wait for it, or choose another --out."
    with locked(checkpoint.with_name(f".{checkpoint.name}.lock"), refusal=busy):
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
