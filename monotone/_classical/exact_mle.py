"""The exact normal MLE of an ordered panel: least squares on the monotone pattern, and EM over its gaps.

The parameters are a lower triangular whitener W (m + 1, m + 1). For a row z = (1, y), the first entry of
W z is one and the others are each regression's standardised residual.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import lapack, solve_triangular

from monobayes._core.exceptions import ConvergenceWarning, InputError, listing, warn
from monobayes.monotone._data.pattern import regression_rows

EXACT_FIT = 1e-13  # a smaller share of a column's variance is rounding error
_TOLERANCE = 1e-8
_MAX_STEPS = 2_000
_REMEDY = 'Choose a shrinkage method, such as method="ridge".'


def exact_moments(panel: pd.DataFrame) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the maximum-likelihood mean and covariance of an ordered, standardised panel."""
    _refuse_unidentified(panel)
    em = _MonotoneEM(panel)
    whitener = np.eye(panel.shape[1] + 1)
    for _ in range(_MAX_STEPS):
        previous, whitener = whitener, em.step(whitener)
        root = solve_triangular(whitener, np.eye(len(whitener)), lower=True)
        change = np.abs(previous @ root - np.eye(len(root))).max(axis=1)[1:]
        if not em.has_gaps or change.max() < _TOLERANCE:
            break
    else:
        warn(
            f"EM has not converged in {_MAX_STEPS:,} steps: the data say little about "
            f"{panel.columns[change.argmax()]} given the other assets. {_REMEDY}",
            ConvergenceWarning,
        )
    return root[1:, 0], root[1:, 1:] @ root[1:, 1:].T


def _refuse_unidentified(panel: pd.DataFrame) -> None:
    short = [
        f"{label} has {length} and needs {position + 1}"
        for position, (label, length) in enumerate(panel.count().items(), start=1)
        if length <= position
    ]
    if short:
        raise InputError(
            f"Least squares needs more observations than coefficients: {listing(short, 5)}. {_REMEDY}"
        )
    observed = panel.notna().to_numpy(dtype=np.float64)
    if disjoint := np.argwhere(np.triu(observed.T @ observed == 0)).tolist():
        pairs = listing(f"{panel.columns[i]} and {panel.columns[j]}" for i, j in disjoint)
        raise InputError(f"Least squares has no covariance for assets that never overlap: {pairs}. {_REMEDY}")


class _MonotoneEM:
    """EM that fills in only the gaps, and so converges faster than EM over every missing cell."""

    def __init__(self, panel: pd.DataFrame) -> None:
        self._labels = panel.columns
        values = np.column_stack([np.ones(len(panel)), panel.to_numpy()])
        in_regression = regression_rows(~np.isnan(values))
        is_gap, depths = in_regression & np.isnan(values), in_regression.sum(axis=1)
        self.has_gaps = bool(is_gap.any())
        # Rows of one depth enter the same regressions. The deepest come first.
        self._depths = np.unique(depths[depths > 1])[::-1]
        self._layers = [
            _Layer(np.nan_to_num(values[depths == depth, :depth]), is_gap[depths == depth, :depth])
            for depth in self._depths
        ]

    def step(self, whitener: NDArray[np.float64]) -> NDArray[np.float64]:
        """Refit every regression to the cross-products expected under `whitener`."""
        products, updated = np.zeros_like(whitener), np.eye(len(whitener))
        for layer, depth, next_depth in zip(self._layers, self._depths, [*self._depths[1:], 1], strict=True):
            products = products[:depth, :depth] + layer.expected_products(whitener[:depth, :depth])
            inverse_root = lapack.dtrtri(self._root(products / products[0, 0]), lower=True)[0]
            updated[next_depth:depth, :depth] = inverse_root[next_depth:]
        return updated

    def _root(self, moments: NDArray[np.float64]) -> NDArray[np.float64]:
        root, failure = lapack.dpotrf(moments, lower=True)
        column = failure - 1 if failure else np.diag(root).argmin()
        if failure or root[column, column] ** 2 < EXACT_FIT:
            raise InputError(
                f"There is no unique maximum of the likelihood: other columns fit {self._labels[column - 1]} "
                f"exactly over the periods of {self._labels[len(root) - 2]}. {_REMEDY}"
            )
        return root


class _Layer:
    """Rows that end at the same column, with zeros in their gaps."""

    def __init__(self, values: NDArray[np.float64], is_gap: NDArray[np.bool_]) -> None:
        self._whole_rows = values[~is_gap.any(axis=1)]
        self._batches = [(values[rows], gaps) for rows, gaps in _by_number_of_gaps(is_gap)]

    def expected_products(self, whitener: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the sum of E[z zᵀ] over the rows, each given its observed values."""
        products = self._whole_rows.T @ self._whole_rows
        if not self._batches:
            return products
        precision = whitener.T @ whitener
        for values, gaps in self._batches:
            block = gaps[:, :, None], gaps[:, None, :]
            covariance = np.linalg.inv(precision[block])
            pull = np.take_along_axis(values @ precision, gaps, axis=1)
            filled = values.copy()
            np.put_along_axis(filled, gaps, -np.einsum("rab,rb->ra", covariance, pull), axis=1)
            products += filled.T @ filled
            np.add.at(products, block, covariance)
        return products


def _by_number_of_gaps(is_gap: NDArray[np.bool_]) -> Iterator[tuple[NDArray[np.bool_], NDArray[np.intp]]]:
    """Yield the r rows that have g gaps, and the gaps' columns (r, g), so that they can be solved at once."""
    counts = is_gap.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        yield counts == count, np.nonzero(is_gap[counts == count])[1].reshape(-1, count)
