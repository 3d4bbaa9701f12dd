"""Gaps, drawn given everything else in their period.

The errors of a period are (I − B) y, so its precision is (I − B)' D⁻¹ (I − B). A gap therefore answers to its
own regression and to every later one that holds it. The paper's step 2(c) leaves the later ones out.
"""

from numpy.random import Generator

from monobayes.models._kernels.jit import inlined_kernel, kernel
from monobayes.models._kernels.layout import Ints
from monobayes.models._kernels.linalg import cholesky, fill, solve_upper
from monobayes.models._kernels.variates import normal

from .layout import GAP_BLOCK, Panel, Scratch, State


@kernel
def draw_gaps(panel: Panel, state: State, scratch: Scratch, start: int, stop: int, rng: Generator) -> None:
    """Draw the gaps of some periods. The children must have been listed."""
    fill(scratch.by_series, 0.0, len(scratch.by_series))
    for period in range(start, stop):
        end = panel.cell_start[period + 1]
        for first in range(panel.cell_start[period] + panel.latent_factors, end, GAP_BLOCK):
            _draw_block(panel, state, scratch, period, panel.cells[first : min(first + GAP_BLOCK, end)], rng)


@kernel
def list_children(state: State, scratch: Scratch) -> None:
    """Lay out I − B by series: the columns whose error moves with each series, and by how much."""
    start, columns = scratch.child_start, len(state.scalars)
    start[0] = start[columns + 1] = 0
    for column in range(columns):
        start[column + 1] = 1
        for slot in range(1, state.scalars[column].size):
            start[state.occupant[column, slot]] += 1
    for series in range(1, columns + 2):
        start[series] += start[series - 1]
    for column in range(columns - 1, -1, -1):  # each list fills from its end, so it ends up in order
        for slot in range(state.scalars[column].size):
            series = state.occupant[column, slot] if slot else column + 1
            start[series] -= 1
            scratch.child[start[series]] = column
            scratch.child_slope[start[series]] = -state.beta[column, slot] if slot else 1.0


@inlined_kernel
def _draw_block(
    panel: Panel, state: State, scratch: Scratch, period: int, gaps: Ints, rng: Generator
) -> None:
    count, system, weighted = len(gaps), scratch.system, scratch.by_series
    start, child, slope = scratch.child_start, scratch.child, scratch.child_slope
    for i in range(count):
        gradient = 0.0
        for term in range(start[gaps[i]], start[gaps[i] + 1]):
            column = child[term]
            if period >= panel.rows[column]:
                break
            precision = state.precision[min(column, len(state.precision) - 1), period]
            weighted[column] = (
                slope[term] * precision / (panel.weights[period] * state.scalars[column].sigma2)
            )
            gradient -= weighted[column] * state.residual[column, period]
        system[count, i] = gradient
        for j in range(i + 1):
            total = 0.0
            for term in range(start[gaps[j]], start[gaps[j] + 1]):
                total += weighted[child[term]] * slope[term]
            system[i, j] = total
        for term in range(start[gaps[i]], start[gaps[i] + 1]):
            weighted[child[term]] = 0.0
    cholesky(system, count, count + 1)
    for i in range(count):
        system[count, i] += normal(rng)
    solve_upper(system, system[count], count)
    for i in range(count):
        _move_gap(panel, state, scratch, period, gaps[i], system[count, i])


@inlined_kernel
def _move_gap(panel: Panel, state: State, scratch: Scratch, period: int, series: int, move: float) -> None:
    state.series[series, period] += move
    for term in range(scratch.child_start[series], scratch.child_start[series + 1]):
        if period < panel.rows[scratch.child[term]]:
            state.residual[scratch.child[term], period] += scratch.child_slope[term] * move
