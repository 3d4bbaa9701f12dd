"""Pictures of a book's past and future: a fan of wealth, a replay, and the breaches of a value at risk."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.ticker import StrMethodFormatter

from monobayes._core.axes import BLUE, GREY, INK, ORANGE, axes_for, label_ticks, legend_above
from monobayes.monotone._data.dates import as_dates
from monobayes.portfolio._projection import Projection
from monobayes.portfolio._replay import Replay
from monobayes.portfolio._risk_backtest.result import RiskBacktest


def plot_projection(projection: Projection, *, ax: Axes | None = None) -> Axes:
    """Draw a fan chart: the median wealth, and bands that hold half and 90% of the paths.

    Parameters
    ----------
    projection : Projection
        The result of `project`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(4, 120, delistings=0, random_seed=0).returns
    >>> fit = monotone.fit(returns, random_seed=0, progressbar=False)
    >>> ax = portfolio.plot_projection(portfolio.project(fit, dict.fromkeys(returns, 0.25), periods=60))
    """
    return draw_fan(projection.quantiles, projection.start, projection.periods_per_year, ax)


def draw_fan(
    quantiles: pd.DataFrame, start: float, periods_per_year: float | None, ax: Axes | None = None
) -> Axes:
    times = np.arange(len(quantiles) + 1) / (periods_per_year or 1)
    lowest, low, median, high, highest = np.vstack([np.full(5, start), quantiles]).T
    ax = axes_for(ax, height=3.8)
    ax.fill_between(times, lowest, highest, color=BLUE, alpha=0.15, linewidth=0, label="90% of paths")
    ax.fill_between(times, low, high, color=BLUE, alpha=0.35, linewidth=0, label="half of them")
    ax.plot(times, median, color=INK, linewidth=1.4, label="median")
    ax.axhline(start, color=GREY, linewidth=0.8, linestyle="--")
    ax.set(xlabel="Years from now" if periods_per_year else "Periods from now", xlim=(0, times[-1]))
    ax.set_ylabel("Wealth from one unit" if start == 1 else "Value")
    if start >= 100:
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.grid(axis="y", alpha=0.3)
    legend_above(ax)
    return ax


def plot_replay(replay: Replay, *, ax: Axes | None = None) -> Axes:
    """Draw the holdings' return since the start of an episode, with the interval that inference leaves.

    Parameters
    ----------
    replay : Replay
        The result of `replay`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(4, 120, delistings=0, random_seed=0).returns
    >>> fit = monotone.fit(returns, random_seed=0, progressbar=False)
    >>> ax = portfolio.plot_replay(portfolio.replay(fit, dict.fromkeys(returns, 0.25), returns.iloc[:24]))
    """
    ax = axes_for(ax, height=2.8)
    times, gains = _times(ax, replay.wealth.index), replay.wealth - 1
    if replay.inferred_share:
        label = f"{100 * replay.prob:g}% interval"
        ax.fill_between(
            times, gains["lower"], gains["upper"], color=BLUE, alpha=0.25, linewidth=0, label=label
        )
    ax.plot(
        times,
        gains["estimate"],
        color=INK,
        linewidth=1.2,
        marker="o" * (len(gains) == 1),
        label="the holdings",
    )
    ax.axhline(0, color=GREY, linewidth=0.8)
    return _finished(ax, "Return since the start")


def plot_breaches(result: RiskBacktest, *, ax: Axes | None = None) -> Axes:
    """Draw each period's return against the value at risk that was forecast for it, and mark the breaches.

    Parameters
    ----------
    result : RiskBacktest
        The result of `backtest_risk`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(3, 66, delistings=0, random_seed=0).returns
    >>> result = portfolio.backtest_risk(returns, dict.fromkeys(returns, 0.3), window=60, progressbar=False)
    >>> ax = portfolio.plot_breaches(result)
    """
    ax, table = axes_for(ax, height=3.6), result.forecasts
    times, breached = _times(ax, table.index), table["breached"].to_numpy()
    ax.vlines(times, 0, table["return"], color=BLUE, linewidth=0.8, alpha=0.7, label="return")
    ax.plot(
        times, -table["value_at_risk"], color=INK, linewidth=1, label=f"{100 * result.level:g}% value at risk"
    )
    ax.plot(times[breached], table["return"][breached], "o", color=ORANGE, markersize=5, label="breach")
    return _finished(ax, "Return in each period")


def _times(ax: Axes, index: pd.Index) -> Any:
    if (dates := as_dates(index)) is None:
        ax.set_xlabel("Periods")
        return np.arange(1, len(index) + 1)
    ax.xaxis_date()
    ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    return dates


def _finished(ax: Axes, label: str) -> Axes:
    ax.set_ylabel(label)
    ax.grid(axis="y", alpha=0.3)
    label_ticks(ax.yaxis)
    legend_above(ax)
    return ax
