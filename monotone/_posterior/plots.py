"""Pictures of a panel and of its posterior."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError
from monobayes.monotone._data.dates import row_name
from monobayes.monotone._data.table import float_table

if TYPE_CHECKING:
    from .fit import Fit

_MOST_NAMED = 40
_LONGEST_NAME = 20
_MOST_PIXELS = 1500
_CELL_COLORS = {"Observed": "#9ec3e0", "Gap": "#c8102e", "Not listed": "#f4f4f4"}


def plot_missingness(returns: Any, *, ax: Axes | None = None) -> Axes:
    """Draw when each asset was listed and where it has gaps, in order of listing.

    `returns` is a DataFrame or an array (periods, assets), with NaN for missing.
    """
    table = float_table(returns, "returns")
    observed = table.notna().to_numpy().T
    started = np.logical_or.accumulate(observed, axis=1)
    surviving = np.logical_or.accumulate(observed[:, ::-1], axis=1)[:, ::-1]
    order = np.lexsort((-surviving.sum(axis=1), -started.sum(axis=1)))
    cells = np.stack([observed, started & surviving & ~observed, ~(started & surviving)], axis=-1)

    ax = _axes(ax, height=5.5)
    colors = _coarse(cells[order]) @ np.array([to_rgb(color) for color in _CELL_COLORS.values()])
    _show(ax, colors.clip(0, 1), observed.shape, aspect="auto")
    _name_assets(ax.yaxis, table.columns[order], "in order of listing")
    ticks = _evenly_spaced(len(table), 5)
    ax.set_xticks(ticks, map(row_name, table.index[ticks]), fontsize="small", parse_math=False)
    keys = [
        Patch(facecolor=color, edgecolor="0.6", label=f"{name} {share:.1%}")
        for (name, color), share in zip(_CELL_COLORS.items(), cells.mean(axis=(0, 1)), strict=True)
    ]
    _legend_above(ax, keys)
    return ax


def plot_correlations(estimate: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the correlation matrix, with similar assets side by side.

    `estimate` is a fit, anything else with a labelled `covariance`, or a covariance DataFrame.
    """
    covariance = estimate if isinstance(estimate, pd.DataFrame) else getattr(estimate, "covariance", estimate)
    correlation = _correlation(covariance)
    order = _cluster_order(correlation)
    # The diagonal says nothing, and would wash out the colours of the rest.
    np.fill_diagonal(correlation, 0)
    pixels = _coarse(correlation[np.ix_(order, order)])
    reach = np.abs(pixels).max() or 1.0
    if len(pixels) == len(order):
        np.fill_diagonal(pixels, np.nan)

    ax = _axes(ax, height=6.3)
    colors = pyplot.get_cmap("RdBu_r").with_extremes(bad="0.5")
    image = _show(ax, pixels, correlation.shape, cmap=colors, vmin=-reach, vmax=reach)
    ax.figure.colorbar(image, ax=ax, label="Correlation", shrink=0.8)
    for axis in ax.xaxis, ax.yaxis:
        _name_assets(axis, covariance.columns[order], "clustered")
    ax.tick_params(axis="x", labelrotation=90 if len(order) <= _MOST_NAMED else 0)
    return ax


def plot_volatilities(fit: "Fit", *, prob: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw each asset's volatility against its history's length, with an interval of mass `prob`.

    The longest history comes first. Up to 40 assets are named.
    """
    prob = number("prob", prob, above=0, below=1)
    if not hasattr(fit, "idata"):
        raise InputError(f"Intervals need the result of monotone.fit, not {type(fit).__name__}.")
    draws = fit.idata.posterior["volatility"].values
    lower, median, upper = np.quantile(draws, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=(0, 1))
    lengths = fit.returns.count()
    order = np.argsort(-lengths.to_numpy(), kind="stable")
    places = np.argsort(order)
    ax = _axes(ax, height=5.5)
    if len(order) <= _MOST_NAMED:
        bars = ax.hlines(places, lower, upper, color="C0")
        dots = ax.scatter(median, places, s=16, color="black", zorder=3)
        names = [f"{_short(name)} ({length:,})" for name, length in lengths.items()]
        ax.set_yticks(places, names, fontsize="small", parse_math=False)
        ax.set_ylim(len(order) - 0.4, -0.6)
        ax.set(xlabel="Volatility per period", ylabel="Asset (periods observed)")
    else:
        width = float(np.clip(250 / len(order), 0.5, 1.5))
        bars = ax.vlines(places, lower, upper, color="C0", linewidth=width, alpha=0.6)
        dots = ax.scatter(places, median, s=6 * width, color="black", linewidths=0, zorder=3)
        ticks = _evenly_spaced(len(order), 11)
        ax.set_xticks(ticks, [f"{length:,}" for length in lengths.iloc[order[ticks]]])
        ax.set_xlabel(f"Periods observed ({len(order):,} assets, longest history first)")
        ax.set_ylabel("Volatility per period")
    dots.set_label("Posterior median")
    bars.set_label(f"{prob:.0%} interval")
    _legend_above(ax, [dots, bars])
    return ax


def _correlation(covariance: Any) -> np.ndarray:
    if not isinstance(covariance, pd.DataFrame) or not covariance.index.equals(covariance.columns):
        raise InputError("Pass a fit, or a covariance DataFrame with the same assets down and across.")
    matrix = covariance.to_numpy(dtype=float)
    if not np.isfinite(matrix).all() or (matrix.diagonal() <= 0).any():
        raise InputError("Correlations need a finite covariance with positive variances.")
    scale = np.sqrt(matrix.diagonal())
    return matrix / scale / scale[:, None]


def _cluster_order(correlation: np.ndarray) -> np.ndarray:
    if len(correlation) < 3:
        return np.arange(len(correlation))
    distances = np.sqrt((1 - squareform(correlation, checks=False)).clip(min=0))
    return hierarchy.leaves_list(hierarchy.linkage(distances, "ward"))


def _evenly_spaced(size: int, most: int) -> np.ndarray:
    return np.linspace(0, size - 1, min(size, most)).round().astype(int)


def _coarse(cells: np.ndarray) -> np.ndarray:
    """Average blocks of cells, because matplotlib needs gigabytes to resample a large image."""
    for axis in 0, 1:
        edges = _evenly_spaced(cells.shape[axis] + 1, _MOST_PIXELS + 1)
        sums = np.add.reduceat(cells, edges[:-1], axis=axis, dtype=np.float32)
        cells = (sums.swapaxes(axis, -1) / np.diff(edges)).swapaxes(axis, -1)
    return cells


def _axes(ax: Axes | None, *, height: float) -> Axes:
    return ax or pyplot.subplots(figsize=(7.5, height), layout="constrained")[1]


def _show(ax: Axes, pixels: np.ndarray, shape: tuple[int, ...], **style: Any) -> Any:
    return ax.imshow(pixels, extent=(-0.5, shape[1] - 0.5, shape[0] - 0.5, -0.5), **style)


def _name_assets(axis: Axis, assets: pd.Index, order: str) -> None:
    if len(assets) <= _MOST_NAMED:
        axis.set_ticks(range(len(assets)), map(_short, assets), fontsize="small", parse_math=False)
    else:
        axis.set_label_text(f"{len(assets):,} assets, {order}")


def _short(name: object) -> str:
    text = str(name)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def _legend_above(ax: Axes, handles: list[Any]) -> None:
    ax.legend(
        handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0
    )
