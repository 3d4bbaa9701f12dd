"""Latent factors, drawn given every column's regression."""

from numpy.random import Generator

from monobayes.models._kernels.jit import kernel
from monobayes.models._kernels.layout import Floats
from monobayes.models._kernels.linalg import add_multiple, cholesky, fill, solve_upper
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


@kernel
def draw_factors(panel: Panel, state: State, scratch: Scratch, rng: Generator) -> None:
    """Draw each period's factors jointly, holding the returns fixed."""
    factors, system = panel.latent_factors, scratch.system
    _accumulate(panel, state, scratch)
    moves = scratch.by_period[factors * factors :]
    for period in range(panel.specs[0].rows):
        for i in range(factors + 1):
            for j in range(min(i + 1, factors)):
                system[i, j] = scratch.by_period[i * factors + j, period] / panel.weights[period]
        draw_normal(system, factors, rng)
        for factor in range(factors):
            moves[factor, period] = system[factors, factor]
    for column in range(len(panel.specs)):
        rows, series = panel.specs[column].rows, state.series[column + 1]
        for factor in range(factors):
            own = 1.0 if factor == column else -panel.prior_loadings[column + 1, factor]
            add_multiple(series, own, moves[factor], rows)
            add_multiple(state.residual[column], -scratch.loadings[column, factor], moves[factor], rows)


@kernel
def draw_normal(system: Floats, order: int, rng: Generator) -> None:
    """Given a precision Q, and a vector b in the row below it, replace b by a draw of N(Q⁻¹b, Q⁻¹)."""
    cholesky(system, order, order + 1)
    for i in range(order):
        system[order, i] += normal(rng)
    solve_upper(system, system[order], order)


@kernel
def _accumulate(panel: Panel, state: State, scratch: Scratch) -> None:
    """Sum, for each period, the precision of a move in the factors and then the gradient."""
    factors, sums, alike = panel.latent_factors, scratch.by_period, len(state.precision) == 1
    for row in range(len(sums)):
        fill(sums[row], 0.0, sums.shape[1])
    weighted = sums[-1]
    for column in range(len(panel.specs)):
        rows, slopes = panel.specs[column].rows, scratch.loadings[column]
        precision = state.precision[0 if alike else column]
        factor_slopes(panel, state, column, slopes)
        if column < factors:
            slopes[column] = -1.0
        for period in range(rows):
            weighted[period] = precision[period] * state.residual[column, period]
        for i in range(factors):
            slope = slopes[i] / state.scalars[column].sigma2
            add_multiple(sums[factors * factors + i], slope, weighted, rows)
            for j in range(i + 1):
                if alike:
                    sums[i * factors + j, rows - 1] += slope * slopes[j]
                else:
                    add_multiple(sums[i * factors + j], slope * slopes[j], precision, rows)
    if alike:
        _spread_back(sums[: factors * factors], state.precision[0])


@kernel
def _spread_back(sums: Floats, precision: Floats) -> None:
    """Carry what each column left in its last period to all the earlier ones, times their precisions."""
    for row in range(len(sums)):
        total = 0.0
        for period in range(len(precision) - 1, -1, -1):
            total += sums[row, period]
            sums[row, period] = total * precision[period]
