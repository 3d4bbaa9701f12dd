"""The means and covariances that a batch of regressions implies."""

import numpy as np

from monobayes.models._kernels.layout import Bools
from monobayes.monotone._kernels.layout import Regressions
from monobayes.monotone._kernels.moments import accumulate, common_parts

_TILE_WIDTH = 64
_BAND_HEIGHT = 256


def add_moments(
    draws: Regressions, factors: int, means: np.ndarray, variances: np.ndarray, total: np.ndarray, halt: Bools
) -> None:
    """Write each draw's means and variances, and add its Σ to the upper triangle of `total`.

    The leading `factors` columns are in every regression. Their part of Σ is dense but of low rank, so BLAS
    sums it over all the draws at once. The part that comes from the other columns' errors is sparse.
    """
    count, columns = draws.size.shape
    parts = np.zeros((count, columns, factors + 1))
    common_parts(draws, factors, parts)
    means[:] = parts[..., -1]

    skipped, own = np.minimum(draws.size, factors), np.arange(columns) >= factors
    links = draws._replace(
        start=draws.start + skipped, size=draws.size - skipped, variance=draws.variance * own
    )
    accumulate(links, variances, total, np.zeros((columns, _TILE_WIDTH)), np.zeros(columns, dtype=bool), halt)
    if factors:
        variances += np.einsum("djk,djk->dj", parts[..., :-1], parts[..., :-1])
        root = parts[..., :-1].transpose(1, 0, 2).reshape(columns, -1)
        for top in range(0, columns, _BAND_HEIGHT):
            total[top : top + _BAND_HEIGHT, top:] += root[top : top + _BAND_HEIGHT] @ root[top:].T
