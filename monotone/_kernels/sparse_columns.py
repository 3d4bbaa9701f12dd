"""A move for columns that are mostly imputed, such as an asset that was delisted early.

Imputed cells confirm the regression that they were drawn from, so the two move slowly in turn. Here the
cells' standardised errors stay fixed, as in Yu and Meng (2011). The coefficients and sigma2 are proposed from
the observed periods alone, the cells move with them, and the later columns that hold those cells decide.
"""

import math

from numpy.random import Generator

from monobayes.models._kernels import tall
from monobayes.models._kernels.jit import kernel, small_kernel
from monobayes.models._kernels.layout import Floats, Regression, Work
from monobayes.models._kernels.linalg import add_multiple
from monobayes.models._kernels.products import compute_residual
from monobayes.models._kernels.variates import accepts

from .layout import Panel, Scratch, State, column_regression


@kernel
def redraw_sparse_columns(panel: Panel, state: State, work: Work, scratch: Scratch, rng: Generator) -> None:
    """The children must have been listed. A move changes only the slopes on columns that are done."""
    for place, column in enumerate(panel.sparse_columns):
        own, seen = column_regression(panel, state, scratch.gram, column), panel.sparse_seen[place]
        rows, size, shift = own.spec.rows, own.now.size, scratch.by_period[0]
        trial = Regression(
            panel.sparse_specs[place],
            own.series,
            own.weights,
            own.scale,
            own.forced_sd,
            scratch.gram[:0],
            own.shortlist,
            own.now,
            own.occupant,
            own.log_local,
            scratch.coefficients[0],
            scratch.coefficients[1],
            scratch.by_period[1],
            scratch.by_period[2],
        )
        for period in range(rows):
            trial.precision[period] = own.precision[period] * seen[period]
        old_sigma2 = own.now.sigma2
        tall.gather(trial, work)
        tall.factorise(trial, work, work.factors[0], size, own.now.log_global)
        tall.draw(trial, work, work.factors[0], size, tall.adopt(trial, work, work.factors[0], size), rng)
        compute_residual(trial)
        stretch = math.sqrt(own.now.sigma2 / old_sigma2)
        for period in range(rows):
            shift[period] = (1.0 - seen[period]) * (stretch * own.residual[period] - trial.residual[period])
        if accepts(_gain_of_later_columns(panel, state, scratch, column, shift), rng):
            _adopt(panel, state, scratch, own, trial, shift)
        else:
            own.now.sigma2 = old_sigma2


@small_kernel
def _gain_of_later_columns(panel: Panel, state: State, scratch: Scratch, column: int, shift: Floats) -> float:
    gain = 0.0
    for term in range(scratch.child_start[column + 1] + 1, scratch.child_start[column + 2]):
        child, total = scratch.child[term], 0.0
        precision, residual = state.precision[min(child, len(state.precision) - 1)], state.residual[child]
        for period in range(panel.specs[child].rows):
            change = scratch.child_slope[term] * shift[period]
            total += precision[period] * change * (2.0 * residual[period] + change)
        gain -= 0.5 * total / state.scalars[child].sigma2
    return gain


@small_kernel
def _adopt(
    panel: Panel, state: State, scratch: Scratch, own: Regression, trial: Regression, shift: Floats
) -> None:
    target = own.spec.target
    for slot in range(own.now.size):
        own.z[slot], own.beta[slot] = trial.z[slot], trial.beta[slot]
    for period in range(own.spec.rows):
        own.series[target, period] += shift[period]
        own.residual[period] = trial.residual[period] + shift[period]
    for term in range(scratch.child_start[target] + 1, scratch.child_start[target + 1]):
        child = scratch.child[term]
        add_multiple(state.residual[child], scratch.child_slope[term], shift, panel.specs[child].rows)
