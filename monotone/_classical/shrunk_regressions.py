"""The classical shrinkage estimate of an ordered panel, in one pass over its columns."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import lapack, solve_triangular

from monobayes._core.exceptions import InputError
from monobayes.monotone._data.pattern import regression_rows
from monobayes.monotone._regression_form import implied_moments

from .cross_validation import cross_validated_fit
from .exact_mle import EXACT_FIT
from .shrinkage_paths import Shrinkage


def shrunk_moments(
    panel: pd.DataFrame,
    shrink: NDArray[np.bool_],
    *,
    unshrunk_leaders: int,
    shrinkage: Shrinkage,
    folds: int,
    rng: np.random.Generator,
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.bool_]]:
    """Return the mean and covariance of an ordered, standardised panel, and the columns that were shrunk.

    Those are the ones marked in `shrink`, and any whose least-squares fit is exact or not unique.
    """
    observed = panel.notna().to_numpy()
    periods, columns = observed.shape
    design = np.column_stack([np.ones(periods), panel.to_numpy()])
    gaps = _Gaps(regression_rows(observed) & ~observed)
    coefficients, variances, shrunk = np.zeros((columns, columns + 1)), np.empty(columns), shrink.copy()
    for j, rows in enumerate(observed.T):
        x, y, free = design[rows, : j + 1], design[rows, j + 1], 1 + unshrunk_leaders
        fitted = None if shrink[j] and j >= free else _least_squares(x, y)
        shrunk[j] = fitted is None
        if fitted is None and j >= free:
            fitted = cross_validated_fit(x, y, free, shrinkage, rng.permutation(y.size) % folds)
        if fitted is None or np.mean((y - x @ fitted) ** 2) < EXACT_FIT:
            raise InputError(f"{panel.columns[j]} is a linear combination of other columns. Remove it.")
        coefficients[j, : j + 1] = fitted
        variances[j] = _residual_variance(y - x @ fitted, gaps.prediction_variance(coefficients[j])[rows])
        gaps.absorb(design, j, coefficients[j], variances[j])
    mean, covariance = implied_moments(coefficients[:, 0], coefficients[:, 1:], variances)
    if failure := lapack.dpotrf(covariance)[1]:
        raise InputError(
            f"The covariance is numerically singular: other columns fit {panel.columns[failure - 1]} "
            'almost exactly. Remove it, lower delta, or use method="ridge".'
        )
    return mean, covariance, shrunk


def _least_squares(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Return the coefficients, or None if the fit is exact or not unique."""
    table = np.column_stack([x, y])
    root, failure = lapack.dpotrf(table.T @ table / y.size)
    if failure or y.size <= x.shape[1] or np.diag(root).min() ** 2 < EXACT_FIT:
        return None
    return solve_triangular(root[:-1, :-1], root[:-1, -1])


def _residual_variance(residuals: NDArray[np.float64], known: NDArray[np.float64]) -> float:
    """Estimate σ² from residuals whose variances are σ² + `known`.

    A fixed number of EM steps keeps it positive even where the likelihood peaks at zero.
    """
    variance = np.mean(residuals**2)
    for _ in range(30 if known.any() else 0):
        share = variance / (variance + known)
        variance = np.mean((share * residuals) ** 2 + share * known)
    return float(variance)


class _Gaps:
    """A Kalman filter along each row: its gaps' distribution, given the columns fitted so far.

    The means live in the design, where later regressions read them. The covariances live here, with
    one slot for each gap of a row. An unused slot has zero variance, so its updates change nothing.
    """

    def __init__(self, is_gap: NDArray[np.bool_]) -> None:
        self._is_gap = is_gap
        slots = is_gap.sum(axis=1).max()
        self._used = np.zeros(len(is_gap), dtype=np.intp)
        self._columns = np.zeros((len(is_gap), slots), dtype=np.intp)
        self._covariance = np.zeros((len(is_gap), slots, slots))

    def prediction_variance(self, coefficients: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the variance (n,) that its gaps give to each row's prediction."""
        return self._with_prediction(coefficients)[1]

    def absorb(
        self, design: NDArray[np.float64], column: int, coefficients: NDArray[np.float64], variance: float
    ) -> None:
        """Take in a column's regression: its values sharpen earlier gaps, and its own gaps get a slot."""
        shared, total = self._with_prediction(coefficients)
        total += variance
        width = shared.shape[1]
        prediction = design[:, : column + 1] @ coefficients[: column + 1]
        surprise = design[:, column + 1] - prediction

        rows = np.flatnonzero(~np.isnan(surprise) & (self._used > 0))
        gain = shared[rows] / total[rows, None]
        design[rows[:, None], self._columns[rows, :width]] += gain * surprise[rows, None]
        self._covariance[rows, :width, :width] -= gain[:, :, None] * shared[rows, None, :]

        rows = np.flatnonzero(self._is_gap[:, column])
        slot = self._used[rows]
        design[rows, column + 1] = prediction[rows]
        self._columns[rows, slot] = column + 1
        self._covariance[rows, slot, :width] = self._covariance[rows, :width, slot] = shared[rows]
        self._covariance[rows, slot, slot] = total[rows]
        self._used[rows] += 1

    def _with_prediction(
        self, coefficients: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return each prediction's covariance with its row's gaps, and its variance."""
        width = self._used.max()
        slopes = coefficients[self._columns[:, :width]]
        shared = np.einsum("rab,rb->ra", self._covariance[:, :width, :width], slopes)
        return shared, np.einsum("ra,ra->r", shared, slopes)
