"""The missing cells that no regression needs, simulated forward from the earlier columns."""

import math

from numpy.random import Generator

from monobayes.models._kernels.jit import entry_point
from monobayes.models._kernels.layout import Bools, Floats, Ints
from monobayes.models._kernels.linalg import add_multiple
from monobayes.models._kernels.variates import gamma_variate, normal

from .layout import Batch


@entry_point
def complete(
    batch: Batch, draw: int, rows: Ints, student: Bools, mean: Floats, noise: Floats, rng: Generator
) -> None:
    """Beyond each column's `rows`, write a conditional mean and a random deviation from it."""
    draws, periods = batch.regressions, mean.shape[1]
    for column in range(len(rows)):
        first, now = rows[column], batch.scalars[draw, column]
        for period in range(first, periods):
            variance = now.sigma2
            if student[column]:
                variance *= 0.5 * now.nu / gamma_variate(0.5 * now.nu, rng)
            elif batch.row_precision.shape[1] > 0:
                variance /= batch.row_precision[draw, period]
            mean[column, period] = draws.intercept[draw, column]
            noise[column, period] = math.sqrt(variance) * normal(rng)
        start = draws.start[draw, column]
        for term in range(start, start + draws.size[draw, column]):
            parent, slope = draws.parent[term], draws.slope[term]
            add_multiple(mean[column, first:], slope, mean[parent, first:], periods - first)
            add_multiple(noise[column, first:], slope, noise[parent, first:], periods - first)
