"""From φ to θ, the paper's Φ⁻¹: μ = (I − B)⁻¹ a and Σ = (I − B)⁻¹ D (I − B)'⁻¹, by sparse substitution."""

import math

from monobayes.models._kernels.jit import entry_point, kernel
from monobayes.models._kernels.layout import Bools, Floats
from monobayes.models._kernels.linalg import add_multiple, add_rows, fill

from .layout import Regressions


@entry_point
def common_parts(draws: Regressions, factors: int, parts: Floats) -> None:
    """Write to parts (draws, columns, factors + 1) each column's response to each factor's error, then μ."""
    for draw in range(len(parts)):
        for column in range(parts.shape[1]):
            row, start = parts[draw, column], draws.start[draw, column]
            row[factors] = draws.intercept[draw, column]
            if column < factors:
                row[column] = math.sqrt(draws.variance[draw, column])
            terms = draws.slope[start:], parts[draw], draws.parent[start:], draws.size[draw, column]
            add_rows(row, 1.0, *terms, 0, factors + 1)


@entry_point
def accumulate(
    draws: Regressions, variances: Floats, total: Floats, tile: Floats, used: Bools, halt: Bools
) -> None:
    """Write each draw's variances, and add its Σ to the upper triangle of `total`, unless that is empty.

    Σ is built in a zeroed `tile` (columns, width), which stays in the processor's cache.
    """
    count, columns = draws.intercept.shape
    for left in range(0, columns, tile.shape[1]):
        right = min(left + tile.shape[1], columns)
        for draw in range(count):
            if halt[0]:
                return
            for column in range(left, right):
                tile[column, column - left], used[column] = 1.0, True
            _multiply(draws, draw, tile, used, right, right - left)
            for column in range(left, right):
                variances[draw, column] = tile[column, column - left]
            for column in range(right):
                if used[column]:
                    if len(total) > 0:
                        add_multiple(total[column, left:], 1.0, tile[column], right - left)
                    fill(tile[column], 0.0, right - left)
                    used[column] = False


@entry_point
def multiply(draws: Regressions, draw: int, vectors: Floats, used: Bools) -> None:
    """Replace vectors (columns, count) by one draw's Σ times them. `used` marks their nonzero rows."""
    _multiply(draws, draw, vectors, used, len(vectors), vectors.shape[1])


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
        start, size = draws.start[draw, column], draws.size[draw, column]
        for term in range(start, start + size):
            if used[draws.parent[term]]:
                add_rows(
                    vectors[column], 1.0, draws.slope[start:], vectors, draws.parent[start:], size, 0, width
                )
                used[column] = True
                break
