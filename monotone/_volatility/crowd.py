"""Summaries across the assets of each period."""

import numpy as np

from .averages import moving_average, seen_mean
from .oddities import JUMP


def levels_and_path(squares: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split squares into a level for each asset and a smooth path for all, of mean one.

    An asset seen only in calm times thus gets the level that it would have had in the whole window.
    """
    levels, present = seen_mean(squares, seen), seen.sum(axis=1, keepdims=True) > 0
    for _ in range(2):
        crowd = crowd_size(squares / levels, seen)
        smooth = moving_average(crowd / seen_mean(crowd, present), present, 10.0)[1:]
        smooth /= smooth.mean()
        levels = seen_mean(squares / smooth, seen)
    return levels, smooth


def crowd_size(squares: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Average each period's squares, letting no one asset's jump decide it."""
    typical = seen_mean(np.sqrt(squares), seen, axis=1) ** 2
    return seen_mean(np.minimum(squares, JUMP * typical), seen, axis=1)


def whitened(values: np.ndarray) -> np.ndarray:
    """Remove the columns' correlations, less fully the more columns there are for each period."""
    periods, assets = values.shape
    units = values / np.maximum(np.linalg.norm(values, axis=0), 1e-300)
    side = units if periods < assets else units.T
    eigenvalues, axes = np.linalg.eigh(side @ side.T)
    shrinkage = assets**2 / (assets**2 + periods**2)
    white = axes / np.sqrt((1 - shrinkage) * eigenvalues.clip(0) + shrinkage) @ (axes.T @ side)
    return np.sqrt(periods) * (white if periods < assets else white.T)
