"""Where the chains start, and which links they try most often. Neither changes the posterior."""

import numpy as np

from monobayes.models._kernels.layout import SHORTLIST

_ASSETS_AT_ONCE = 256


def standard_scores(values: np.ndarray) -> np.ndarray:
    """Standardise each column of values (periods, assets), with zeros where they are missing."""
    return np.nan_to_num((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))


def principal_components(scores: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """Return the leading components (periods, count), of unit variance, signed like the average asset."""
    if count == 0:
        return scores[:, :0]
    weighted = scores * np.sqrt(weights)[:, None]
    side = weighted if len(weighted) < weighted.shape[1] else weighted.T
    leading = np.linalg.eigh(side @ side.T)[1][:, ::-1][:, :count]
    axes = weighted.T @ leading if side is weighted else leading
    components = np.linalg.qr(scores @ axes).Q
    components *= np.copysign(1.0, scores.sum(axis=1) @ components)
    return components / np.sqrt(np.average(components**2, axis=0, weights=weights))


def shortlists(
    scores: np.ndarray, observed: np.ndarray, weights: np.ndarray, factors: np.ndarray
) -> np.ndarray:
    """Return the earlier assets (assets, SHORTLIST) that each is most likely to be linked to.

    Half are the most correlated with it. The others are the most correlated once the factors are taken out.
    """
    root = np.sqrt(weights)[:, None]
    basis = np.linalg.qr(root * factors).Q
    residuals = (root * scores - basis @ (basis.T @ (root * scores))) * observed
    return np.hstack([_most_correlated(table, observed) for table in (root * scores, residuals)])


def _most_correlated(table: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Rank the earlier columns by their correlation with each. Column 0 fills a short list."""
    table, observed = table.astype(np.float32), observed.astype(np.float32)
    squares, assets, length = table**2, table.shape[1], SHORTLIST // 2
    closest = np.zeros((assets, length), dtype=np.int64)
    for first in range(0, assets, _ASSETS_AT_ONCE):
        own, earlier = slice(first, first + _ASSETS_AT_ONCE), slice(first + _ASSETS_AT_ONCE)
        explained = (table[:, own].T @ table[:, earlier]) ** 2 / (
            observed[:, own].T @ squares[:, earlier] + 1e-30
        )
        is_earlier = np.tri(len(explained), explained.shape[1], first - 1, dtype=bool)
        ranked = np.argsort(np.where(is_earlier, -explained, 1.0), axis=1, kind="stable")[:, :length]
        closest[own, : ranked.shape[1]] = ranked * np.take_along_axis(is_earlier, ranked, axis=1)
    return closest
