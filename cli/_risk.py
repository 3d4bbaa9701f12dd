"""`monobayes risk`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from monobayes import portfolio

from . import _stress
from ._amounts import parse_fraction
from ._assistant import assistant
from ._flags import Benchmark, CashRate, Overwrite, given
from ._holdings import HoldingsFile, Title
from ._mandate import described
from ._messages import horizon_hint, working
from ._outlook import Future, Past
from ._printer import Printer
from ._results import Results, report_name
from ._saved import FitFile, load
from ._weights import benchmark_weights, read_groups

if TYPE_CHECKING:
    import pandas as pd

FILES = (
    *("risk.csv", "contributions.csv", "group_risk.csv", "exposures.csv", "stresses.csv", "replays.csv"),
    *("replayed_returns.csv", "projection.csv", "risk.json"),
)


def risk(
    path: FitFile,
    *,
    holdings: HoldingsFile,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also write the report and the tables.")
    ] = None,
    title: Title = "Portfolio risk",
    overwrite: Overwrite = False,
    printer: Printer,
    level: Annotated[
        float, Option(metavar="X", parser=parse_fraction, help="The level of the value at risk.")
    ] = 0.99,
    benchmark: Benchmark = None,
    groups: Annotated[
        Path | None, Option(metavar="FILE", help="An asset and its group on each line, such as a sector.")
    ] = None,
    stress: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=X,...",
            help="A stress of assets or known factors, such as VTI=-20%. Commas join moves. Repeatable.",
        ),
    ] = None,
    past: Past,
    future: Future,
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
        from monobayes.monotone._posterior.scenarios.table import series_names

        from ._report import outlooks, pages, risks
        from ._report.scale import Money

        saved = load(path)
        fit, scale, assets = saved.fit, saved.scale, saved.fit.mean.index
        names = series_names(fit._contents)
        moves = [_stress.read_stress(text, names, in_fractions=scale.in_fractions) for text in stress or []]
        rate = risk_free.mean(scale.periods_per_year) if risk_free else fit.risk_free or 0.0
        compared = given(benchmark=benchmark_weights(benchmark, assets))
        members = groups and read_groups(groups, assets, may_name_others=True)
        held = holdings.for_fit(saved, printer)
        episodes, span = past.episodes(saved, printer), future.keywords(scale, by_default=bool(out))

        common: dict[str, Any] = {"risk_free": rate, "random_seed": seed}
        result = portfolio.risk(fit, held, level=level, groups=members, **compared, **common)
        tests = [_stress.stress(fit, result, move, rate, seed) for move in moves]
        replays = {name: portfolio.replay(fit, held, history, **common) for name, history in episodes.items()}
        projection = portfolio.project(fit, held, **span, **common) if span else None

        money = Money(held.value, held.currency) if held.value else None
        sections = [
            risks.overview(result, fit, scale, money, described(compared, scale.periods_per_year)),
            risks.contributions(result, fit, scale, money),
            risks.groups(result, scale, money),
            risks.exposures(result, scale),
            risks.stresses(tests, result, fit, scale, money),
            outlooks.replays(replays, result, scale, money, start),
            outlooks.future(projection, result, fit, rate, scale, money, start),
        ]
        printer.say(*sections, horizon_hint(fit, scale))
        tables = _tables(result, tests) | _path_tables(replays, projection)
        facts, files = _facts(result, tests) | _path_facts(tables, projection), []
        if results:
            page = pages.for_risk(saved, result, held, title, sections, start, warned)
            files = results.write(tables | {"risk.json": facts, report: page.html})
    printer.conclude(facts, files)


def _facts(result: "portfolio.Risk", tests: list[_stress.Stress]) -> dict[str, Any]:
    figures = "expected_return", "volatility", "value_at_risk", "expected_shortfall", "tracking_error"
    return {
        **{
            name: getattr(result, name) for name in ("horizon", "level", *figures, "estimation_share", "cash")
        },
        "value": result.value,
        "compounded_volatility": result.compounded_volatility,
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
    if result.groups is not None:
        tables["group_risk.csv"] = result.groups
    if result.exposures is not None:
        tables["exposures.csv"] = result.exposures.rename_axis("factor")
    if tests:
        names = [",".join(f"{asset}={move:g}" for asset, move in test.given.items()) for test in tests]
        stresses = pd.DataFrame(map(vars, tests), pd.Index(names, name="stress"))
        tables["stresses.csv"] = stresses[["expected_return", "lower", "upper"]]
    return tables


def _path_tables(
    replays: "dict[str, portfolio.Replay]", projection: "portfolio.Projection | None"
) -> "dict[str, pd.DataFrame]":
    import pandas as pd

    tables = (
        {} if projection is None else {"projection.csv": projection.quantiles.rename(columns="{:.0%}".format)}
    )
    if replays:
        columns = ["total_return", "lower", "upper", "max_drawdown", "inferred_share"]
        rows = [
            (each.total_return, *each.interval, each.max_drawdown, each.inferred_share)
            for each in replays.values()
        ]
        tables["replays.csv"] = pd.DataFrame(rows, pd.Index(list(replays), name="episode"), columns)
        cells = {
            name: pd.DataFrame({"return": each.returns.stack(), "inferred": each.inferred.stack()})
            for name, each in replays.items()
        }
        tables["replayed_returns.csv"] = pd.concat(cells, names=["episode", "date", "asset"])
    return tables


def _path_facts(
    tables: "dict[str, pd.DataFrame]", projection: "portfolio.Projection | None"
) -> dict[str, Any]:
    facts: dict[str, Any] = {
        name: tables[file].to_dict("index") if file in tables else {}
        for name, file in [
            ("groups", "group_risk.csv"),
            ("exposures", "exposures.csv"),
            ("replays", "replays.csv"),
        ]
    }
    facts["projection"] = projection and {
        "periods": len(projection.wealth),
        "rebalance": projection.rebalance,
        "wealth": tables["projection.csv"].iloc[-1].to_dict(),
        "max_drawdown": projection.max_drawdown.quantile([0.5, 0.95]).rename("{:.0%}".format).to_dict(),
    }
    return facts
