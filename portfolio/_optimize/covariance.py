"""A covariance matrix as the solver reads it: by the rows of the assets that it holds or tries."""

from collections.abc import Callable

import numpy as np


class Covariance:
    """`variances` only set scales and first guesses, so a posterior draw may borrow the estimate's."""

    def __init__(self, matrix: np.ndarray, variances: np.ndarray | None = None) -> None:
        self._matrix = matrix
        self.variances = matrix.diagonal() if variances is None else variances
        # The harmonic mean follows the quiet assets, which are the ones that an optimum holds.
        risky = self.variances[self.variances > np.finfo(float).eps * self.variances.max()]
        self.typical_variance = len(risky) / np.sum(1 / risky) if risky.size else 1.0

    def times(self, weights: np.ndarray) -> np.ndarray:
        held = np.flatnonzero(weights)
        matrix = self._with_rows(held)
        return weights[held] @ matrix[held] if 4 * len(held) < len(weights) else weights @ matrix

    def block(self, assets: np.ndarray) -> np.ndarray:
        return self._with_rows(assets)[assets[:, None], assets]

    def _with_rows(self, assets: np.ndarray) -> np.ndarray:
        return self._matrix


class LazyCovariance(Covariance):
    """Builds a row when it is first read. A long-only optimum reads few, and building is most of its cost."""

    def __init__(self, rows: Callable[[np.ndarray], np.ndarray], variances: np.ndarray) -> None:
        super().__init__(np.zeros((len(variances), len(variances))), variances)
        self._build = rows
        self._built = np.zeros(len(variances), dtype=bool)

    def _with_rows(self, assets: np.ndarray) -> np.ndarray:
        if (new := assets[~self._built[assets]]).size:
            self._matrix[new] = self._build(new)
            self._built[new] = True
        return self._matrix
