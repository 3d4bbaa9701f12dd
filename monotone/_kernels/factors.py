"""Latent factors, drawn given every column's regression.

A period's errors e fall by L m when its factors move by m. So m is normal, with the precision L' D⁻¹ L and
the score L' D⁻¹ e. The rows of L are the loadings, and minus the identity for the factors' own columns.
"""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import inlined_kernel, kernel
from monobayes.models._kernels.layout import Floats
from monobayes.models._kernels.linalg import (
    add_multiple,
    add_rows,
    cholesky,
    fill,
    solve_lower,
    solve_upper,
)
from monobayes.models._kernels.variates import normal

from .layout import Panel, Scratch, State


@kernel
def draw_factors(panel: Panel, state: State, scratch: Scratch, start: int, stop: int, rng: Generator) -> None:
    """Draw the factors of some periods, holding the returns fixed. That leaves the residuals out of date."""
    factors, columns = panel.latent_factors, 0
    while columns < len(panel.rows) and panel.rows[columns] > start:
        for factor in range(factors):
            own = -1.0 if factor == columns else 0.0
            scratch.loadings[columns, factor] = own if columns < factors else state.beta[columns, factor + 1]
        columns += 1
    _scores(panel, state, scratch, columns, start, stop)
    _draw_moves(panel, state, scratch, start, stop, rng)


@inlined_kernel
def _scores(panel: Panel, state: State, scratch: Scratch, columns: int, start: int, stop: int) -> None:
    """Sum the slopes times the residuals, over sigma2. A residual is zero beyond its column's periods."""
    sums, multiples = scratch.by_period, scratch.coefficients[0]
    for factor in range(panel.latent_factors):
        fill(sums[factor, start:], 0.0, stop - start)
    for first in range(0, columns, 4):
        count, end = min(4, columns - first), min(stop, panel.rows[first])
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
    """Move each period's factors to a new draw.

    Where the columns share their latent precisions, a period's information is a multiple of the next one's,
    plus that of any columns that end in it. So one factorisation serves many periods.
    """
    factors, information, system = panel.latent_factors, scratch.information, scratch.system
    shared, counted = len(state.precision) == 1, 0
    for period in range(stop - 1, start - 1, -1):
        if period == stop - 1 or not shared:
            counted = 0
            for i in range(factors):
                fill(information[i], 0.0, factors)
        before = counted
        while counted < len(panel.rows) and panel.rows[counted] > period:
            omega = 1.0 if shared else state.precision[counted, period] / panel.weights[period]
            slopes, precision = scratch.loadings[counted], omega / state.scalars[counted].sigma2
            for i in range(factors):
                add_multiple(information[i], precision * slopes[i], slopes, factors)
            counted += 1
        if counted > before:
            for i in range(factors):
                for j in range(i + 1):
                    system[i, j] = information[i, j]
            cholesky(system, factors, factors)

        spread = math.sqrt(panel.weights[period] / state.precision[0, period]) if shared else 1.0
        _draw_move(state.series, scratch.by_period[:factors], system, period, spread, rng)


@inlined_kernel
def _draw_move(
    series: Floats, scores: Floats, system: Floats, period: int, spread: float, rng: Generator
) -> None:
    factors = len(scores)
    move = system[factors]
    for factor in range(factors):
        move[factor] = scores[factor, period]
    solve_lower(system, move, factors)
    for factor in range(factors):
        move[factor] += spread * normal(rng)
    solve_upper(system, move, factors)
    for factor in range(factors):
        series[factor + 1, period] += move[factor]
