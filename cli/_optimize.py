"""`monobayes optimize`."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from monobayes import monotone, portfolio
from monobayes._core.exceptions import DataWarning, InputError

from ._flags import AllowShort, Overwrite, given
from ._pictures import weights_picture
from ._printer import Printer
from ._reading import as_number
from ._results import Results
from ._weights import read_weights

FILES = "weights.csv", "trades.csv", "weights.png"
_MOST_INVESTED = 1.05  # rounded holdings may sum to a little over one
_SMALLEST_SHOWN = 5e-5


def optimize(
    saved: Annotated[Path, Argument(metavar="FIT", help="A fit.nc, or the folder that holds one.")],
    *,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also write the weights, the trades and a picture.")
    ] = None,
    overwrite: Overwrite = False,
    printer: Printer,
    target_return: Annotated[
        float | None, Option(metavar="X", help="Seek the least variance with this expected return.")
    ] = None,
    risk_aversion: Annotated[
        float | None, Option(metavar="X", help="Seek the most return less X/2 times the variance.")
    ] = None,
    max_sharpe: Annotated[bool, Option("--max-sharpe", help="Seek the highest Sharpe ratio.")] = False,
    risk_free: Annotated[float | None, Option(metavar="X", help="The return on cash.")] = None,
    min_weight: Annotated[
        str | None, Option(metavar="X|FILE", help="A floor for every weight, or one by asset.")
    ] = None,
    max_weight: Annotated[
        str | None, Option(metavar="X|FILE", help="A cap for every weight, or one by asset.")
    ] = None,
    allow_short: AllowShort = False,
    holdings: Annotated[Path | None, Option(metavar="FILE", help="The weights held now.")] = None,
    max_turnover: Annotated[
        float | None, Option(metavar="X", help="A cap on the sum of buys and sells from the holdings.")
    ] = None,
    include_delisted: Annotated[
        bool, Option("--include-delisted", help="Allow assets with no return in the last period.")
    ] = False,
    ignore_estimation_risk: Annotated[
        bool, Option("--no-estimation-risk", help="Leave out the uncertainty about the mean.")
    ] = False,
) -> None:
    """Choose or rebalance a portfolio from a saved fit.

    The default is long-only minimum variance. Returns are decimals per period, and weights are fractions.
    A FILE has an asset and a weight on each line, as weights.csv does.
    """
    results = out and Results(out, FILES, overwrite)
    optimizer = _optimizer(target_return, risk_aversion, max_sharpe, risk_free)
    posterior = monotone.load(saved / "fit.nc" if saved.is_dir() else saved)
    assets = posterior.mean.index
    held = holdings and _holdings(holdings, assets)
    chosen = optimizer(
        posterior,
        min_weight=min_weight and _bound(min_weight, assets),
        max_weight=max_weight and _bound(max_weight, assets),
        allow_short=allow_short,
        holdings=held,
        max_turnover=max_turnover,
        include_delisted=include_delisted,
        estimation_risk=not ignore_estimation_risk,
    )

    table = chosen.weights.to_frame().rename_axis("asset")
    contents = {"weights.csv": table}
    if held:
        before = [held.get(asset, 0.0) for asset in assets]
        table = contents["trades.csv"] = table.assign(holding=before, trade=chosen.weights - before)
    intervals = portfolio.credible_intervals(posterior, chosen)
    printer.say(chosen)
    printer.say(intervals.rename_axis(columns="90% interval").to_string(float_format="{:.4g}".format))
    shown = table[table.abs().max(axis=1) >= _SMALLEST_SHOWN].sort_values("weight", ascending=False)
    if len(shown):
        printer.say(shown.rename_axis(None).to_string(float_format="{:z.2%}".format))

    facts = {
        **{name: getattr(chosen, name) for name in ("expected_return", "volatility", "cash", "turnover")},
        "intervals": intervals.to_dict("index"),
        "delisted": chosen.delisted,
        "weights": chosen.weights.to_dict(),
        "trades": table["trade"].to_dict() if held else None,
    }
    files = results.write(contents | {"weights.png": weights_picture(chosen)}) if results else []
    printer.conclude(facts, files)


def _optimizer(
    target_return: float | None, risk_aversion: float | None, max_sharpe: bool, risk_free: float | None
) -> Callable[..., "portfolio.Portfolio"]:
    goal, cash = given(target_return=target_return, risk_aversion=risk_aversion), given(risk_free=risk_free)
    goals = "--target-return, --risk-aversion and --max-sharpe"
    if len(goal) + max_sharpe > 1:
        raise InputError(f"Give only one of {goals}.")
    if goal or max_sharpe:
        return partial(portfolio.mean_variance if goal else portfolio.max_sharpe, **goal, **cash)
    if cash:
        raise InputError(f"--risk-free plays no part in minimum variance. Add one of {goals}.")
    return portfolio.min_variance


def _bound(text: str, assets: Any) -> float | dict[Any, float]:
    number = as_number(text)
    return _by_asset(Path(text), assets) if number is None else number


def _holdings(path: Path, assets: Any) -> dict[Any, float]:
    held = _by_asset(path, assets)
    if (total := sum(held.values())) > _MOST_INVESTED:
        message = f"The holdings sum to {total:g}, and are taken as fractions of wealth. Write 5% or 0.05."
        warnings.warn(message, DataWarning, stacklevel=1)
    return held


def _by_asset(path: Path, assets: Any) -> dict[Any, float]:
    """A fit made in Python may have labels that are not text."""
    labels = {str(asset): asset for asset in assets}
    return {labels.get(name, name): weight for name, weight in read_weights(path).items()}
