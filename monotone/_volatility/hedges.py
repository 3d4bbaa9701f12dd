"""Portfolios that hardly move, such as an index less its members, or one twin less the other.

Giving each asset a scale of its own would turn them into bets on the differences between those scales.
"""

import numpy as np
from scipy import linalg

_NEIGHBOURS = 20  # the most assets in a hedge
_PERIODS_A_NEIGHBOUR = 10
_TIGHT = 0.03  # a hedge that leaves this share of an asset's variance is kept halfway


def hedge_correction(
    offsets: np.ndarray, seen: np.ndarray, rescaled: np.ndarray, gains: np.ndarray
) -> np.ndarray:
    """Return the least change to `rescaled` under which each hedge is its own past return times one gain.

    All are (periods, assets), and `offsets` and `rescaled` are in units of the volatility ahead. A hedge
    takes the gain of the asset that it hedges.
    """
    hedged, hedges, shares = _hedges(offsets, seen)
    whole = (~seen).astype(float) @ (hedges != 0) == 0
    misses = whole * (rescaled @ hedges - gains[:, hedged] * (offsets @ hedges))
    slack = (hedges**2).sum(axis=0) * (shares / _TIGHT) ** 3 + 1e-6
    return -linalg.solve(hedges.T @ hedges + np.diag(slack), misses.T, assume_a="pos").T @ hedges.T


def _hedges(offsets: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Regress each asset on those most like it, among the ones that are seen in most of its periods.

    Return the assets that are nearly spanned, their hedges (assets, hedges), and the shares of variance left.
    """
    # Evening out whole periods keeps every linear relation, and stops a few wild ones from making others.
    largest = np.abs(offsets).max(axis=1, keepdims=True)
    values = offsets * seen / np.maximum(largest, np.median(largest) + 1e-300)
    present = seen.astype(float)
    overlap = present.T @ present
    likeness = np.abs(_partial_correlations(values)) * (overlap >= 0.9 * overlap.diagonal()[:, None])
    np.fill_diagonal(likeness, 0.0)

    hedges, shares = np.eye(len(likeness)), np.ones(len(likeness))
    for asset, row in enumerate(likeness):
        count = min(
            _NEIGHBOURS, int(np.count_nonzero(row)), int(seen[:, asset].sum()) // _PERIODS_A_NEIGHBOUR
        )
        others = np.argsort(-row)[:count]
        periods = seen[:, asset] & seen[:, others].all(axis=1)
        target, design = values[periods, asset], values[np.ix_(periods, others)]
        if count and len(target) > 2 * count and target.any():
            slopes = np.linalg.lstsq(design, target, rcond=None)[0]
            left = np.sum((target - design @ slopes) ** 2) / (len(target) - count)
            hedges[others, asset], shares[asset] = -slopes, left / np.mean(target**2)
    hedged = np.flatnonzero(shares < 10 * _TIGHT)  # looser ones would count for under a thousandth
    return hedged, hedges[:, hedged], shares[hedged]


def _partial_correlations(values: np.ndarray) -> np.ndarray:
    """Return them up to their signs, with a ridge that grows with the number of assets for each period."""
    units = values / np.maximum(np.linalg.norm(values, axis=0), 1e-300)
    periods, assets = values.shape
    precision = np.linalg.inv(units.T @ units + assets / periods * np.eye(assets))
    scale = np.sqrt(precision.diagonal())
    return precision / np.outer(scale, scale)
