"""A change of the latent factors' basis, which the likelihood cannot see (Liu and Sabatti, 2000).

The factors become C⁻¹f, each row of loadings λ'C, and the factors' precision C'Ω⁻¹C. Only the priors have a
say in C. Draws of the factors and of the loadings, each given the other, would barely move along it.
"""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import kernel, small_kernel
from monobayes.models._kernels.linalg import add_multiple, cholesky, dot, fill, solve_lower, solve_upper
from monobayes.models._kernels.variates import accepts, normal

from .factors import error_slopes
from .layout import FACTOR_DOF, FACTOR_SCALE, Panel, Scratch, State


@kernel
def draw_basis(panel: Panel, state: State, scratch: Scratch, rng: Generator) -> None:
    """Draw the columns of C in turn, and leave C⁻¹ in `state.basis`.

    `draw_factors` applies it. The coefficients are then out of date, but the next sweep integrates them out.
    """
    factors, inverse, system = panel.latent_factors, state.basis, scratch.system
    among_factors, among_assets, towards_prior = scratch.squares[0], scratch.squares[1], scratch.squares[2]
    _sum_priors(panel, state, scratch)
    power = len(panel.specs) - factors + FACTOR_DOF  # of |C|, from the Jacobians and the invariant measure
    for a in range(factors):
        precision = panel.forced_sd[factors, a + 1] ** -2.0
        score, direction = system[factors], system[factors + 1]
        for i in range(factors):
            for j in range(i + 1):
                system[i, j] = FACTOR_SCALE * among_factors[i, j] + precision * among_assets[i, j]
            score[i], direction[i] = precision * towards_prior[a, i], inverse[a, i]
        cholesky(system, factors, factors)
        solve_lower(system, score, factors)
        solve_lower(system, direction, factors)
        # The new column c is normal, times growth^power, where growth = inverse[a]·c multiplies |C|.
        variance = dot(direction, direction, factors)
        growth = _draw_growth(dot(direction, score, factors), variance, power, rng)
        for i in range(factors):
            score[i] += normal(rng)
        add_multiple(score, (growth - dot(direction, score, factors)) / variance, direction, factors)
        solve_upper(system, score, factors)
        for i in range(factors):
            if i != a:
                add_multiple(inverse[i], -dot(inverse[i], score, factors) / growth, inverse[a], factors)
        for i in range(factors):
            inverse[a, i] /= growth


@small_kernel
def _sum_priors(panel: Panel, state: State, scratch: Scratch) -> None:
    """Find Ω⁻¹, and the weighted products of the loadings with themselves and with their prior means."""
    factors, squares = panel.latent_factors, scratch.squares
    for i in range(factors):
        for kind in range(3):
            fill(squares[kind, i], 0.0, factors)
        fill(state.basis[i], 0.0, factors)
        state.basis[i, i] = 1.0
    for column in range(len(panel.specs)):
        error_slopes(panel, state, scratch, column)
        slopes, now = scratch.loadings[column], state.scalars[column]
        weight = 1.0 / (now.sigma2 * now.loading_scale)
        for i in range(factors):
            add_multiple(squares[0 if column < factors else 1, i], weight * slopes[i], slopes, factors)
            if column >= factors:
                add_multiple(squares[2, i], weight * (slopes[i] - state.beta[column, i + 1]), slopes, factors)


@small_kernel
def _draw_growth(mean: float, variance: float, power: int, rng: Generator) -> float:
    """Move from one under the density N(mean, variance)·x^power, by a normal proposal around its mode."""
    mode = 0.5 * (mean + math.sqrt(mean * mean + 4.0 * power * variance))
    proposal = mode + math.sqrt(variance) * normal(rng)
    if proposal <= 0.0:
        return 1.0
    log_ratio = power * math.log(proposal) - (proposal - 1.0) * (mode - mean) / variance
    return proposal if accepts(log_ratio, rng) else 1.0
