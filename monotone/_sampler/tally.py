"""What is kept of one chain as it runs. Nothing here grows as draws × m²."""

import math

import numpy as np

from monobayes._core.sampling import Sampling
from monobayes.models._kernels.layout import SCALARS, Bools
from monobayes.monotone._kernels.layout import Batch, Regressions
from monobayes.monotone._kernels.moments import accumulate
from monobayes.monotone._posterior.draws import selected

from .imputation import Imputer
from .plan import Plan

STORED_BYTES = 250e6  # for the φ draws of all chains; beyond it they are thinned
_TILE_WIDTH = 64


class Tally:
    def __init__(self, plan: Plan, sampling: Sampling, rng: np.random.Generator) -> None:
        specs = plan.panel.specs
        shape = sampling.draws, len(specs)
        self.means, self.variances = np.zeros(shape), np.zeros(shape)
        self.scalars = np.zeros(shape, SCALARS)
        self.log_posterior = np.zeros(sampling.draws)
        self.covariance_sum = np.zeros((len(specs), len(specs)))  # the upper triangle
        # A forecast's draws each have their own outcome for the volatility ahead.
        self._outcomes, self.expected_variances = None, self.variances
        if plan.volatility.uncertainty:
            self._outcomes = plan.volatility.uncertainty.multipliers(*shape, plan.factors, rng)
            self.expected_variances = np.zeros(shape)
        self.imputer = Imputer(plan, sampling.draws, rng)
        self.stored: list[Regressions] = []
        bytes_a_draw = (10 * specs["usual_slots"] + 22).sum()
        self.stride = math.ceil(sampling.chains * sampling.draws * bytes_a_draw / STORED_BYTES)
        self._count = 0

    def add(self, batch: Batch, halt: Bools) -> None:
        count, columns = batch.scalars.shape
        rows = slice(self._count, self._count + count)
        tile, used = np.zeros((columns, _TILE_WIDTH)), np.zeros(columns, dtype=bool)
        draws = batch.regressions
        accumulate(
            draws, self.means[rows], self.expected_variances[rows], self.covariance_sum, tile, used, halt
        )
        if self._outcomes is not None:
            draws = draws._replace(variance=draws.variance * self._outcomes[rows])
            unused = np.zeros_like(self.covariance_sum)
            accumulate(draws, self.means[rows], self.variances[rows], unused, tile, used, halt)
        self.scalars[rows], self.log_posterior[rows] = batch.scalars, batch.log_posterior
        self.stored.append(selected(draws, np.arange(-self._count % self.stride, count, self.stride)))
        self.imputer.add(batch, self._count)
        self._count += count
