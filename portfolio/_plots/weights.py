"""The picture of a portfolio's weights."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from monobayes._core.axes import BLUE, GREY, INK, axes_for, label_ticks, legend_above, name_rows, short
from monobayes._core.checks import count

from .weight_table import weight_table

if TYPE_CHECKING:
    from monobayes.portfolio._optimize.portfolio import Portfolio


def plot_weights(
    portfolio: "Portfolio",
    *,
    prob: float = 0.9,
    draws: int = 200,
    max_assets: int = 25,
    progressbar: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the largest weights, beside the current holdings if the optimiser was given them.

    A portfolio made from a fit also gets a credible interval for each optimal weight.

    Parameters
    ----------
    portfolio : Portfolio
        The result of an optimiser.
    prob : float
        The mass of the equal-tailed intervals.
    draws : int
        How many posterior draws to optimise for the intervals.
    max_assets : int
        How many assets to show: those with the largest weight or holding. The axis says what the rest
        come to.
    progressbar : bool
        Show the progress of those optimisations.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(8, 60, random_seed=0).returns
    >>> fit = monotone.fit(returns, random_seed=0, progressbar=False)
    >>> ax = portfolio.plot_weights(portfolio.min_variance(fit), draws=20)
    """
    max_assets = count("max_assets", max_assets)
    table = weight_table(portfolio, prob=prob, draws=draws, progressbar=progressbar)
    return draw_weights(table, portfolio.cash, prob, max_assets, ax)


def draw_weights(
    table: pd.DataFrame, cash: float, prob: float, max_assets: int = 25, ax: Axes | None = None
) -> Axes:
    sizes = table.filter(["weight", "holding"]).abs().max(axis=1)
    largest = (sizes[sizes > 0] if sizes.any() else sizes).nlargest(max_assets).index
    shown = table.loc[largest].sort_values("weight", ascending=False, kind="stable")
    rows = np.arange(len(shown), dtype=float)
    ax = axes_for(ax, rows=len(shown))
    keys: list[Any] = []
    if "holding" in shown:
        keys += [ax.barh(rows - 0.26, shown["holding"], 0.3, color=GREY, alpha=0.7, label="Held now")]
        rows += 0.16
        keys += [ax.barh(rows, shown["weight"], 0.5, color=BLUE, alpha=0.7, label="New weight")]
    else:
        keys += [ax.barh(rows, shown["weight"], 0.7, color=BLUE, alpha=0.7, label="Weight")]
    if "lower" in shown:
        label = f"{prob:.0%} interval of the optimum"
        keys += [ax.hlines(rows, shown["lower"], shown["upper"], color=INK, linewidth=1.1, label=label)]
    if len(keys) > 1:
        legend_above(ax, keys)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.grid(axis="x", alpha=0.3)
    name_rows(ax, map(short, shown.index))
    label_ticks(ax.xaxis)
    ax.set_xlabel(_axis_label(table["weight"].drop(largest), cash))
    return ax


def _axis_label(hidden: pd.Series, cash: float) -> str:
    held = hidden[hidden != 0]
    holdings = "holding" if len(held) == 1 else "holdings"
    notes = [f"{len(held):,} smaller {holdings}, {held.sum():.1%} in all"] if len(held) else []
    notes += [f"{cash:.1%} in cash"] if cash else []
    return f"Weight (not shown: {'; '.join(notes)})" if notes else "Weight"
