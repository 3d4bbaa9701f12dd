"""Pictures of the assets' volatilities."""

import math
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Patch

from monobayes._core.axes import (
    BLUE,
    GREY,
    INK,
    MOST_NAMED,
    axes_for,
    label_ticks,
    legend_above,
    name_rows,
    short,
    time_unit,
)
from monobayes.monotone._data.dates import row_name

from .volatility_bands import Bands, Forecast, volatility_bands, volatility_forecast

if TYPE_CHECKING:
    from .fit import Fit


def plot_volatilities(
    fit: "Fit", *, prob: float = 0.9, periods_per_year: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each asset's volatility with its credible interval, longest history first.

    The scale is logarithmic, so that a calm fund's interval shows as well as a wild one's. Up to 60 assets
    are named, each with its interval in figures.

    Parameters
    ----------
    fit : Fit
        The result of `monotone.fit`.
    prob : float
        The mass of the equal-tailed intervals.
    periods_per_year : float, optional
        Annualise the volatilities. By default they are per period.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from monobayes import monotone
    >>> returns = monotone.simulate_market(8, 60, random_seed=0).returns
    >>> fit = monotone.fit(returns, random_seed=0, progressbar=False)
    >>> ax = monotone.plot_volatilities(fit, periods_per_year=12)
    """
    return draw_volatilities(volatility_bands(fit, prob, periods_per_year), ax)


def plot_forecast(
    fit: "Fit",
    assets: Iterable[Hashable] | None = None,
    *,
    prob: float = 0.9,
    periods_per_year: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the path of volatility, and then its forecast with a credible band.

    The forecast is the average over the fit's horizon, so it is flat. A short horizon is drawn wider than it
    is, so that it can be seen. The scale is logarithmic.

    Parameters
    ----------
    fit : Fit
        The result of `monotone.fit` with a ``horizon``.
    assets : label or list of labels, optional
        The assets to draw. The default is each of up to six assets, and otherwise the median over those
        that are still listed.
    prob : float
        The mass of the equal-tailed band.
    periods_per_year : float, optional
        Annualise the volatilities. By default they are per period.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on. The horizontal coordinate counts periods from the first.

    Examples
    --------
    >>> from monobayes import monotone
    >>> returns = monotone.simulate_market(4, 120, random_seed=0).returns
    >>> fit = monotone.fit(returns, horizon=12, random_seed=0, progressbar=False)
    >>> ax = monotone.plot_forecast(fit, returns.columns[:2], periods_per_year=12)
    """
    return draw_forecast(volatility_forecast(fit, assets, prob, periods_per_year), ax)


def draw_forecast(forecast: Forecast, ax: Axes | None = None) -> Axes:
    history, bands, horizon = forecast
    today = len(history) - 1
    ahead = [today, today + max(horizon, len(history) / 7)]
    ax = axes_for(ax)
    keys: list[Any] = []
    for position, (name, lower, median, upper) in enumerate(bands.table.itertuples()):
        color = f"C{position}"
        keys += ax.plot(history.iloc[:, position].to_numpy(), color=color, linewidth=1, label=short(name))
        ax.plot(ahead, [median, median], color=color, linewidth=1.5, linestyle="--")
        ax.fill_between(ahead, lower, upper, color=color, alpha=0.2, linewidth=0)
    ax.axvline(today, color=GREY, linewidth=0.8)
    ticks = np.unique(np.linspace(0, today, 4).round().astype(int))
    future = "Next period" if horizon == 1 else f"Next {horizon:,}\nperiods"
    ax.set_xticks(ticks, map(row_name, history.index[ticks]), parse_math=False)
    ax.text(
        sum(ahead) / 2, 1, future, transform=ax.get_xaxis_transform(), ha="center", va="top", size="small"
    )
    ax.set(
        xlim=(0, ahead[1]), yscale="log", ylabel=f"Volatility{time_unit(bands.periods_per_year)} (log scale)"
    )
    ax.margins(y=0.14)
    ax.grid(axis="y", alpha=0.3)
    label_ticks(ax.yaxis, percent=bands.in_fractions)
    keys += [Patch(color=GREY, alpha=0.35, linewidth=0, label=f"Forecast's {bands.prob:.0%} band")]
    legend_above(ax, keys, columns=4 if max(len(key.get_label()) for key in keys) < 20 else 2)
    return ax


def draw_volatilities(bands: Bands, ax: Axes | None = None) -> Axes:
    table = bands.table.sort_values(["periods", "median"], ascending=[False, True], kind="stable")
    places = np.arange(len(table))
    if len(table) <= MOST_NAMED:
        ax = axes_for(ax, rows=len(table))
        bars = ax.hlines(places, table["lower"], table["upper"], color=BLUE, linewidth=5, alpha=0.55)
        marks = ax.scatter(table["median"], places, s=70, marker="|", color=INK, linewidths=0.8, zorder=3)
        name_rows(ax, (f"{short(asset)} ({periods:,})" for asset, periods in table["periods"].items()))
        _write_intervals(ax, bands, table)
        ax.set(xscale="log", ylabel="Asset (periods observed)")
        axis: Axis = ax.xaxis
    else:
        ax = axes_for(ax)
        width = float(np.clip(350 / len(table), 0.5, 3))
        bars = ax.vlines(places, table["lower"], table["upper"], color=BLUE, linewidth=width, alpha=0.55)
        marks = ax.scatter(places, table["median"], s=2 * width, color=INK, linewidths=0, zorder=3)
        _mark_histories(ax, table["periods"].to_numpy())
        ax.set(yscale="log", xlabel=f"Periods observed ({len(table):,} assets, longest history first)")
        axis = ax.yaxis
    axis.set_label_text(f"Volatility{time_unit(bands.periods_per_year)} (log scale)")
    axis.grid(alpha=0.3)
    label_ticks(axis, percent=bands.in_fractions)
    marks.set_label("Posterior median")
    bars.set_label(f"{bands.prob:.0%} interval")
    legend_above(ax, [marks, bars])
    return ax


def _write_intervals(ax: Axes, bands: Bands, table: pd.DataFrame) -> None:
    """A long history's interval can be too narrow to see on any scale."""
    for row, (lower, upper) in enumerate(table[["lower", "upper"]].to_numpy()):
        digits = int(np.clip(-math.floor(math.log10(lower)), 1, 6))
        form = f".{digits}%" if bands.in_fractions else ".3g"
        text = f"{lower:{form}} to {upper:{form}}"
        ax.text(1.01, row, text, transform=ax.get_yaxis_transform(), va="center", size="small", color="0.35")


def _mark_histories(ax: Axes, periods: np.ndarray) -> None:
    """Label the middle of each run of equal histories, where there is room."""
    _, starts, sizes = np.unique(-periods, return_index=True, return_counts=True)
    ticks: list[int] = []
    for middle in starts + sizes // 2:
        if not ticks or middle - ticks[-1] >= len(periods) / 14:
            ticks.append(middle)
    ax.set_xticks(ticks, [f"{length:,}" for length in periods[ticks]])
    ax.margins(x=0.01)
