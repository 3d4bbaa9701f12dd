"""Latent factors, drawn given every column's regression.

A period's errors e fall by L m when its factors move by m. So m is normal, with the precision L' D⁻¹ L and
the score L' D⁻¹ e. The rows of L are the loadings, and minus the identity for the factors' own columns.
"""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import inlined_kernel, kernel
from monobayes.models._kernels.layout import Floats, Ints
from monobayes.models._kernels.linalg import (
    add_multiple,
    add_rows,
    cholesky,
    fill,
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
    plus that of any columns that end in it. So one factorisation serves a run of periods.
    """
    factors, information, system = panel.latent_factors, scratch.information, scratch.system
    shared, counted, end = len(state.precision) == 1, 0, stop
    while end > start:
        if end == stop or not shared:
            counted = 0
            for i in range(factors):
                fill(information[i], 0.0, factors)
        while counted < len(panel.rows) and panel.rows[counted] >= end:
            omega = 1.0 if shared else state.precision[counted, end - 1] / panel.weights[end - 1]
            slopes, precision = scratch.loadings[counted], omega / state.scalars[counted].sigma2
            for i in range(factors):
                add_multiple(information[i], precision * slopes[i], slopes, factors)
            counted += 1
        for i in range(factors):
            fill(system[i], 0.0, factors)
            add_multiple(system[i], 1.0, information[i], factors)
        cholesky(system, factors, factors)

        first = max(start, panel.rows[counted] if counted < len(panel.rows) else 0) if shared else end - 1
        moves, spread = scratch.by_period, scratch.by_period[factors]
        for period in range(first, end):
            spread[period] = math.sqrt(panel.weights[period] / state.precision[0, period]) if shared else 1.0
        _solve_periods(system, moves, factors, first, end, scratch.counting, rng)
        for factor in range(factors):
            add_multiple(state.series[factor + 1, first:], 1.0, moves[factor, first:], end - first)
        end = first


@kernel
def _solve_periods(
    root: Floats, moves: Floats, factors: int, start: int, stop: int, counting: Ints, rng: Generator
) -> None:
    """Replace each period's score s, a column of `moves`, by L'⁻¹ (L⁻¹ s + noise).

    The row after the factors' holds the noise's standard deviations. `root` holds L, and is overwritten.
    """
    for i in range(factors):
        add_rows(moves[i], -1.0, root[i], moves, counting, i, start, stop)
        inverse = 1.0 / root[i, i]
        for period in range(start, stop):
            moves[i, period] *= inverse
    for i in range(factors - 1, -1, -1):
        for later in range(i + 1, factors):
            root[i, later] = root[later, i]
        add_rows(moves[i], -1.0, root[i, i + 1 :], moves, counting[i + 1 :], factors - i - 1, start, stop)
        inverse = 1.0 / root[i, i]
        for period in range(start, stop):
            moves[i, period] = (moves[i, period] + moves[factors, period] * normal(rng)) * inverse
