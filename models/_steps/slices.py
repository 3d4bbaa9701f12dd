"""Moves that need nothing but a density: slice sampling, and a random walk on the integers."""

from collections.abc import Callable
from typing import Any

import numpy as np

WIDTH = 3.0  # of a slice, for a variable on the log scale
_MOST_SHRINKS = 100


def draw_elementwise(
    log_density: Callable[[Any], Any], start: Any, rng: np.random.Generator, width: float = WIDTH
) -> np.ndarray:
    """Move independent values at once. `log_density` returns one number for each of them.

    Real values take a slice-sampling step by shrinkage (Neal, 2003). Its width is random, so that it
    sometimes suits a variable of any scale.
    """
    start = np.asarray(start)
    level = log_density(start) - rng.standard_exponential(start.shape)
    if start.dtype.kind != "f":
        neighbour = np.asarray(start + rng.choice([-1, 1], start.shape), start.dtype)
        return np.where(log_density(neighbour) > level, neighbour, start)
    width *= rng.lognormal()
    low = start - width * rng.random(start.shape)
    high, drawn, pending = low + width, start, np.ones(start.shape, dtype=bool)
    for _ in range(_MOST_SHRINKS):
        trial = np.where(pending, low + (high - low) * rng.random(start.shape), drawn)
        inside = log_density(trial) > level
        drawn, pending = np.where(inside, trial, drawn), pending & ~inside
        if not pending.any():
            break
        low, high = np.where(trial < start, trial, low), np.where(trial < start, high, trial)
    return drawn


def draw_on_ellipse(log_likelihood: Callable[[float], float], rng: np.random.Generator) -> float:
    """Return the angle of an elliptical slice-sampling step (Murray, Adams and MacKay, 2010)."""
    level = log_likelihood(0.0) - rng.standard_exponential()
    angle = rng.uniform(0, 2 * np.pi)
    low, high = angle - 2 * np.pi, angle
    for _ in range(_MOST_SHRINKS):
        if log_likelihood(angle) > level:
            return angle
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = rng.uniform(low, high)
    return 0.0
