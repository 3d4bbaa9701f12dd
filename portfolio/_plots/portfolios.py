"""Pictures of a portfolio's weights and of the frontier, with their posterior uncertainty."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from monobayes._core.checks import count
from monobayes.portfolio._optimize.frontier import Frontier
from monobayes.portfolio._optimize.intervals import credible_intervals, equal_tails
from monobayes.portfolio._optimize.portfolio import Portfolio

from .axes import axes_for, plain_text


def plot_weights(
    portfolio: Portfolio,
    *,
    prob: float = 0.9,
    draws: int = 200,
    max_assets: int = 25,
    progressbar: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the `max_assets` largest weights, and say what the rest come to.

    A portfolio made from a fit also gets intervals of mass `prob` for the optimal weights,
    from `draws` posterior draws.
    """
    tails = equal_tails(prob)
    weights = portfolio.weights
    largest = weights.abs().nlargest(count("max_assets", max_assets)).index
    shown = weights.loc[largest].sort_values(ascending=False)
    rows = np.arange(len(shown))
    ax = axes_for(ax, rows=len(shown))
    ax.barh(rows, shown, color="C0", alpha=0.6, label="Weight")
    if portfolio._problem.estimate.fit is not None:
        optimal = portfolio.weight_draws(draws=draws, progressbar=progressbar)
        lower, upper = optimal.loc[:, shown.index].quantile(tails).to_numpy()
        ax.hlines(
            rows, lower, upper, color="black", linewidth=1.2, label=f"{prob:.0%} interval of the optimum"
        )
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)
    ax.axvline(0, color="gray", linewidth=0.8)
    ax.set_yticks(rows, [plain_text(asset) for asset in shown.index], fontsize="small")
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlabel(_weights_label(weights.drop(largest), portfolio.cash))
    return ax


def plot_frontier(frontier: Frontier, *, prob: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw the frontier among the single assets that it may hold.

    A frontier made from a fit also gets a band of mass `prob` for each portfolio's expected return,
    and bars for its volatility.
    """
    equal_tails(prob)
    problem = frontier.portfolios[0]._problem
    estimate, investable = problem.estimate, problem.limits.investable
    assert estimate.mean is not None
    volatility, expected = frontier.summary[["volatility", "expected_return"]].to_numpy().T
    ax = axes_for(ax)
    ax.plot(volatility, expected, color="C0", marker="o", markersize=3, zorder=3, label="Efficient frontier")
    if estimate.fit is not None:
        intervals = [credible_intervals(estimate.fit, point, prob=prob) for point in frontier.portfolios]
        band, bars = np.stack([table[["lower", "upper"]] for table in intervals], axis=-1)
        ax.fill_between(
            volatility, *band, color="C0", alpha=0.2, linewidth=0, label=f"{prob:.0%} band for return"
        )
        ax.hlines(expected, *bars, color="C0", linewidth=0.7, label=f"{prob:.0%} interval for volatility")

    risks, means = np.sqrt(estimate.covariance.diagonal()[investable]), estimate.mean[investable]
    size = np.clip(2000 / len(risks), 3, 20)
    ax.scatter(risks, means, s=size, color="gray", alpha=0.6, linewidths=0, label="Assets")
    ax.set(xlabel="Volatility per period", ylabel="Expected return per period")
    ax.legend(frameon=False, fontsize="small")
    return ax


def _weights_label(hidden: pd.Series, cash: float) -> str:
    held = hidden[hidden != 0]
    notes = [f"{len(held):,} smaller holdings, {held.sum():.1%} in all"] if len(held) else []
    notes += [f"{cash:.1%} in cash"] if cash else []
    return f"Weight (not shown: {'; '.join(notes)})" if notes else "Weight"
