"""How many latent factors a panel gets, and a first guess at them."""

from typing import Literal

import numpy as np
from scipy.linalg import eigh

from ._pooling import X

_MOST_FACTORS = 20


def principal_components(values: np.ndarray, count: int | Literal["auto"]) -> np.ndarray:
    """Return the leading components (periods, k) of the standardised panel, with unit variance."""
    seen = ~np.isnan(values)
    scores = np.nan_to_num((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))
    periods, assets = int(seen.any(axis=1).sum()), values.shape[1]
    most = min(_MOST_FACTORS, assets // 4, periods // 4) if count == "auto" else count
    if most == 0:
        return scores[:, :0]
    if count == "auto":
        most = min(most, X.get("K", 10))
    return _leading_axes(scores, most) * np.sqrt(periods)


def _leading_axes(scores: np.ndarray, count: int) -> np.ndarray:
    """Return the leading left singular vectors, by way of the smaller of the two Gram matrices."""
    side = scores if len(scores) < scores.shape[1] else scores.T
    _, axes = eigh(side @ side.T, subset_by_index=(len(side) - count, len(side) - 1))
    return np.linalg.qr((axes if side is scores else scores @ axes)[:, ::-1])[0]
