"""Each column's likelihood as a quadratic in its intercept and loadings, given everything else.

With it, the shared priors are drawn without going through the periods again.
"""

import math

from monobayes.models._kernels.jit import kernel, small_kernel
from monobayes.models._kernels.layout import Floats, Regression
from monobayes.models._kernels.linalg import add_multiple
from monobayes.models._kernels.products import cross_product

from .hierarchy import Hierarchy, Likelihoods
from .layout import State


@kernel
def measure_likelihood(reg: Regression, factor_units: Floats, likelihoods: Likelihoods, column: int) -> None:
    """Write F'We / sigma and F'WF, where F holds the constant and the factors over their units."""
    score, information = likelihoods.score[column], likelihoods.information[column]
    sigma = math.sqrt(reg.now.sigma2)
    for i in range(min(len(score), reg.spec.forced)):
        with_error = cross_product(reg, i, reg.spec.target)
        for slot in range(reg.now.size):
            with_error -= reg.beta[slot] * cross_product(reg, i, reg.occupant[slot])
        score[i] = with_error / (sigma * _unit(factor_units, i))
        for j in range(i + 1):
            product = cross_product(reg, i, j) / (_unit(factor_units, i) * _unit(factor_units, j))
            information[i, j] = information[j, i] = product


@small_kernel
def standardised(fixed: Hierarchy, state: State, column: int, slot: int) -> float:
    """Return an intercept or a loading in units of sigma."""
    return (
        state.beta[column, slot] * _unit(fixed.factor_units, slot) / math.sqrt(state.scalars[column].sigma2)
    )


@small_kernel
def move_coefficient(
    fixed: Hierarchy, state: State, likelihoods: Likelihoods, column: int, slot: int, move: float
) -> None:
    """Add to an intercept or a loading, in units of sigma, and keep the score current."""
    state.beta[column, slot] += (
        move * math.sqrt(state.scalars[column].sigma2) / _unit(fixed.factor_units, slot)
    )
    score = likelihoods.score[column]
    add_multiple(score, -move, likelihoods.information[column, slot], len(score))


@small_kernel
def _unit(factor_units: Floats, slot: int) -> float:
    return factor_units[slot - 1] if slot > 0 else 1.0
