"""Weighted cross-products of the series, and the residual."""

from .jit import kernel, small_kernel
from .layout import Floats, Regression
from .linalg import add_multiple, fill, weighted_dot


@small_kernel
def cross_product(reg: Regression, first: int, second: int) -> float:
    """Return the weighted cross-product of two series, from the Gram matrix if it holds them."""
    low, high = min(first, second), max(first, second)
    if low < reg.gram.shape[0]:
        return reg.gram[low, high]
    return weighted_dot(reg.series[low], reg.precision, reg.series[high], reg.spec.rows)


@kernel
def extend_gram(reg: Regression, start: int, scratch: Floats) -> None:
    """Make a Gram matrix of the periods before `start` into that of all the regression's periods."""
    width = reg.spec.target + 1
    cached = min(reg.gram.shape[0], width)
    if start == 0:
        for low in range(cached):
            fill(reg.gram[low], 0.0, width)
    added = reg.spec.rows - start
    if added >= 16:
        precision = reg.precision[start:]
        for high in range(width):
            for low in range(min(cached, high + 1)):
                reg.gram[low, high] += weighted_dot(
                    reg.series[low, start:], precision, reg.series[high, start:], added
                )
    elif cached > 0:  # too few periods to vectorise over
        for period in range(start, reg.spec.rows):
            for high in range(width):
                scratch[high] = reg.series[high, period]
            for low in range(cached):
                multiple = reg.precision[period] * scratch[low]
                add_multiple(reg.gram[low, low:], multiple, scratch[low:], width - low)


@kernel
def compute_residual(reg: Regression) -> None:
    rows, response = reg.spec.rows, reg.series[reg.spec.target]
    for period in range(rows):
        reg.residual[period] = response[period]
    for slot in range(reg.now.size):
        add_multiple(reg.residual, -reg.beta[slot], reg.series[reg.occupant[slot]], rows)
