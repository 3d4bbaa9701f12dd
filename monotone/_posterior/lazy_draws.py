"""Draws of μ and Σ for callers that need only some rows of each Σ, as an optimiser does."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .contents import Contents
from .draws import times_covariance
from .fit import Fit


class LazyDraw(NamedTuple):
    """`covariance_rows` maps some assets' positions to their rows of Σ."""

    mean: np.ndarray
    covariance_rows: Callable[[np.ndarray], np.ndarray]


def lazy_draws(fit: Fit, count: int | None) -> list[LazyDraw]:
    """Return the draws of `fit.iter_draws(count)`, without building any Σ yet."""
    means = fit._stored_means.reshape(-1, len(fit._assets))
    count = len(means) if count is None else min(count, len(means))
    chosen = np.arange(count) * len(means) // count
    return [LazyDraw(means[draw], partial(_rows, fit._contents, int(draw))) for draw in chosen]


def _rows(contents: Contents, draw: int, assets: np.ndarray) -> np.ndarray:
    columns = contents.columns
    vectors = np.zeros((columns.max() + 1, len(assets)))
    vectors[columns[assets], np.arange(len(assets))] = 1.0
    return times_covariance(contents.regressions, draw, vectors)[columns].T
