"""Each column's likelihood as a quadratic in its intercept and loadings, given everything else.

With it, the shared priors are drawn without going through the periods again.
"""

import math

from monobayes.models._kernels.jit import kernel, small_kernel
from monobayes.models._kernels.layout import Floats, Regression
from monobayes.models._kernels.linalg import add_multiple
from monobayes.models._kernels.products import cross_product

from .hierarchy import Likelihoods


@kernel
def measure_likelihood(reg: Regression, scales: Floats, likelihoods: Likelihoods, column: int) -> None:
    """Write F'We / sigma and F'WF, where F holds the constant and the factors, times their `scales`."""
    coefficients, score = likelihoods.coefficients[column], likelihoods.score[column]
    information, inverse_sigma = likelihoods.information[column], 1.0 / math.sqrt(reg.now.sigma2)
    count = min(len(scales), reg.spec.forced)
    for i in range(count):
        coefficients[i] = reg.beta[i] * inverse_sigma / scales[i]
        with_response = cross_product(reg, i, reg.spec.target)
        for slot in range(count, reg.now.size):
            with_response -= reg.beta[slot] * cross_product(reg, i, reg.occupant[slot])
        score[i] = with_response * inverse_sigma * scales[i]
        for j in range(i + 1):
            information[i, j] = information[j, i] = cross_product(reg, j, i) * scales[i] * scales[j]
    for i in range(count):
        add_multiple(score, -coefficients[i], information[i], count)


@small_kernel
def set_coefficient(likelihoods: Likelihoods, column: int, slot: int, value: float) -> None:
    """Change an intercept or a loading, and keep the score current."""
    score, move = likelihoods.score[column], value - likelihoods.coefficients[column, slot]
    add_multiple(score, -move, likelihoods.information[column, slot], len(score))
    likelihoods.coefficients[column, slot] = value


@kernel
def restore_coefficients(reg: Regression, scales: Floats, coefficients: Floats) -> None:
    """Put the changed intercept and loadings back into the regression."""
    sigma = math.sqrt(reg.now.sigma2)
    for i in range(min(len(scales), reg.spec.forced)):
        reg.beta[i] = coefficients[i] * sigma * scales[i]
