"""`monobayes backtest-risk`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from monobayes import portfolio

from . import _risk_pictures
from ._amounts import parse_fraction
from ._assistant import when_needed
from ._backtest import kept_until_done
from ._flags import DataFile, Overwrite, Sampling, given
from ._holdings import HoldingsFile, Title
from ._messages import working
from ._printer import Printer
from ._reading import Reader
from ._results import Results, report_name

FILES = "forecasts.csv", "breaches.csv", "breaches.png", "backtest_risk.json"
CHECKPOINT = "unfinished-backtest-risk"


def backtest_risk(
    file: DataFile,
    *,
    holdings: HoldingsFile,
    out: Annotated[Path, Option(metavar="FOLDER", help="Where to write the results.")] = Path(
        "backtest-risk"
    ),
    title: Title = "Backtest of the value at risk",
    overwrite: Overwrite = False,
    printer: Printer,
    level: Annotated[
        float, Option(metavar="X", parser=parse_fraction, help="The level of the value at risk.")
    ] = 0.99,
    window: Annotated[int, Option(metavar="PERIODS", help="The past that each forecast sees.")] = 1000,
    periods: Annotated[int | None, Option(metavar="N", help="Test only the last N periods.")] = None,
    sampling: Sampling,
    reader: Reader,
) -> None:
    """Check the value at risk of what you hold against the losses that followed.

    Each period gets a fit of its own, with one short chain unless you ask for more. If a run is cut short,
    the same command resumes it. The options from --kind on override what is guessed about FILE.
    """
    report = report_name(out, "backtest_risk")
    results = Results(out, (*FILES, report), overwrite)
    with working(printer) as warned:
        from ._report import breaches, pages
        from ._report.scale import Money, Scale

        reading = reader.read(file, printer)
        held, scale = holdings.for_reading(reading, printer), Scale.of(reading.returns)
        options = given(level=level, window=window, periods=periods, progressbar=not printer.quiet)
        with sampling.keywords() as keywords, kept_until_done(out / CHECKPOINT, printer) as checkpoint:
            result = portfolio.backtest_risk(
                reading.returns, held, checkpoint=checkpoint, **options, **keywords
            )
            picture = when_needed(_risk_pictures.breaches, result)
            money = Money(held.value, held.currency) if held.value else None
            sections = [breaches.verdict(result, scale, picture), breaches.listed(result, scale, money)]
            printer.say(*sections)
            facts = {
                "read": reading.report.as_dict(),
                "settings": result.settings,
                "periods": len(result.forecasts),
                "breaches": [str(date).removesuffix(" 00:00:00") for date in result.breaches.index],
                "expected_breaches": result.expected_breaches,
                "tests": result.tests.to_dict("index"),
                "basel_zone": result.basel_zone,
            }
            page = pages.for_risk_backtest(result, held, reading, title, sections, warned)
            contents = result.forecasts, result.breaches, picture, facts
            files = results.write(dict(zip(FILES, contents, strict=True)) | {report: page.html})
    printer.conclude(facts, files)
