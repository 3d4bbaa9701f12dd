"""Least angle regression and its lasso variant (Efron, Hastie, Johnstone and Tibshirani, 2004).

A panel needs thousands of short paths. scikit-learn's `lars_path` takes each step in Python, and is over ten
times as slow in benchmarks/shrinkage_paths.py.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

_TINY = 1e-11


@njit(cache=True, nogil=True)
def lars_path(
    gram: NDArray[np.float64], cross: NDArray[np.float64], penalties: NDArray[np.float64], lasso: bool
) -> NDArray[np.float64]:
    """Return the slopes (p, g) at each of g falling penalties, given XᵀX (p, p) and Xᵀy (p,) of order one.

    The penalty is the largest absolute product of a column with the residual. With `lasso`, a slope that
    reaches zero leaves the model, so that each point minimises ‖y − Xβ‖²/2 + penalty·‖β‖₁.
    """
    columns = cross.size
    path = np.zeros((columns, penalties.size))
    correlation = cross.copy()
    closed = np.zeros(columns, np.bool_)  # active, or in the span of the active columns
    active = np.empty(columns, np.int64)
    slopes, direction, drift = np.zeros(columns), np.zeros(columns), np.zeros(columns)
    root = np.empty((columns, columns))  # the lower Cholesky factor of the active columns' Gram matrix
    size = point = 0
    level = max(penalties[0], np.abs(cross).max())

    while point < penalties.size:
        _equiangular(gram, root, active[:size], correlation, direction, drift)
        step, entering = _next_entry(correlation, drift, closed, level)
        leaving = -1
        for k in range(size if lasso else 0):
            if slopes[k] * direction[k] < 0 and -slopes[k] / direction[k] < step:
                step, leaving = -slopes[k] / direction[k], k

        while point < penalties.size and penalties[point] >= level - step:
            for k in range(size):
                path[active[k], point] = slopes[k] + (level - penalties[point]) * direction[k]
            point += 1
        level -= step
        for k in range(columns):
            slopes[k] += step * direction[k]
            correlation[k] -= step * drift[k]

        if leaving >= 0:
            size -= 1
            _remove(root, active, slopes, closed, leaving, size)
        elif entering >= 0:
            closed[entering], active[size], slopes[size] = True, entering, 0.0
            size += _extend(root, gram[entering], active[: size + 1])
    return path


@njit(cache=True, fastmath=True)
def _equiangular(
    gram: NDArray[np.float64],
    root: NDArray[np.float64],
    active: NDArray[np.int64],
    correlation: NDArray[np.float64],
    direction: NDArray[np.float64],
    drift: NDArray[np.float64],
) -> None:
    """Set the `direction` that lowers the active correlations at rate one, and every column's `drift`."""
    for k in range(active.size):
        total = np.sign(correlation[active[k]])
        for i in range(k):
            total -= root[k, i] * direction[i]
        direction[k] = total / root[k, k]
    drift[:] = 0.0
    for k in range(active.size - 1, -1, -1):
        rate = direction[k] = direction[k] / root[k, k]
        for i in range(k):
            direction[i] -= root[k, i] * rate
        products = gram[active[k]]
        for i in range(drift.size):
            drift[i] += products[i] * rate


@njit(cache=True)
def _next_entry(
    correlation: NDArray[np.float64], drift: NDArray[np.float64], closed: NDArray[np.bool_], level: float
) -> tuple[float, int]:
    """Return how far the penalty falls until another column ties with it, and that column, or -1."""
    step, entering = level, -1
    for column in range(correlation.size):
        if closed[column]:
            continue
        for sign in (1.0, -1.0):
            distance, speed = max(level - sign * correlation[column], 0.0), 1 - sign * drift[column]
            if distance < step * speed and speed > _TINY:
                step, entering = distance / speed, column
    return step, entering


@njit(cache=True, fastmath=True)
def _extend(root: NDArray[np.float64], products: NDArray[np.float64], active: NDArray[np.int64]) -> bool:
    """Add the last active column to the Cholesky factor, unless the others span it."""
    last = active.size - 1
    pivot = products[active[last]]
    for k in range(last):
        total = products[active[k]]
        for i in range(k):
            total -= root[k, i] * root[last, i]
        root[last, k] = total / root[k, k]
        pivot -= root[last, k] ** 2
    root[last, last] = np.sqrt(max(pivot, 0.0))
    return pivot > _TINY


@njit(cache=True)
def _remove(
    root: NDArray[np.float64],
    active: NDArray[np.int64],
    slopes: NDArray[np.float64],
    closed: NDArray[np.bool_],
    leaving: int,
    size: int,
) -> None:
    """Take one column out, so that `size` remain, and restore the triangle by Givens rotations."""
    for k in range(leaving, size):
        active[k], slopes[k] = active[k + 1], slopes[k + 1]
        for i in range(k + 2):
            root[k, i] = root[k + 1, i]
    for k in range(leaving, size):
        length = np.hypot(root[k, k], root[k, k + 1])
        cosine, sine = root[k, k] / length, root[k, k + 1] / length
        for i in range(k, size):
            left, right = root[i, k], root[i, k + 1]
            root[i, k], root[i, k + 1] = cosine * left + sine * right, cosine * right - sine * left
    closed[:] = False
    for k in range(size):
        closed[active[k]] = True
