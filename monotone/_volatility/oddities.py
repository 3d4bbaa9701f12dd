"""Returns that say little about volatility: stale prices, and jumps."""

import numpy as np

from .averages import moving_average, seen_mean

JUMP = 25.0  # a square beyond this many times the current variance
_LARGEST_ALLOWANCE = 1.5
_STALE_CHANCE = 1e-4
_MEDIAN_SQUARE = 0.455  # of a standard normal


def stale(values: np.ndarray) -> np.ndarray:
    """Mark the runs of one repeated return that are too long for chance, given how often it repeats."""
    repeats = np.vstack([np.zeros_like(values[:1], dtype=bool), values[1:] == values[:-1]])
    runs = np.cumsum(~repeats.T).reshape(repeats.T.shape).T
    chance = np.minimum((repeats.sum(axis=0) + 1) / np.maximum((~np.isnan(values)).sum(axis=0), 1), 0.5)
    return (np.bincount(runs.ravel())[runs] - 1) * np.log(chance) < np.log(_STALE_CHANCE)


def lone_jumps(offsets: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Return a divisor for each square, which is above one for a jump that most other assets did not share.

    Only the periods in which an asset `moved` set its usual size, or every trade of a quiet one would jump.
    """
    sizes = np.abs(offsets) / seen_mean(np.abs(offsets), moved)
    ratios = moved * (sizes / _recent(sizes, moved)) ** 2 * 2 / np.pi
    counts = moved.sum(axis=1, keepdims=True)
    medians = np.take_along_axis(np.sort(ratios, axis=1), np.minimum(-(counts // 2) - 1, -1), axis=1)
    return excess(ratios / np.maximum((counts > 1) * medians / _MEDIAN_SQUARE, 1.0))


def jump_allowance(squares: np.ndarray, divisors: np.ndarray, seen: np.ndarray) -> float:
    """Return the factor on every residual variance that gives back what taming the jumps took away.

    Any asset may be the next to jump, so they share it. No asset's share is large, in case of a bad price.
    """
    ratios = seen_mean(squares * divisors, seen) / seen_mean(squares, seen)
    return float(np.minimum(ratios, _LARGEST_ALLOWANCE).mean())


def excess(ratios: np.ndarray) -> np.ndarray:
    """Return the divisor under which a square grows only as its logarithm, once it is a jump."""
    beyond = np.maximum(ratios / JUMP, 1.0)
    return beyond / (1 + np.log(beyond))


def _recent(sizes: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Return a steady guess at each of some sizes of mean one, from the periods before it."""
    return moving_average(sizes, seen, 20.0, prior=5.0)[:-1]


def recent_variance(squares: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Return the same guess for squares of any mean."""
    level = seen_mean(squares, seen)
    return level * _recent(squares / level, seen)
