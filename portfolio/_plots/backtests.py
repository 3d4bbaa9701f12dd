"""Pictures of a backtest."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter

from monobayes._core.axes import BLUE, GREY, INK, axes_for, label_ticks, legend_above, name_rows, short
from monobayes._core.checks import choice
from monobayes.monotone._data.dates import as_dates
from monobayes.portfolio._backtest.result import Backtest
from monobayes.portfolio._optimize.intervals import equal_tails

# Each column of `Backtest.statistics`: its name for people, and its format.
STATISTICS = {
    "mean": ("Mean return, annualised", ".1%"),
    "volatility": ("Volatility, annualised", ".1%"),
    "sharpe_ratio": ("Sharpe ratio, annualised", ".2f"),
    "tracking_error": ("Tracking error, annualised", ".1%"),
    "market_correlation": ("Correlation with the market", ".2f"),
    "holdings": ("Holdings above 0.5%", ".0f"),
    "turnover": ("Turnover per rebalance", ".0%"),
    "volatility_ratio": ("Realised over predicted volatility", ".2f"),
    "costs": ("Trading costs, annualised", ".2%"),
}
_MOST_BANDS = 4  # more would hide each other
_HORIZONTAL: dict[str, Any] = (
    {"orientation": "horizontal"} if matplotlib.__version_info__ >= (3, 10) else {"vert": False}
)


def plot_backtest(result: Backtest, *, statistic: str = "sharpe_ratio", ax: Axes | None = None) -> Axes:
    """Compare the strategies on one statistic.

    With one path, each strategy gets a labelled bar. With several, it gets a box and a dot for each path.

    Parameters
    ----------
    result : Backtest
        The result of `backtest`.
    statistic : str
        A column of ``result.statistics``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(8, 84, gaps=0, random_seed=0).returns
    >>> result = portfolio.backtest(returns, strategies=["eq", "com"], progressbar=False)
    >>> ax = portfolio.plot_backtest(result, statistic="volatility")
    """
    statistics = result.statistics
    values = statistics[choice("statistic", statistic, list(statistics))].replace([-np.inf, np.inf], np.nan)
    label, form = STATISTICS[statistic]
    names = result.settings["strategies"]
    rows = np.arange(len(names))
    ax = axes_for(ax, rows=len(names))
    if result.settings["paths"] == 1:
        lengths = values.droplevel("path")[names]
        bars = ax.barh(rows, lengths.fillna(0), 0.6, color=BLUE, alpha=0.7)
        figures = ["none" if np.isnan(length) else format(length, form) for length in lengths]
        ax.bar_label(bars, figures, padding=3, fontsize="small")
        ax.axvline(0, color=GREY, linewidth=0.8)
        ax.margins(x=0.1)
    else:
        samples = [values[name].dropna().to_numpy() for name in names]
        ax.boxplot(samples, positions=rows, **_HORIZONTAL, widths=0.6, showfliers=False)
        for row, sample in enumerate(samples):
            ax.plot(sample, np.full(len(sample), row), "o", color=BLUE, markersize=3.5, alpha=0.6)
    name_rows(ax, map(short, names))
    label_ticks(ax.xaxis, percent=form.endswith("%"))
    ax.set_xlabel(label)
    ax.grid(axis="x", alpha=0.3)
    return ax


def plot_wealth(result: Backtest, *, prob: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw each strategy's median wealth over the paths, and the market's, on a log scale.

    Parameters
    ----------
    result : Backtest
        The result of `backtest`.
    prob : float
        With several paths and up to four strategies, a band holds this share of the paths.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(8, 84, gaps=0, random_seed=0).returns
    >>> result = portfolio.backtest(returns, strategies=["eq", "com"], progressbar=False)
    >>> ax = portfolio.plot_wealth(result)
    """
    tails = equal_tails(prob)
    wealth, names = result.wealth, result.settings["strategies"]
    dates = as_dates(wealth.index)
    times = np.arange(1, len(wealth) + 1) if dates is None else dates
    ax = axes_for(ax)
    for position, name in enumerate(names):
        lap, hue = divmod(position, 10)
        color, dashes = matplotlib.colormaps["tab10"](hue), ["-", "--", "-."][lap % 3]
        ax.plot(times, wealth[name].median(axis=1), dashes, color=color, linewidth=1.2, label=short(name))
        if result.settings["paths"] > 1 and len(names) <= _MOST_BANDS:
            band = wealth[name].quantile(tails, axis=1).to_numpy()
            ax.fill_between(times, *band, color=color, alpha=0.15, linewidth=0)
    ax.plot(times, (1 + result.market).cumprod(), ":", color=INK, label="market")
    if dates is None:
        ax.set_xlabel("Periods held")
    else:
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set(yscale="log", ylabel="Wealth from one unit (log scale)")
    ax.grid(axis="y", alpha=0.3)
    label_ticks(ax.yaxis, percent=False)
    legend_above(ax, columns=5)
    return ax
