"""The means and covariances that a batch of regressions implies."""

import numpy as np

from monobayes.models._kernels.layout import Bools
from monobayes.monotone._kernels.layout import Regressions
from monobayes.monotone._kernels.moments import accumulate, common_parts

_TILE_WIDTH = 64
_BAND_HEIGHT = 256


def moments(
    draws: Regressions, factors: int, total: np.ndarray | None, halt: Bools
) -> tuple[np.ndarray, np.ndarray]:
    """Return each draw's means and variances, and add its Σ to the upper triangle of `total`, if given.

    The leading `factors` columns are in every regression. Their part of Σ is dense but of low rank, so BLAS
    sums it over all the draws at once. The part that comes from the other columns' errors is sparse.
    """
    count, columns = draws.size.shape
    parts = np.zeros((count, columns, factors + 1))
    common_parts(draws, factors, parts)
    loadings, variances = parts[..., :-1], np.zeros((count, columns))

    skipped, own = np.minimum(draws.size, factors), np.arange(columns) >= factors
    links = draws._replace(
        start=draws.start + skipped, size=draws.size - skipped, variance=draws.variance * own
    )
    tile, used = np.zeros((columns, _TILE_WIDTH)), np.zeros(columns, dtype=bool)
    accumulate(links, variances, np.zeros((0, 0)) if total is None else total, tile, used, halt)
    if factors and total is not None:
        root = loadings.transpose(1, 0, 2).reshape(columns, -1)
        for top in range(0, columns, _BAND_HEIGHT):
            total[top : top + _BAND_HEIGHT, top:] += root[top : top + _BAND_HEIGHT] @ root[top:].T
    return parts[..., -1], variances + np.einsum("djk,djk->dj", loadings, loadings)
