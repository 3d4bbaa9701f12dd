"""Returns that say little about volatility: stale prices, and jumps."""

import numpy as np

from .averages import moving_average, seen_mean, size_quantiles

JUMP = 25.0  # a square beyond this many times the current variance
# Times the 90% quantile of the sizes, which is eight standard deviations of a normal. A median would be
# near zero for a bill fund that moves by one tick or none.
_ORDINARY_RANGE = 4.9
_LARGEST_ALLOWANCE = 1.5
_STALE_CHANCE = 1e-4
_MEDIAN_SQUARE = 0.455  # of a standard normal


def stale(values: np.ndarray) -> np.ndarray:
    """Mark the repeats in each run of one return that is too long for chance, given how often it repeats."""
    repeats = np.vstack([np.zeros_like(values[:1], dtype=bool), values[1:] == values[:-1]])
    runs = np.cumsum(~repeats.T).reshape(repeats.T.shape).T
    chance = np.minimum((repeats.sum(axis=0) + 1) / np.maximum((~np.isnan(values)).sum(axis=0), 1), 0.5)
    return repeats & ((np.bincount(runs.ravel())[runs] - 1) * np.log(chance) < np.log(_STALE_CHANCE))


def ordinary_part(offsets: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Clip each asset's offsets to a range that no jump can widen. Few periods give a wider range."""
    limits = (
        _ORDINARY_RANGE * size_quantiles(offsets, moved, 0.9) * (1 + 10 / np.maximum(moved.sum(axis=0), 1))
    )
    return offsets.clip(-limits, limits)


def lone_jumps(offsets: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Return a divisor for each square, which is above one for a jump that most other assets did not share.

    Only the periods in which an asset `moved` set its usual size, or every trade of a quiet one would jump.
    """
    ordinary = np.abs(ordinary_part(offsets, moved))
    level = seen_mean(ordinary, moved)
    ratios = moved * (offsets / level / _recent(ordinary / level, moved)) ** 2 * 2 / np.pi
    return excess(ratios / _shared_variance(ratios, moved))


def without_lone_moves(scores: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Clip the scores that are far beyond the others of their period, which say nothing of those others."""
    limit = np.sqrt(JUMP * _shared_variance(seen * scores**2, seen))
    return scores.clip(-limit, limit)


def _shared_variance(squares: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Return the variance (periods, 1) that each period's median square implies, but at least one."""
    counts = seen.sum(axis=1, keepdims=True)
    medians = np.take_along_axis(np.sort(squares, axis=1), np.minimum(-(counts // 2) - 1, -1), axis=1)
    return np.maximum((counts > 1) * medians / _MEDIAN_SQUARE, 1.0)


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
