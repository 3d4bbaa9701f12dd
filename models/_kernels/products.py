"""Weighted cross-products of the series, and the residual."""

from .jit import kernel, small_kernel
from .layout import Floats, Regression
from .linalg import add_multiple, add_rows, fill, weighted_dot


@small_kernel
def cross_product(reg: Regression, first: int, second: int) -> float:
    """Return the weighted cross-product of two series, from the Gram matrix if it holds them."""
    low, high = min(first, second), max(first, second)
    if low < reg.gram.shape[0]:
        return reg.spec.power * reg.gram[low, high]
    return reg.spec.power * weighted_dot(reg.series[low], reg.precision, reg.series[high], reg.spec.rows)


@kernel
def extend_gram(reg: Regression, start: int, width: int, scratch: Floats) -> None:
    """Make a Gram matrix of the periods before `start` into that of all the regression's periods."""
    cached = min(reg.gram.shape[0], width)
    if start == 0:
        for low in range(cached):
            fill(reg.gram[low], 0.0, width)
    if reg.spec.rows - start >= 16:
        for high in range(width):
            _extend_column(reg, high, min(cached, high + 1), start)
    elif cached > 0:  # too few periods to vectorise over
        for period in range(start, reg.spec.rows):
            for high in range(width):
                scratch[high] = reg.series[high, period]
            for low in range(cached):
                multiple = reg.precision[period] * scratch[low]
                add_multiple(reg.gram[low, low:], multiple, scratch[low:], width - low)


@small_kernel
def _extend_column(reg: Regression, high: int, count: int, start: int) -> None:
    series, gram, added = reg.series, reg.gram, reg.spec.rows - start
    precision, own, low = reg.precision[start:], series[high, start:], 0
    while low + 4 <= count:  # four series share each load of this one and of the precision
        a, b, c, d = (
            series[low, start:],
            series[low + 1, start:],
            series[low + 2, start:],
            series[low + 3, start:],
        )
        sum_a = sum_b = sum_c = sum_d = 0.0
        for i in range(added):
            weighted = precision[i] * own[i]
            sum_a += weighted * a[i]
            sum_b += weighted * b[i]
            sum_c += weighted * c[i]
            sum_d += weighted * d[i]
        gram[low, high] += sum_a
        gram[low + 1, high] += sum_b
        gram[low + 2, high] += sum_c
        gram[low + 3, high] += sum_d
        low += 4
    for rest in range(low, count):
        gram[rest, high] += weighted_dot(series[rest, start:], precision, own, added)


@kernel
def compute_residual(reg: Regression) -> None:
    rows, response = reg.spec.rows, reg.series[reg.spec.target]
    for period in range(rows):
        reg.residual[period] = response[period]
    add_rows(reg.residual, -1.0, reg.beta, reg.series, reg.occupant, reg.now.size, 0, rows)
