"""Small dense linear algebra on leading blocks of fixed buffers.

The systems have tens of rows, where a call to LAPACK costs as much as the arithmetic.
"""

import math
from typing import Any

from .jit import kernel, small_kernel
from .layout import Floats

# Relative to a diagonal entry: just above rounding error, so that no factorisation fails.
JITTER = 1e-13


@small_kernel
def dot(left: Floats, right: Floats, length: int) -> float:
    total = 0.0
    for i in range(length):
        total += left[i] * right[i]
    return total


@small_kernel
def weighted_dot(left: Floats, weights: Floats, right: Floats, length: int) -> float:
    total = 0.0
    for i in range(length):
        total += left[i] * weights[i] * right[i]
    return total


@small_kernel
def add_multiple(target: Floats, multiple: float, source: Floats, length: int) -> None:
    for i in range(length):
        target[i] += multiple * source[i]


@kernel
def add_rows(
    target: Floats,
    sign: float,
    multiples: Floats,
    matrix: Floats,
    rows: Any,
    count: int,
    start: int,
    stop: int,
) -> None:
    """Add multiples of `count` rows of a matrix to the target, between two places."""
    into, term = target[start:], 0
    while term + 4 <= count:  # four rows share each load and store of the target
        a, b = matrix[rows[term], start:], matrix[rows[term + 1], start:]
        c, d = matrix[rows[term + 2], start:], matrix[rows[term + 3], start:]
        on_a, on_b = sign * multiples[term], sign * multiples[term + 1]
        on_c, on_d = sign * multiples[term + 2], sign * multiples[term + 3]
        for i in range(stop - start):
            into[i] += on_a * a[i] + on_b * b[i] + on_c * c[i] + on_d * d[i]
        term += 4
    for rest in range(term, count):
        add_multiple(into, sign * multiples[rest], matrix[rows[rest], start:], stop - start)


@small_kernel
def fill(target: Floats, value: float, length: int) -> None:
    for i in range(length):
        target[i] = value


@small_kernel
def pivot(diagonal: float, explained: float) -> float:
    """Return what is left of a diagonal entry, which rounding must not take to zero."""
    return max(diagonal - explained, 0.0) + JITTER * diagonal + 1e-300


@kernel
def cholesky(matrix: Floats, order: int, rows: int) -> float:
    """Factor the leading block as L L' in place, from its lower triangle, and return log |L|.

    Each further row v, up to `rows`, becomes L⁻¹ v.
    """
    log_determinant, product = 0.0, 1.0  # one logarithm serves many pivots
    for j in range(order):
        top = matrix[j]
        top[j] = math.sqrt(pivot(top[j], dot(top, top, j)))
        product *= top[j]
        if not 1e-100 < product < 1e100:
            log_determinant, product = log_determinant + math.log(product), 1.0
        inverse = 1.0 / top[j]
        i = j + 1
        while i + 4 <= rows:  # four rows share each load of the top one
            a, b, c, d = matrix[i], matrix[i + 1], matrix[i + 2], matrix[i + 3]
            sum_a = sum_b = sum_c = sum_d = 0.0
            for k in range(j):
                sum_a += a[k] * top[k]
                sum_b += b[k] * top[k]
                sum_c += c[k] * top[k]
                sum_d += d[k] * top[k]
            a[j] = (a[j] - sum_a) * inverse
            b[j] = (b[j] - sum_b) * inverse
            c[j] = (c[j] - sum_c) * inverse
            d[j] = (d[j] - sum_d) * inverse
            i += 4
        for rest in range(i, rows):
            matrix[rest, j] = (matrix[rest, j] - dot(matrix[rest], top, j)) * inverse
    return log_determinant + math.log(product)


@kernel
def solve_lower(factor: Floats, vector: Floats, order: int) -> None:
    """Replace the vector by L⁻¹ times it."""
    for i in range(order):
        vector[i] = (vector[i] - dot(factor[i], vector, i)) / factor[i, i]


@kernel
def solve_upper(factor: Floats, vector: Floats, order: int) -> None:
    """Replace the vector by L'⁻¹ times it."""
    for i in range(order - 1, -1, -1):
        vector[i] /= factor[i, i]
        add_multiple(vector, -vector[i], factor[i], i)


@kernel
def delete_row(factor: Floats, solved: Floats, order: int, row: int) -> None:
    """Update L, and a vector L⁻¹ v, for the loss of one row and column, by Givens rotations."""
    for i in range(row, order - 1):
        for j in range(i + 2):
            factor[i, j] = factor[i + 1, j]
    for j in range(row, order - 1):
        length = math.sqrt(factor[j, j] ** 2 + factor[j, j + 1] ** 2)
        cos, sin = factor[j, j] / length, factor[j, j + 1] / length
        for i in range(j, order - 1):
            left, right = factor[i, j], factor[i, j + 1]
            factor[i, j], factor[i, j + 1] = cos * left + sin * right, cos * right - sin * left
        left, right = solved[j], solved[j + 1]
        solved[j], solved[j + 1] = cos * left + sin * right, cos * right - sin * left
