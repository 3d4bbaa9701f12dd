"""One draw's covariance of the simulated series, as a map from uncorrelated errors to shocks."""

from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from monobayes.monotone._kernels.layout import Regressions
from monobayes.monotone._posterior.draws import covariance, times_covariance

MOST_DENSE = 200  # series; beyond this the regressions are cheaper than a square root


class Root(Protocol):
    def shocks(self, errors: np.ndarray) -> np.ndarray:
        """Turn errors (rows, sources) of unit variance into shocks (rows, series)."""

    def times(self, vectors: np.ndarray) -> np.ndarray:
        """Return Σ times vectors (series, count)."""


class DenseRoot:
    """The series' own covariance, with every other column integrated out. Each series is one source."""

    def __init__(self, regressions: Regressions, draw: int, columns: np.ndarray) -> None:
        self._covariance = covariance(regressions, draw, columns)
        scale = np.sqrt(self._covariance.diagonal())
        # The symmetric root keeps each error with its own series as far as any root can.
        eigenvalues, axes = np.linalg.eigh(self._covariance / np.outer(scale, scale))
        self._root = axes * np.sqrt(eigenvalues.clip(0)) @ axes.T * scale

    def shocks(self, errors: np.ndarray) -> np.ndarray:
        return errors @ self._root

    def times(self, vectors: np.ndarray) -> np.ndarray:
        return self._covariance @ vectors


class SparseRoot:
    """(I − B)⁻¹ √D. Each regression up to the last series' is one source."""

    def __init__(self, regressions: Regressions, draw: int, columns: np.ndarray) -> None:
        self._regressions, self._draw, self._columns = regressions, draw, columns
        self._sources = columns.max() + 1

    def shocks(self, errors: np.ndarray) -> np.ndarray:
        regressions, draw, sources = self._regressions, self._draw, self._sources
        ends = np.cumsum(np.r_[0, regressions.size[draw, :sources]], dtype=np.int32)
        terms = slice(regressions.start[draw, 0], regressions.start[draw, 0] + ends[-1])
        parts = -regressions.slope[terms], regressions.parent[terms].astype(np.int32), ends
        slopes = sparse.csr_array(parts, shape=(sources, sources))
        scaled = (errors * np.sqrt(regressions.variance[draw, :sources])).T
        solved = spsolve_triangular(slopes, scaled, overwrite_A=True, overwrite_b=True, unit_diagonal=True)
        return solved[self._columns].T

    def times(self, vectors: np.ndarray) -> np.ndarray:
        padded = np.zeros((self._sources, vectors.shape[1]))
        padded[self._columns] = vectors
        return times_covariance(self._regressions, self._draw, padded)[self._columns]
