"""How many latent factors a panel gets, and a first guess at them."""

from typing import Literal

import numpy as np

_MOST_FACTORS = 20  # the cost of a sweep grows as their square
# In assets. A forecast's rescaled returns mix well with narrower factors, and its hedges gain from them.
LEAST_BREADTH, LEAST_FORECAST_BREADTH = 1.5, 0.75


def principal_components(values: np.ndarray, weights: np.ndarray, count: int | Literal["auto"]) -> np.ndarray:
    """Return the standardised panel's leading components (periods, k). "auto" errs towards too many."""
    seen = ~np.isnan(values)
    periods, assets = int(seen.any(axis=1).sum()), values.shape[1]
    # A factor needs several assets and periods to be told from a link between two assets.
    most = min(_MOST_FACTORS, assets // 4, periods // 4) if count == "auto" else count
    if most == 0:
        return values[:, :0]
    scores = np.nan_to_num(values - np.nanmean(values, axis=0))
    scores /= np.linalg.norm(scores, axis=0)
    weighted = scores * np.sqrt(weights)[:, None]
    weighted /= np.linalg.norm(weighted, axis=0)
    side = weighted if len(weighted) < assets else weighted.T
    eigenvalues, axes = np.linalg.eigh(side @ side.T)
    if count == "auto":
        most = _above_noise(eigenvalues[::-1], seen * weights[:, None], most)
    leading = axes[:, ::-1][:, :most]
    return np.linalg.qr(scores @ (weighted.T @ leading if side is weighted else leading))[0] * np.sqrt(
        periods
    )


def _above_noise(eigenvalues: np.ndarray, seen: np.ndarray, most: int) -> int:
    """Count the eigenvalues beyond the Tracy-Widom edge of noise as large as all that they leave."""
    # Periods with few assets carry little of the noise, so they count for less.
    shares = (seen / seen.sum(axis=0)).sum(axis=1)
    periods, assets = shares.sum() ** 2 / (shares @ shares) - 1, seen.shape[1]
    for found in range(most):
        rows, columns = np.sqrt([max(periods - found, 1), assets - found])
        edge = (rows + columns) ** 2 + (rows + columns) * (1 / rows + 1 / columns) ** (1 / 3)  # about 95%
        if eigenvalues[found] <= edge * eigenvalues[found:].sum() / (rows * columns) ** 2:
            return found
    return most


def broad_directions(loadings: np.ndarray, noise: np.ndarray, counts: np.ndarray, least: float) -> np.ndarray:
    """Return the directions (k, kept) of the factors that many assets share, given unit-variance factors.

    The eigenvalues overcount, since unequal noise and missing cells each look like more factors. A narrow
    factor also mixes slowly, as it trades places with the few assets that carry it. So its breadth is the sum
    of the shares of remaining variance that it explains, without the two largest, which a link could join.
    """
    presence = counts / counts.max()
    scores = loadings / np.sqrt(noise + (loadings**2).sum(axis=1))[:, None]
    axes = np.linalg.eigh(scores.T * presence @ scores)[1][:, ::-1]
    squares = (loadings @ axes) ** 2
    remaining = noise[:, None] + np.cumsum(squares[:, ::-1], axis=1)[:, ::-1]
    breadth = np.sort(presence[:, None] * squares / remaining, axis=0)[:-2].sum(axis=0)
    # Below √(assets/periods) a factor cannot be told from noise (Baik, Ben Arous and Péché, 2005).
    return axes[:, breadth >= max(least, np.sqrt(presence.sum() / counts.max()))]
