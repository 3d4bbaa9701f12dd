"""From φ to θ, the paper's Φ⁻¹: μ = (I − B)⁻¹ a and Σ = (I − B)⁻¹ D (I − B)'⁻¹, by sparse substitution."""

from monobayes.models._kernels.jit import entry_point, kernel
from monobayes.models._kernels.layout import Bools, Floats
from monobayes.models._kernels.linalg import add_multiple, fill

from .layout import Regressions


@entry_point
def accumulate(
    draws: Regressions,
    means: Floats,
    variances: Floats,
    total: Floats,
    tile: Floats,
    used: Bools,
    halt: Bools,
) -> None:
    """Write each draw's means and variances, and add its Σ to the upper triangle of `total`.

    Σ is built a `tile` (columns, width) at a time, which stays in the processor's cache.
    """
    count, columns = draws.intercept.shape
    _write_means(draws, means)
    for left in range(0, columns, tile.shape[1]):
        right = min(left + tile.shape[1], columns)
        for draw in range(count):
            if halt[0]:
                return
            for column in range(right):
                fill(tile[column], 0.0, right - left)
                used[column] = column >= left
            for column in range(left, right):
                tile[column, column - left] = 1.0
            _multiply(draws, draw, tile, used, right, right - left)
            for column in range(right):
                add_multiple(total[column, left:], 1.0, tile[column], right - left)
            for column in range(left, right):
                variances[draw, column] = tile[column, column - left]


@entry_point
def multiply(draws: Regressions, draw: int, vectors: Floats, used: Bools) -> None:
    """Replace vectors (columns, count) by one draw's Σ times them. `used` marks their nonzero rows."""
    _multiply(draws, draw, vectors, used, len(vectors), vectors.shape[1])


@kernel
def _write_means(draws: Regressions, means: Floats) -> None:
    count, columns = means.shape
    for draw in range(count):
        for column in range(columns):
            mean, start = draws.intercept[draw, column], draws.start[draw, column]
            for term in range(start, start + draws.size[draw, column]):
                mean += draws.slope[term] * means[draw, draws.parent[term]]
            means[draw, column] = mean


@kernel
def _multiply(draws: Regressions, draw: int, vectors: Floats, used: Bools, height: int, width: int) -> None:
    for column in range(height - 1, -1, -1):
        if used[column]:
            row, start = vectors[column], draws.start[draw, column]
            for term in range(start, start + draws.size[draw, column]):
                add_multiple(vectors[draws.parent[term]], draws.slope[term], row, width)
                used[draws.parent[term]] = True
            for i in range(width):
                row[i] *= draws.variance[draw, column]
    for column in range(height):
        row, term = vectors[column], draws.start[draw, column]
        stop = term + draws.size[draw, column]
        while term + 4 <= stop:  # four terms share each load and store of the row
            slope, parent = draws.slope[term:], draws.parent[term:]
            a, b, c, d = vectors[parent[0]], vectors[parent[1]], vectors[parent[2]], vectors[parent[3]]
            on_a, on_b, on_c, on_d = slope[0], slope[1], slope[2], slope[3]
            for i in range(width):
                row[i] += on_a * a[i] + on_b * b[i] + on_c * c[i] + on_d * d[i]
            term += 4
        for rest in range(term, stop):
            add_multiple(row, draws.slope[rest], vectors[draws.parent[rest]], width)
