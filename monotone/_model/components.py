"""How many latent factors a panel gets, and a first guess at them."""

from typing import Literal

import numpy as np

_MOST_FACTORS = 20  # the cost of a sweep grows as their square


def principal_components(values: np.ndarray, count: int | Literal["auto"]) -> np.ndarray:
    """Return the leading components (periods, k) of the standardised panel, with unit variance."""
    seen = ~np.isnan(values)
    periods, assets = int(seen.any(axis=1).sum()), values.shape[1]
    # A factor needs several assets and periods to be told from a link between two assets.
    most = min(_MOST_FACTORS, assets // 4, periods // 4) if count == "auto" else count
    if most == 0:
        return values[:, :0]
    scores = np.nan_to_num(values - np.nanmean(values, axis=0))
    scores /= np.linalg.norm(scores, axis=0)
    side = scores if len(scores) < assets else scores.T
    eigenvalues, axes = np.linalg.eigh(side @ side.T)
    if count == "auto":
        most = _above_noise(eigenvalues[::-1], seen, most)
    leading = axes[:, ::-1][:, :most]
    return np.linalg.qr(leading if side is scores else scores @ leading)[0] * np.sqrt(periods)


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
