"""`monobayes risk`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from monobayes import portfolio

from . import _stress
from ._amounts import parse_fraction
from ._assistant import assistant
from ._flags import Benchmark, CashRate, Overwrite, given
from ._mandate import described
from ._messages import horizon_hint, working
from ._printer import Printer
from ._results import Results, report_name
from ._saved import FitFile, load
from ._weights import benchmark_weights, by_asset

if TYPE_CHECKING:
    import pandas as pd

FILES = "risk.csv", "contributions.csv", "stresses.csv", "risk.json"


def risk(
    path: FitFile,
    *,
    holdings: Annotated[Path, Option(metavar="FILE", help="An asset and its weight on each line.")],
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also write the report and the tables.")
    ] = None,
    overwrite: Overwrite = False,
    printer: Printer,
    level: Annotated[
        float, Option(metavar="X", parser=parse_fraction, help="The level of the value at risk.")
    ] = 0.99,
    benchmark: Benchmark = None,
    stress: Annotated[
        list[str] | None,
        Option(
            metavar="ASSET=X,...",
            help="A stress test, such as VTI=-20%. Commas join moves into one test. Repeat for more tests.",
        ),
    ] = None,
    risk_free: CashRate = None,
    seed: Annotated[
        int, Option("--seed", "--random-seed", metavar="N", help="The seed of the scenarios.")
    ] = 0,
) -> None:
    """Measure the risk of what you hold, from a saved fit.

    The value at risk and the stress tests cover the fit's horizon, or one period if it has none.
    Whatever the weights leave over is cash.
    """
    report = report_name(out, "risk")
    results = out and Results(out, (*FILES, report), overwrite)
    with assistant(wanted=bool(out)) as start, working(printer) as warned:
        from ._report import pages, portfolios, risks

        saved = load(path)
        fit, scale, assets = saved.fit, saved.scale, saved.fit.mean.index
        moves = [_stress.read_stress(text, assets, in_fractions=scale.in_fractions) for text in stress or []]
        rate = risk_free.mean(scale.periods_per_year) if risk_free else fit.risk_free or 0.0
        compared = given(benchmark=benchmark_weights(benchmark, assets))
        held = by_asset(holdings, assets)
        result = portfolio.risk(fit, held, level=level, risk_free=rate, random_seed=seed, **compared)
        tests = [_stress.stress(fit, result, move, rate, seed) for move in moves]

        figures = risks.headline(result, fit, rate, scale)
        sections = [
            portfolios.summary("Overview", figures, described(compared, scale.periods_per_year)),
            risks.losses(result, fit, scale),
            risks.stresses(tests, result, fit, scale),
            risks.contributions(result, fit, scale),
        ]
        printer.say(*sections, horizon_hint(fit, scale))
        facts, files = _facts(result, tests), []
        if results:
            page = pages.for_risk(saved, result, sections, start, warned)
            files = results.write(_tables(result, tests) | {"risk.json": facts, report: page.html})
    printer.conclude(facts, files)


def _facts(result: "portfolio.Risk", tests: list[_stress.Stress]) -> dict[str, Any]:
    figures = "expected_return", "volatility", "value_at_risk", "expected_shortfall", "tracking_error"
    return {
        **{
            name: getattr(result, name) for name in ("horizon", "level", *figures, "estimation_share", "cash")
        },
        "intervals": result.intervals.to_dict("index"),
        "weights": result.weights.to_dict(),
        "contributions": result.contributions.to_dict(),
        "stresses": [vars(test) | {"asset_returns": test.asset_returns.to_dict()} for test in tests],
    }


def _tables(result: "portfolio.Risk", tests: list[_stress.Stress]) -> "dict[str, pd.DataFrame]":
    import pandas as pd

    tables = {
        "risk.csv": result.table.rename_axis("figure"),
        "contributions.csv": pd.concat([result.weights, result.contributions], axis=1).rename_axis("asset"),
    }
    if tests:
        names = [",".join(f"{asset}={move:g}" for asset, move in test.given.items()) for test in tests]
        stresses = pd.DataFrame(map(vars, tests), pd.Index(names, name="stress"))
        tables["stresses.csv"] = stresses[["expected_return", "lower", "upper"]]
    return tables
