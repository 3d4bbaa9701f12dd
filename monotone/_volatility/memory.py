"""How much each past period counts towards the correlations ahead, learned from how they have drifted."""

import numpy as np
import scipy

from .averages import decayed_sums, sums_ahead
from .crowd import whitened

_HALF_LIVES = 8.0, 32.0, 128.0
_COMPONENTS = 5
_MOST_ASSETS = 200  # enough to fit three weights
_MOST_RECENT = 0.9  # the rest is spread evenly, so that an asset seen only long ago still has data
_FEWEST_PERIODS = 24


def memory_weights(scores: np.ndarray, seen: np.ndarray, horizon: int) -> np.ndarray:
    """Return weights (periods,) that sum to one, for scores (periods, assets) of steady variance.

    They are the mixture of moving averages and the plain average that best predicts the assets' products
    with the leading principal components. Without drift, that is the plain average.
    """
    periods, span = len(scores), min(horizon, len(scores) // 4)
    kernels = 0.5 ** (np.arange(periods)[::-1] / np.array([*_HALF_LIVES, np.inf])[:, None])
    kernels /= kernels.sum(axis=1, keepdims=True)
    if periods < _FEWEST_PERIODS or scores.shape[1] < 2:
        return kernels[-1]
    products, present = _products(scores, seen)
    origins = slice(periods // 3, periods - span + 1)
    *recent, plain = (
        decayed_sums(products, half_life)[origins] / np.maximum(decayed_sums(present, half_life)[origins], 1)
        for half_life in (*_HALF_LIVES, np.inf)
    )
    counts = sums_ahead(present, span)[origins]
    future = sums_ahead(products, span)[origins] / np.maximum(counts, 1)
    design = np.array([((average - plain) * np.sqrt(counts)).ravel() for average in recent])
    information = design @ design.T + span * np.eye(len(design))
    root = np.linalg.cholesky(information)
    shares = scipy.optimize.nnls(
        root.T, np.linalg.solve(root, design @ ((future - plain) * np.sqrt(counts)).ravel())
    )[0]
    shares *= span / horizon / max(shares.sum() / _MOST_RECENT, 1.0)
    return np.append(shares, 1 - shares.sum()) @ kernels


def _products(scores: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the products (periods, components, assets) of whitened scores, and where they are seen."""
    longest = np.argsort(-seen.sum(axis=0), kind="stable")[:_MOST_ASSETS]
    scores, seen = (scores * seen)[:, longest], seen[:, longest]
    axes = np.linalg.eigh(scores.T @ scores)[1][:, -_COMPONENTS:]
    white = whitened(scores) * seen
    white /= np.sqrt(np.maximum((white**2).sum(axis=0) / seen.sum(axis=0), 1e-300))
    return (white @ axes)[:, :, None] * white[:, None, :], seen[:, None, :].astype(float)
