"""A move for columns that are mostly imputed, such as an asset that was delisted early.

Imputed cells confirm the regression that they were drawn from, so the two move slowly in turn. Here the
cells' standardised errors stay fixed, as in Yu and Meng (2011). The whole regression is proposed from the
observed periods alone, the cells move with them, and the later columns that hold those cells decide.
"""

import math

from numpy.random import Generator

from monobayes.models._kernels import tall
from monobayes.models._kernels.jit import inlined_kernel, kernel
from monobayes.models._kernels.jumps import jump
from monobayes.models._kernels.layout import Floats, Regression, Work
from monobayes.models._kernels.linalg import add_multiple, dot
from monobayes.models._kernels.pooled_sigma import draw_sigma_collapsed
from monobayes.models._kernels.products import compute_residual
from monobayes.models._kernels.variates import accepts

from .layout import Panel, Scratch, State, column_regression

_FEWEST_JUMPS = 16  # these columns' links move freely nowhere else


@kernel
def redraw_imputed_columns(panel: Panel, state: State, work: Work, scratch: Scratch, rng: Generator) -> None:
    """The children must have been listed. A move changes only the slopes on columns that are done."""
    for place, column in enumerate(panel.imputed_columns):
        own, seen = column_regression(panel, state, scratch.gram, column), panel.observed[place]
        rows, shift = own.spec.rows, scratch.by_period[0]
        scratch.specs[0] = own.spec
        spec = scratch.specs[0]
        spec.count = spec.power * dot(seen, own.weights, rows)
        spec.dof += spec.count - own.spec.count
        spec.jumps = max(spec.jumps, _FEWEST_JUMPS)
        trial = Regression(
            spec,
            own.series,
            own.weights,
            own.scale,
            own.forced_mean,
            own.forced_sd,
            scratch.gram[:0],
            own.shortlist,
            scratch.scalars[0],
            scratch.occupant,
            scratch.coefficients[2],
            scratch.coefficients[0],
            scratch.coefficients[1],
            scratch.by_period[1],
            scratch.by_period[2],
        )
        for period in range(rows):
            trial.precision[period] = own.precision[period] * seen[period]
        _copy_state(own, trial)
        _propose(trial, work, rng)
        stretch = math.sqrt(trial.now.sigma2 / own.now.sigma2)
        for period in range(rows):
            shift[period] = (1.0 - seen[period]) * (stretch * own.residual[period] - trial.residual[period])
        if accepts(_gain_of_later_columns(panel, state, scratch, column, shift), rng):
            _adopt(panel, state, scratch, own, trial, shift)


@kernel
def _copy_state(source: Regression, target: Regression) -> None:
    old, new = source.now, target.now
    new.size, new.sigma2, new.gamma = old.size, old.sigma2, old.gamma
    new.log_global = old.log_global
    for slot in range(old.size):
        target.occupant[slot], target.log_local[slot] = source.occupant[slot], source.log_local[slot]
        target.z[slot], target.beta[slot] = source.z[slot], source.beta[slot]


@inlined_kernel
def _propose(trial: Regression, work: Work, rng: Generator) -> None:
    """Move the model and redraw the rest, between two draws of a pooled sigma.

    That reads the same backwards, so it is reversible, and its own densities cancel from the ratio.
    """
    factor, now = work.factors[0], trial.now
    tall.gather(trial, work)
    if trial.spec.sigma_scale > 0.0:
        tall.factorise(trial, work, factor, now.size, now.log_global)
        draw_sigma_collapsed(trial, work, factor, tall.adopt(trial, work, factor, now.size), rng)
    tall.factorise(trial, work, factor, now.size, now.log_global)
    misfit = tall.adopt(trial, work, factor, now.size)
    if trial.spec.trials > 0.0:
        misfit = jump(trial, work, factor, misfit, rng)
    tall.draw(trial, work, factor, now.size, misfit, rng)
    if trial.spec.sigma_scale > 0.0:
        draw_sigma_collapsed(trial, work, factor, misfit, rng)
    compute_residual(trial)


@inlined_kernel
def _gain_of_later_columns(panel: Panel, state: State, scratch: Scratch, column: int, shift: Floats) -> float:
    gain = 0.0
    for term in range(scratch.child_start[column + 1] + 1, scratch.child_start[column + 2]):
        child, total = scratch.child[term], 0.0
        precision, residual = state.precision[min(child, len(state.precision) - 1)], state.residual[child]
        for period in range(panel.rows[child]):
            change = scratch.child_slope[term] * shift[period]
            total += precision[period] * change * (2.0 * residual[period] + change)
        gain -= 0.5 * state.specs[child].power * total / state.scalars[child].sigma2
    return gain


@inlined_kernel
def _adopt(
    panel: Panel, state: State, scratch: Scratch, own: Regression, trial: Regression, shift: Floats
) -> None:
    target = own.spec.target
    _copy_state(trial, own)
    for period in range(own.spec.rows):
        own.series[target, period] += shift[period]
        own.residual[period] = trial.residual[period] + shift[period]
    for term in range(scratch.child_start[target] + 1, scratch.child_start[target + 1]):
        child = scratch.child[term]
        add_multiple(state.residual[child], scratch.child_slope[term], shift, panel.rows[child])
