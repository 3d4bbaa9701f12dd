"""The picture of the efficient frontier."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from monobayes._core.axes import (
    BLUE,
    GREY,
    INK,
    MOST_NAMED,
    axes_for,
    label_ticks,
    legend_above,
    short,
    time_unit,
)
from monobayes._core.checks import number
from monobayes.portfolio._optimize.frontier import Frontier
from monobayes.portfolio._optimize.intervals import credible_intervals, equal_tails

_NAMED_IN_A_CROWD = 12
_PLACES = (
    (4, 0, "left", "center"),
    (-4, 0, "right", "center"),
    (0, 4, "center", "bottom"),
    (0, -4, "center", "top"),
)


def plot_frontier(
    frontier: Frontier, *, prob: float = 0.9, periods_per_year: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the frontier among the single assets that it may hold.

    A frontier made from a fit also gets a band for each portfolio's expected return, and bars for its
    volatility. The assets are named where there is room. Of more than 60, only the 12 that the frontier
    holds most of are named.

    Parameters
    ----------
    frontier : Frontier
        The result of `efficient_frontier`.
    prob : float
        The mass of the band and of the bars.
    periods_per_year : float, optional
        Annualise both axes. By default they are per period.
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
    >>> ax = portfolio.plot_frontier(portfolio.efficient_frontier(fit, points=5), periods_per_year=12)
    """
    equal_tails(prob)
    year = 1.0 if periods_per_year is None else number("periods_per_year", periods_per_year, above=0)
    scales = np.array([math.sqrt(year), year])
    problem = frontier.portfolios[0]._problem
    estimate = problem.estimate
    volatility, expected = (frontier.summary[["volatility", "expected_return"]].to_numpy() * scales).T
    ax = axes_for(ax, height=5)
    ax.plot(volatility, expected, color=BLUE, marker="o", markersize=3, zorder=3, label="Efficient frontier")
    if estimate.fit is not None:
        intervals = [credible_intervals(estimate.fit, point, prob=prob) for point in frontier.portfolios]
        band, bars = np.stack([table[["lower", "upper"]] for table in intervals], axis=-1)
        label = f"{prob:.0%} band for return"
        ax.fill_between(volatility, *band * year, color=BLUE, alpha=0.15, linewidth=0, label=label)
        label = f"{prob:.0%} interval for volatility"
        ax.hlines(expected, *bars * math.sqrt(year), color=BLUE, linewidth=0.7, label=label)

    moments = {"volatility": np.sqrt(estimate.covariance.diagonal()), "mean": estimate.mean}
    assets = pd.DataFrame(moments, estimate.assets)[problem.limits.investable] * scales
    most_held = frontier.weights.abs().max()[assets.index].sort_values(ascending=False, kind="stable").index
    named = most_held if len(assets) <= MOST_NAMED else most_held[:_NAMED_IN_A_CROWD]
    colors, size = np.where(assets.index.isin(named), INK, GREY), np.clip(600 / len(assets), 4, 20)
    ax.scatter(assets["volatility"], assets["mean"], s=size, c=colors, linewidths=0, label="Assets")
    unit = time_unit(periods_per_year)
    ax.set(xlabel=f"Volatility{unit}", ylabel=f"Expected return{unit}")
    ax.margins(0.07)
    for axis in ax.xaxis, ax.yaxis:
        label_ticks(axis)
    legend_above(ax, columns=2)
    _name_points(ax, assets.loc[named])
    return ax


def _name_points(ax: Axes, points: pd.DataFrame) -> None:
    """Write each name on the first side of its point where it covers no other name or named point."""
    ax.figure.canvas.figure.draw_without_rendering()  # settles the layout, and so the room
    taken = [Bbox([place, place]).padded(1) for place in ax.transData.transform(points.to_numpy())]
    for asset, x, y in points.itertuples():
        for right, up, ha, va in _PLACES:
            style: dict[str, Any] = {
                "ha": ha,
                "va": va,
                "size": "x-small",
                "parse_math": False,
                "in_layout": False,
            }
            name = ax.annotate(short(asset), (x, y), (right, up), textcoords="offset points", **style)
            box = name.get_window_extent()
            if not box.count_overlaps(taken) and ax.bbox.count_contains(box.corners()) == 4:
                taken.append(box.padded(1))
                break
            name.remove()
