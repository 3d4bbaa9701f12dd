"""The classical shrinkage regressions, each as a path of slopes from the null model to the richest.

A path takes centred x (n, p) and y (n,), scaled so that their columns have norms of about one, and g
settings. It returns the slopes (p, g), all from one factorisation.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .lars import lars_path

_NEGLIGIBLE = 1e-12


class Shrinkage(NamedTuple):
    """`settings(x, y, rank)` lists the candidates, simplest first, and `path(x, y, settings)` fits them.

    `rank` is the most directions that every training set can fit without fitting exactly.
    """

    settings: Callable[[NDArray[np.float64], NDArray[np.float64], int], NDArray]
    path: Callable[[NDArray[np.float64], NDArray[np.float64], NDArray], NDArray[np.float64]]


def _ridge_penalties(x: NDArray[np.float64], y: NDArray[np.float64], rank: int) -> NDArray[np.float64]:
    return np.append(np.inf, np.geomspace(100 * x.shape[1], 1e-6, 80))


def _lasso_penalties(x: NDArray[np.float64], y: NDArray[np.float64], rank: int) -> NDArray[np.float64]:
    # As in glmnet, stop sooner where the end of the path would interpolate.
    smallest = 1e-2 if x.shape[1] > rank else 1e-4
    return max(np.abs(x.T @ y).max(), _NEGLIGIBLE) * np.geomspace(1, smallest, 60)


def _component_counts(x: NDArray[np.float64], y: NDArray[np.float64], rank: int) -> NDArray[np.intp]:
    return np.arange(min(x.shape[1], rank) + 1)


def _ridge(x: NDArray[np.float64], y: NDArray[np.float64], penalties: NDArray) -> NDArray[np.float64]:
    from sklearn.linear_model import ridge_regression  # slow to import, and most callers need no ridge

    copies = np.tile(y[:, None], len(penalties))  # one for each penalty, so that they share a factorisation
    return np.atleast_2d(ridge_regression(x, copies, penalties, solver="svd", check_input=False)).T


def _principal_components(
    x: NDArray[np.float64], y: NDArray[np.float64], counts: NDArray
) -> NDArray[np.float64]:
    from sklearn.decomposition import PCA

    with np.errstate(invalid="ignore"):  # x may be all zeros
        pca = PCA(svd_solver="covariance_eigh" if len(x) > x.shape[1] else "full").fit(x)
    kept = pca.singular_values_**2 > _NEGLIGIBLE
    axes, variances = pca.components_[kept], pca.singular_values_[kept] ** 2
    return (axes.T * (axes @ (y @ x) / variances)) @ (np.arange(variances.size)[:, None] < counts)


def _partial_least_squares(
    x: NDArray[np.float64], y: NDArray[np.float64], counts: NDArray
) -> NDArray[np.float64]:
    """With one response, k components are k steps of conjugate gradients on the normal equations.

    This is over three times as fast as scikit-learn's `PLSRegression` in benchmarks/shrinkage_paths.py.
    """
    directions, scores = np.zeros((counts[-1], x.shape[1])), np.zeros((counts[-1], y.size))
    residual = y.copy()
    for k in range(counts[-1]):
        gradient = residual @ x
        score = x @ gradient
        # Projecting out every earlier score, not only the last, stops rounding errors from growing.
        overlap = scores[:k] @ score
        score -= overlap @ scores[:k]
        length = np.sqrt(score @ score)
        if length < _NEGLIGIBLE:
            break
        directions[k], scores[k] = (gradient - overlap @ directions[:k]) / length, score / length
        residual -= (scores[k] @ residual) * scores[k]
    return (directions.T * (scores @ y)) @ (np.arange(counts[-1])[:, None] < counts)


def _least_angle(
    x: NDArray[np.float64], y: NDArray[np.float64], penalties: NDArray, *, lasso: bool
) -> NDArray[np.float64]:
    return lars_path(x.T @ x, y @ x, penalties, lasso)


SHRINKAGES = {
    "ridge": Shrinkage(_ridge_penalties, _ridge),
    "lasso": Shrinkage(_lasso_penalties, partial(_least_angle, lasso=True)),
    "lars": Shrinkage(_lasso_penalties, partial(_least_angle, lasso=False)),
    "pcr": Shrinkage(_component_counts, _principal_components),
    "pls": Shrinkage(_component_counts, _partial_least_squares),
}
