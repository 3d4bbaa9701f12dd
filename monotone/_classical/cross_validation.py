"""One shrinkage regression, tuned by cross-validation with the one-standard-error rule."""

import numpy as np
from numpy.typing import NDArray

from .shrinkage_paths import Shrinkage


def cross_validated_fit(
    x: NDArray[np.float64], y: NDArray[np.float64], free: int, shrinkage: Shrinkage, fold: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Return the coefficients (p,) of y on x (n, p), whose first `free` columns are not shrunk.

    The first column is the intercept's, and `fold` (n,) numbers each row's fold from zero.
    """
    table = np.column_stack([x[:, free:], y])
    spread = table.std(axis=0)
    # A column can be constant over a short history, and then explains nothing.
    scale = np.where(spread > 1e-10, spread, np.inf)
    base, table = x[:, :free], table / scale

    projection, whole_x, whole_y = _partial_out(base, table)
    fewest_rows = y.size - int(np.bincount(fold).max())
    settings = shrinkage.settings(whole_x, whole_y, max(fewest_rows - free - 1, 0))
    errors = [_held_out_error(base, table, fold == k, shrinkage, settings) for k in range(fold.max() + 1)]
    chosen = one_standard_error_choice(np.array(errors))
    slopes = shrinkage.path(whole_x, whole_y, settings[: chosen + 1])[:, -1]
    return spread[-1] * np.append(projection[:, -1] - projection[:, :-1] @ slopes, slopes / scale[:-1])


def one_standard_error_choice(errors: NDArray[np.float64]) -> int:
    """Return the first setting whose mean of `errors` (folds, settings) is within one SE of the least."""
    mean = errors.mean(axis=0)
    best = mean.argmin()
    return int(np.argmax(mean <= mean[best] + errors[:, best].std(ddof=1) / np.sqrt(len(errors))))


def _held_out_error(
    base: NDArray[np.float64],
    table: NDArray[np.float64],
    held_out: NDArray[np.bool_],
    shrinkage: Shrinkage,
    settings: NDArray,
) -> NDArray[np.float64]:
    projection, x, y = _partial_out(base[~held_out], table[~held_out])
    test = table[held_out] - base[held_out] @ projection
    return ((test[:, -1:] - test[:, :-1] @ shrinkage.path(x, y, settings)) ** 2).mean(axis=0)


def _partial_out(
    base: NDArray[np.float64], table: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Regress `table` on `base`. Return the coefficients, and the residual x and y divided by √n."""
    projection = np.linalg.lstsq(base.T @ base, base.T @ table)[0].astype(np.float64, copy=False)
    residuals = (table - base @ projection) / np.sqrt(len(table))
    return projection, residuals[:, :-1], residuals[:, -1]
