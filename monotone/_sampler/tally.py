"""What is kept of one chain as it runs. Nothing here grows as draws × m²."""

import math

import numpy as np

from monobayes._core.sampling import Sampling
from monobayes.models._kernels.layout import SCALARS, Bools
from monobayes.monotone._kernels.layout import Batch, Regressions
from monobayes.monotone._model.drift import drift_multipliers
from monobayes.monotone._posterior.draws import selected, stacked

from .imputation import Imputer
from .moments import moments
from .plan import Plan

STORED_BYTES = 250e6  # for the φ draws of all chains; beyond it they are thinned


class Tally:
    def __init__(self, plan: Plan, sampling: Sampling, rng: np.random.Generator) -> None:
        specs = plan.panel.specs
        self._plan, self._rng = plan, rng
        self.means, self.variances, self.expected_variances = np.zeros((3, 0, len(specs)))
        self.scalars, self.log_posterior = np.zeros((0, len(specs)), SCALARS), np.zeros(0)
        self.covariance_sum = np.zeros((len(specs), len(specs)))  # the upper triangle
        self.imputer = Imputer(plan, sampling.draws, rng)
        self.stored: list[Regressions] = []
        self.stride, self._bytes_a_draw = 1, sampling.chains * (10 * specs["usual_slots"] + 22).sum()
        self._drifts, self._outcomes = np.zeros((2, 0, len(specs)))
        self._count = 0

    def make_room(self, draws: int) -> None:
        """Prepare for this many more draws."""
        for name in "means", "variances", "expected_variances", "scalars", "log_posterior":
            old = getattr(self, name)
            setattr(self, name, np.concatenate([old, np.zeros((draws, *old.shape[1:]), old.dtype)]))
        thinning = math.ceil(len(self.means) / self.stride * self._bytes_a_draw / STORED_BYTES)
        if thinning > 1 and self.stored:
            kept = stacked(self.stored)
            self.stored = [selected(kept, np.arange(0, len(kept.size), thinning))]
        self.stride *= thinning
        more = drift_multipliers(self._plan.prior.drift, draws, self._rng)
        self._drifts = np.concatenate([self._drifts, more])
        # A forecast's draws each have their own outcome for the volatility ahead.
        if uncertainty := self._plan.volatility.uncertainty:
            more = uncertainty.multipliers(draws, self.means.shape[1], self._plan.factors, self._rng)
            self._outcomes = np.concatenate([self._outcomes, more])

    def add(self, batch: Batch, halt: Bools) -> None:
        count, draws, factors = (
            len(batch.scalars),
            batch.regressions,
            self._plan.panel.prior_loadings.shape[1],
        )
        rows = slice(self._count, self._count + count)
        draws = draws._replace(variance=draws.variance * self._drifts[rows])
        self.means[rows], self.variances[rows] = moments(draws, factors, self.covariance_sum, halt)
        self.expected_variances[rows] = self.variances[rows]
        if len(self._outcomes):
            draws = draws._replace(variance=draws.variance * self._outcomes[rows])
            _, self.variances[rows] = moments(draws, factors, None, halt)
        self.scalars[rows], self.log_posterior[rows] = batch.scalars, batch.log_posterior
        self.stored.append(selected(draws, np.arange(-self._count % self.stride, count, self.stride)))
        self.imputer.add(batch, self._count)
        self._count += count
