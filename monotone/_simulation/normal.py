"""A normal distribution, checked and factorised, from anything with a mean and a covariance."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError, listing


class Normal(NamedTuple):
    """Labels (m,), a mean (m,) and the lower Cholesky factor (m, m) of a covariance."""

    assets: pd.Index
    mean: NDArray[np.float64]
    root: NDArray[np.float64]


def as_normal(moments: Any, name: str, assets: pd.Index | None = None) -> Normal:
    """Read `moments.mean` and `moments.covariance`, matched by label to `assets` or to each other."""
    mean, covariance = getattr(moments, "mean", None), getattr(moments, "covariance", None)
    if not isinstance(mean, pd.Series) or not isinstance(covariance, pd.DataFrame):
        raise InputError(f"{name} needs a Series .mean and a DataFrame .covariance, like monotone.Moments.")
    assets = mean.index if assets is None else assets
    order, rows, columns = (_positions(labels, assets, name) for labels in (mean.index, *covariance.axes))
    vector = mean.to_numpy(dtype=np.float64, na_value=np.nan)[order]
    matrix = covariance.to_numpy(dtype=np.float64, na_value=np.nan)[np.ix_(rows, columns)]
    finite = np.isfinite(vector) & np.isfinite(matrix).all(axis=0)
    if not finite.all():
        raise InputError(
            f"{name} has a missing or infinite mean or covariance for {listing(assets[~finite])}."
        )
    scale = np.sqrt(np.abs(np.diag(matrix)))
    lopsided = (np.abs(matrix - matrix.T) > 1e-6 * np.outer(scale, scale)).any(axis=0)
    if lopsided.any():
        raise InputError(f"The covariance of {name} is not symmetric for {listing(assets[lopsided])}.")
    try:
        return Normal(assets, vector, np.linalg.cholesky(matrix))
    except np.linalg.LinAlgError as error:
        raise InputError(f"The covariance of {name} is not positive definite.") from error


def _positions(labels: pd.Index, assets: pd.Index, name: str) -> NDArray[np.intp]:
    if labels.has_duplicates:
        raise InputError(f"{name} repeats the labels {listing(labels[labels.duplicated()].unique())}.")
    present, wanted = set(labels), set(assets)
    if present != wanted:
        unmatched = [label for label in (*assets, *labels) if (label in present) != (label in wanted)]
        raise InputError(f"The assets of {name} do not match. On one side only: {listing(unmatched)}.")
    return labels.get_indexer(assets)
