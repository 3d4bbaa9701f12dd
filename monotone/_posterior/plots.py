"""Pictures of a whole panel: which returns it has, and how its assets move together."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from monobayes._core.axes import MOST_NAMED, axes_for, legend_above, short
from monobayes._core.exceptions import InputError
from monobayes.monotone._data.dates import row_name
from monobayes.monotone._data.table import float_table

_MOST_CELLS = 600  # along a side; fewer than the axes have pixels, so that every cell is drawn
_CELL_COLORS = {"Observed": "#9ec3e0", "Gap": "#c8102e", "Not listed": "#f1f3f5"}


def plot_missingness(returns: Any, *, ax: Axes | None = None) -> Axes:
    """Draw when each asset was listed and where it has gaps, in order of listing.

    Up to 60 assets are named. A panel with more than 600 assets or periods is drawn in blocks, and a block
    that holds any gap has the colour of a gap.

    Parameters
    ----------
    returns : DataFrame or array (periods, assets)
        Returns, with NaN for missing.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on. The legend gives the share of each kind of cell.

    Examples
    --------
    >>> from monobayes import monotone
    >>> returns = monotone.simulate_market(8, 60, random_seed=0).returns
    >>> ax = monotone.plot_missingness(returns)
    """
    table = float_table(returns, "returns")
    observed = table.notna().to_numpy().T
    started = np.logical_or.accumulate(observed, axis=1)
    surviving = np.logical_or.accumulate(observed[:, ::-1], axis=1)[:, ::-1]
    order = np.lexsort((-surviving.sum(axis=1), -started.sum(axis=1)))
    listed = started & surviving
    kinds = np.stack([observed, listed & ~observed, ~listed])
    _, gaps, unlisted = (_block_means(kind[order]) for kind in kinds)
    palette = (255 * np.array([to_rgb(color) for color in _CELL_COLORS.values()])).astype(np.uint8)

    is_named = len(order) <= MOST_NAMED
    ax = axes_for(ax, rows=len(order) if is_named else None)
    _show(ax, palette[np.select([gaps > 0, unlisted > 0.5], [1, 2])], observed.shape)
    if is_named:
        ax.hlines(np.arange(1, len(order)) - 0.5, -0.5, len(table) - 0.5, color="white", linewidth=1.5)
    _name_assets(ax.yaxis, table.columns[order], "in order of listing")
    ticks = _evenly_spaced(len(table), 5)
    ax.set_xticks(ticks, map(row_name, table.index[ticks]), fontsize="small", parse_math=False)
    keys = [
        Patch(facecolor=color, edgecolor="0.6", label=f"{name} {_share(kind.mean())}")
        for (name, color), kind in zip(_CELL_COLORS.items(), kinds, strict=True)
    ]
    legend_above(ax, keys)
    return ax


def plot_correlations(estimate: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the correlation matrix, with similar assets side by side.

    Up to 60 assets are named, and the correlations of up to 12 are written in their cells.

    Parameters
    ----------
    estimate : Fit or DataFrame (assets, assets)
        A fit, anything else with a labelled ``covariance``, or a covariance.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on. A colour bar is added beside them.

    Examples
    --------
    >>> from monobayes import monotone
    >>> returns = monotone.simulate_market(8, 60, random_seed=0).returns
    >>> ax = monotone.plot_correlations(returns.cov())
    """
    covariance = estimate if isinstance(estimate, pd.DataFrame) else getattr(estimate, "covariance", estimate)
    correlation = _correlation(covariance)
    order = _cluster_order(correlation)
    # The diagonal says nothing, and would wash out the colours of the rest.
    np.fill_diagonal(correlation, 0)
    cells = _block_means(correlation[np.ix_(order, order)])
    reach = np.abs(cells).max() or 1.0
    if len(cells) == len(order):
        np.fill_diagonal(cells, np.nan)

    ax = axes_for(ax, height=4.6 if len(order) <= 8 else 6.4)
    colors = colormaps["RdBu_r"].with_extremes(bad="0.8")
    image = _show(ax, cells, correlation.shape, cmap=colors, vmin=-reach, vmax=reach)
    bar = ax.figure.colorbar(image, ax=ax, label="Correlation", shrink=0.8, aspect=30, pad=0.02)
    bar.ax.tick_params(labelsize="small")
    for axis in ax.xaxis, ax.yaxis:
        _name_assets(axis, covariance.columns[order], "with similar ones side by side")
    if len(order) <= MOST_NAMED:
        ax.tick_params(labelsize=min(8.5, 330 / len(order)))
        if sum(len(short(asset)) + 3 for asset in covariance.columns) > 60:
            ax.tick_params(axis="x", labelrotation=90)
    if len(order) <= 12:
        for row, column in np.argwhere(~np.isnan(cells)):
            color = "white" if abs(cells[row, column]) > 0.6 * reach else "black"
            text = f"{cells[row, column]:z.2f}"
            ax.text(column, row, text, color=color, ha="center", va="center", size="small", in_layout=False)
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


def _block_means(cells: np.ndarray) -> np.ndarray:
    """Average blocks of cells, because matplotlib needs gigabytes to resample a large image."""
    for _ in "rows", "columns":
        edges = _evenly_spaced(len(cells) + 1, _MOST_CELLS + 1)
        cells = np.add.reduceat(cells, edges[:-1], dtype=np.float32).T / np.diff(edges)
    return cells


def _show(ax: Axes, cells: np.ndarray, shape: tuple[int, ...], **style: Any) -> Any:
    # With a fixed aspect the layout misplaces the axes, and clips the labels.
    extent = -0.5, shape[1] - 0.5, shape[0] - 0.5, -0.5
    ax.spines[:].set_visible(False)
    return ax.imshow(cells, extent=extent, aspect="auto", interpolation="nearest", **style)


def _name_assets(axis: Axis, assets: pd.Index, order: str) -> None:
    if len(assets) <= MOST_NAMED:
        axis.set_ticks(range(len(assets)), map(short, assets), fontsize="small", parse_math=False)
    else:
        axis.set_ticks([])
        axis.set_label_text(f"{len(assets):,} assets, {order}")


def _share(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"
