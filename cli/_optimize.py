"""`monobayes optimize`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from monobayes import monotone, portfolio
from monobayes._core.exceptions import InputError

from ._amounts import Rate, parse_fraction, parse_rate
from ._assistant import assistant
from ._flags import AllowShort, CashRate, Overwrite, given
from ._holdings import OptionalHoldingsFile
from ._mandate import Mandate, described
from ._messages import working
from ._printer import Printer
from ._results import Results, report_name
from ._saved import FitFile, load
from ._weights import labels, number_or_file

if TYPE_CHECKING:
    import pandas as pd

    from ._report.scale import Scale

FILES = "weights.csv", "trades.csv", "weights.png"


@dataclass(frozen=True)
class Objective:
    target_return: Annotated[
        Rate | None,
        Option(metavar="RATE", parser=parse_rate, help="Seek the least variance with this expected return."),
    ] = None
    risk_aversion: Annotated[
        float | None, Option(metavar="X", help="Seek the most return less X/2 times the variance.")
    ] = None
    max_sharpe: Annotated[bool, Option("--max-sharpe", help="Seek the highest Sharpe ratio.")] = False
    risk_free: CashRate = None

    def __post_init__(self) -> None:
        goals = "--target-return, --risk-aversion and --max-sharpe"
        if self._trades_off + self.max_sharpe > 1:
            raise InputError(f"Give only one of {goals}.")
        if self.risk_free and not (self._trades_off or self.max_sharpe):
            raise InputError(f"--risk-free plays no part in minimum variance. Add one of {goals}.")

    def solve(self, fit: "monotone.Fit", scale: "Scale", keywords: dict[str, Any]) -> "portfolio.Portfolio":
        if "costs" in keywords and not (self._trades_off and "holdings" in keywords):
            raise InputError(
                "--costs weighs the trades from --holdings against expected return. Give the holdings, and "
                "add --risk-aversion or --target-return."
            )
        goal = given(
            target_return=self.target_return and self.target_return.mean(scale.periods_per_year),
            risk_aversion=self.risk_aversion,
            risk_free=self.risk_free and self.risk_free.mean(scale.periods_per_year),
        )
        if self._trades_off:
            return portfolio.mean_variance(fit, **goal, **keywords)
        return (portfolio.max_sharpe if self.max_sharpe else portfolio.min_variance)(fit, **goal, **keywords)

    def cash_rate(self, fit: "monotone.Fit", scale: "Scale") -> float:
        return self.risk_free.mean(scale.periods_per_year) if self.risk_free else fit.risk_free or 0.0

    def title(self, scale: "Scale") -> str:
        if self.target_return:
            target = scale.mean(self.target_return.mean(scale.periods_per_year))
            return f"Portfolio for a return of {target} {scale.unit}"
        if self.risk_aversion is not None:
            return f"Portfolio for a risk aversion of {self.risk_aversion:g}"
        return "Portfolio with the highest Sharpe ratio" if self.max_sharpe else "Minimum-variance portfolio"

    @property
    def _trades_off(self) -> int:
        return (self.target_return is not None) + (self.risk_aversion is not None)


@dataclass(frozen=True)
class Limits:
    min_weight: Annotated[
        str | None, Option(metavar="X|FILE", help="A floor for every weight, or one by asset.")
    ] = None
    max_weight: Annotated[
        str | None, Option(metavar="X|FILE", help="A cap for every weight, or one by asset.")
    ] = None
    allow_short: AllowShort = False
    max_turnover: Annotated[
        float | None,
        Option(
            metavar="X", parser=parse_fraction, help="A cap on the sum of buys and sells from the holdings."
        ),
    ] = None
    include_delisted: Annotated[bool, Option("--include-delisted", help="Allow every delisted asset.")] = (
        False
    )
    include: Annotated[
        list[str] | None, Option("--include", metavar="ASSET", help="Allow this delisted asset. Repeatable.")
    ] = None

    def keywords(self, assets: "pd.Index") -> dict[str, Any]:
        known = labels(assets)
        return given(
            min_weight=number_or_file(self.min_weight, assets),
            max_weight=number_or_file(self.max_weight, assets),
            allow_short=self.allow_short,
            max_turnover=self.max_turnover,
            include_delisted=self.include_delisted
            or [known.get(name, name) for name in self.include or []]
            or None,
        )


def optimize(
    path: FitFile,
    *,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also write the report, the weights and the trades.")
    ] = None,
    overwrite: Overwrite = False,
    printer: Printer,
    objective: Objective,
    limits: Limits,
    book: OptionalHoldingsFile,
    mandate: Mandate,
    ignore_estimation_risk: Annotated[
        bool, Option("--no-estimation-risk", help="Leave out the uncertainty about the mean.")
    ] = False,
) -> None:
    """Choose or rebalance a portfolio from a saved fit.

    The default is long-only minimum variance. Write an X as 0.05 or 5%. A RATE is per period, unless it is
    written like 4%/year. A FILE has an asset and a number on each line, as weights.csv does.
    """
    report = report_name(out, "optimize")
    results = out and Results(out, (*FILES, report), overwrite)
    with assistant(wanted=bool(out)) as start, working(printer) as warned:
        from ._report import pages, portfolios

        saved = load(path)
        fit, scale, assets = saved.fit, saved.scale, saved.fit.mean.index
        keywords = limits.keywords(assets) | mandate.keywords(assets, scale.periods_per_year)
        if book.holdings:
            keywords["holdings"] = book.for_fit(saved, printer).weights
        chosen = objective.solve(fit, scale, keywords | {"estimation_risk": not ignore_estimation_risk})
        intervals = portfolio.credible_intervals(fit, chosen)
        table = chosen.weights.to_frame()
        tables = {"weights.csv": table}
        if (held := chosen.holdings) is not None:
            table = tables["trades.csv"] = table.assign(holding=held, trade=chosen.weights - held)

        figures = portfolios.headline(chosen, intervals, objective.cash_rate(fit, scale), scale)
        summary = portfolios.summary(
            objective.title(scale), figures, described(keywords, scale.periods_per_year)
        )
        groups = portfolios.groups(keywords.get("groups"), chosen)
        printer.say(summary, groups, portfolios.weights(fit, table))
        facts, files = _facts(chosen, intervals, table), []
        if results:
            page = pages.for_optimize(saved, chosen, summary, groups, start, warned)
            # Each asset gets one name, by which the commands read it back, even if its label has levels.
            tables = {
                name: each.set_axis(list(labels(each.index))).rename_axis("asset")
                for name, each in tables.items()
            }
            files = results.write(tables | page.pictures | {report: page.html})
    printer.conclude(facts, files)


def _facts(chosen: "portfolio.Portfolio", intervals: "pd.DataFrame", table: "pd.DataFrame") -> dict[str, Any]:
    figures = "expected_return", "volatility", "cash", "turnover", "cost", "tracking_error"
    return {
        **{name: getattr(chosen, name) for name in figures},
        "intervals": intervals.to_dict("index"),
        "delisted": chosen.delisted,
        "weights": chosen.weights.to_dict(),
        "trades": table["trade"].to_dict() if "trade" in table else None,
    }
