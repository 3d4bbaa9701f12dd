"""Latent factors, drawn given every column's regression."""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import inlined_kernel, kernel, small_kernel
from monobayes.models._kernels.layout import Floats
from monobayes.models._kernels.linalg import (
    add_multiple,
    add_rows,
    cholesky,
    dot,
    fill,
    solve_lower,
    solve_upper,
)
from monobayes.models._kernels.variates import normal

from .layout import Panel, Scratch, State


@kernel
def factor_slopes(panel: Panel, state: State, column: int, slopes: Floats) -> None:
    """Find a column's slopes on the factors, in its regression on returns and not on their series."""
    factors, prior = len(slopes), panel.prior_loadings
    for factor in range(factors):
        slopes[factor] = prior[panel.specs[column].target, factor]
    for slot in range(1, state.scalars[column].size):
        if slot <= factors:
            slopes[slot - 1] += state.beta[column, slot]
        else:
            add_multiple(slopes, -state.beta[column, slot], prior[state.occupant[column, slot]], factors)


@small_kernel
def error_slopes(panel: Panel, state: State, scratch: Scratch, column: int) -> None:
    """Find how much a column's error falls with each latent factor, and keep it in `scratch.loadings`."""
    slopes = scratch.loadings[column]
    factor_slopes(panel, state, column, slopes)
    if column < panel.latent_factors:
        slopes[column] = -1.0


@kernel
def draw_factors(panel: Panel, state: State, scratch: Scratch, start: int, stop: int, rng: Generator) -> None:
    """Draw the factors of some periods, holding the returns fixed. That leaves the residuals out of date."""
    factors, moves = panel.latent_factors, scratch.by_period
    columns = 0
    while columns < len(panel.specs) and panel.specs[columns].rows > start:
        error_slopes(panel, state, scratch, columns)
        columns += 1
    _gradients(panel, state, scratch, columns, start, stop)
    _draw_moves(panel, state, scratch, start, stop, rng)
    for column in range(columns):
        series, end = state.series[column + 1], min(stop, panel.specs[column].rows)
        if column < factors:
            add_multiple(series[start:], 1.0, moves[column, start:], end - start)
        else:
            add_rows(
                series, -1.0, panel.prior_loadings[column + 1], moves, scratch.counting, factors, start, end
            )


@inlined_kernel
def _gradients(panel: Panel, state: State, scratch: Scratch, columns: int, start: int, stop: int) -> None:
    """Sum the slopes times the residuals, over sigma2. A residual is zero beyond its column's periods."""
    sums, multiples = scratch.by_period, scratch.coefficients[0]
    for factor in range(panel.latent_factors):
        fill(sums[factor, start:], 0.0, stop - start)
    for first in range(0, columns, 4):
        count, end = min(4, columns - first), min(stop, panel.specs[first].rows)
        if len(state.precision) > 1:
            for column in range(first, first + count):
                for period in range(start, end):
                    state.residual[column, period] *= state.precision[column, period] / panel.weights[period]
        for factor in range(panel.latent_factors):
            for i in range(count):
                multiples[i] = scratch.loadings[first + i, factor] / state.scalars[first + i].sigma2
            add_rows(
                sums[factor], 1.0, multiples, state.residual, scratch.counting[first:], count, start, end
            )


@inlined_kernel
def _draw_moves(panel: Panel, state: State, scratch: Scratch, start: int, stop: int, rng: Generator) -> None:
    """Replace each period's gradient by a move in its factors, to a new draw in the new basis.

    Where the columns share their precisions, a period's information is a multiple of the next one's, plus
    that of any columns that end in it. So one factorisation serves many periods.
    """
    factors, information, system = panel.latent_factors, scratch.squares[0], scratch.system
    alike, counted = len(state.precision) == 1, 0
    for period in range(stop - 1, start - 1, -1):
        before = counted = counted if alike else 0
        for i in range(factors if counted == 0 else 0):
            fill(information[i], 0.0, factors)
        while counted < len(panel.specs) and panel.specs[counted].rows > period:
            omega = 1.0 if alike else state.precision[counted, period] / panel.weights[period]
            slopes, precision = scratch.loadings[counted], omega / state.scalars[counted].sigma2
            for i in range(factors):
                add_multiple(information[i], precision * slopes[i], slopes, factors)
            counted += 1
        if counted > before:
            for i in range(factors):
                for j in range(i + 1):
                    system[i, j] = information[i, j]
            cholesky(system, factors, factors)
        spread = math.sqrt(panel.weights[period] / state.precision[0, period]) if alike else 1.0
        _draw_move(state, scratch, period, spread, rng)


@inlined_kernel
def _draw_move(state: State, scratch: Scratch, period: int, spread: float, rng: Generator) -> None:
    factors = len(state.basis)
    drawn = scratch.system[factors]
    for factor in range(factors):
        drawn[factor] = scratch.by_period[factor, period]
    solve_lower(scratch.system, drawn, factors)
    for factor in range(factors):
        drawn[factor] += spread * normal(rng)
    solve_upper(scratch.system, drawn, factors)
    for factor in range(factors):
        drawn[factor] += state.series[factor + 1, period]
    for factor in range(factors):
        turned = dot(state.basis[factor], drawn, factors)
        scratch.by_period[factor, period] = turned - state.series[factor + 1, period]
