"""Stored draws of the regressions, and the covariances that they imply."""

import numpy as np

from monobayes.monotone._kernels.layout import Regressions
from monobayes.monotone._kernels.moments import multiply


def packed(
    intercept: np.ndarray, variance: np.ndarray, size: np.ndarray, parent: np.ndarray, slope: np.ndarray
) -> Regressions:
    """Describe regressions whose terms are in order: by draw, then by column."""
    size = np.ascontiguousarray(size, dtype=np.int64)
    return Regressions(intercept, variance, np.cumsum(size).reshape(size.shape) - size, size, parent, slope)


def selected(draws: Regressions, rows: np.ndarray) -> Regressions:
    """Return a packed copy of some draws."""
    start, size = draws.start[rows].ravel(), draws.size[rows].ravel()
    terms = np.repeat(start - (np.cumsum(size) - size), size) + np.arange(size.sum())
    return packed(
        draws.intercept[rows], draws.variance[rows], draws.size[rows], draws.parent[terms], draws.slope[terms]
    )


def stacked(parts: list[Regressions]) -> Regressions:
    """Put packed draws one after another."""
    intercept, variance, _, size, parent, slope = map(np.concatenate, zip(*parts, strict=True))
    return packed(intercept, variance, size, parent, slope)


def covariance(draws: Regressions, draw: int, columns: np.ndarray) -> np.ndarray:
    """Return one draw's Σ for some columns."""
    vectors = np.zeros((columns.max() + 1, len(columns)))
    vectors[columns, np.arange(len(columns))] = 1.0
    block = times_covariance(draws, draw, vectors)[columns]
    return (block + block.T) / 2


def times_covariance(draws: Regressions, draw: int, vectors: np.ndarray) -> np.ndarray:
    """Return one draw's Σ, for as many leading columns as the vectors have rows, times those vectors."""
    product = vectors.copy()
    multiply(draws, draw, product, np.count_nonzero(product, axis=1) > 0)
    return product
