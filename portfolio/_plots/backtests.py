"""Pictures of a backtest."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.ticker import AutoLocator, LogLocator, NullLocator

from monobayes._core.checks import choice
from monobayes.monotone._data.dates import as_dates
from monobayes.portfolio._backtest.result import Backtest
from monobayes.portfolio._optimize.intervals import equal_tails

from .axes import axes_for, plain_text

AXIS_LABELS = {
    "mean": "Mean return, annualised",
    "volatility": "Volatility, annualised",
    "sharpe_ratio": "Sharpe ratio, annualised",
    "tracking_error": "Tracking error, annualised",
    "market_correlation": "Correlation with the market",
    "holdings": "Holdings above 0.5%",
    "turnover": "Turnover per rebalance",
    "volatility_ratio": "Realised over predicted volatility",
}
MOST_BANDS = 4  # more would hide each other
HORIZONTAL: dict[str, Any] = (
    {"orientation": "horizontal"} if matplotlib.__version_info__ >= (3, 10) else {"vert": False}
)


def plot_backtest(result: Backtest, *, statistic: str = "sharpe_ratio", ax: Axes | None = None) -> Axes:
    """Draw one column of `result.statistics` as a box for each strategy, with a dot for each path."""
    values = result.statistics[choice("statistic", statistic, AXIS_LABELS)].replace(np.inf, np.nan)
    names = result.settings["strategies"]
    samples = [values[name].dropna().to_numpy() for name in names]
    rows = np.arange(len(names))
    ax = axes_for(ax, rows=len(names))
    ax.boxplot(samples, positions=rows, **HORIZONTAL, widths=0.6, showfliers=False)
    for row, sample in enumerate(samples):
        ax.plot(sample, np.full(len(sample), row), "o", color="C0", markersize=3.5, alpha=0.6)
    ax.set_yticks(rows, [plain_text(name) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.set_xlabel(AXIS_LABELS[statistic])
    ax.grid(axis="x", alpha=0.3)
    return ax


def plot_wealth(result: Backtest, *, prob: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw each strategy's median wealth over the paths, and the market's, on a log scale.

    With up to four strategies, a band holds the middle `prob` of the paths.
    """
    tails = equal_tails(prob)
    wealth, names = result.wealth, result.settings["strategies"]
    dates = as_dates(wealth.index)
    times = np.arange(1, len(wealth) + 1) if dates is None else dates
    ax = axes_for(ax)
    for position, name in enumerate(names):
        lap, hue = divmod(position, 10)
        color, dashes = matplotlib.colormaps["tab10"](hue), ["-", "--", "-."][lap % 3]
        ax.plot(
            times, wealth[name].median(axis=1), dashes, color=color, linewidth=1.2, label=plain_text(name)
        )
        if result.settings["paths"] > 1 and len(names) <= MOST_BANDS:
            ax.fill_between(
                times, *wealth[name].quantile(tails, axis=1).to_numpy(), color=color, alpha=0.15, lw=0
            )
    ax.plot(times, (1 + result.market).cumprod(), ":", color="black", label="market")
    if dates is None:
        ax.set_xlabel("Periods held")
    else:
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set(yscale="log", ylabel="Wealth from one unit")
    _label_in_plain_numbers(ax)
    ax.legend(frameon=False, fontsize="small", ncols=1 + len(names) // 7)
    return ax


def _label_in_plain_numbers(ax: Axes) -> None:
    low, high = ax.get_ylim()
    steps = (1, 2, 5) if high < 1000 * low else (1,)
    ax.yaxis.set_major_locator(AutoLocator() if high < 8 * low else LogLocator(subs=steps))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_locator(NullLocator())
