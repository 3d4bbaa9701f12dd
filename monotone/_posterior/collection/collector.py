"""What is kept of one chain as it runs. Nothing here grows as draws × m²."""

import math

import numpy as np

from monobayes._core.sampling import Sampling
from monobayes.models._kernels.layout import SCALARS, Bools, Records
from monobayes.monotone._kernels.hierarchy import COMMON
from monobayes.monotone._kernels.layout import Batch, Panel, Regressions
from monobayes.monotone._model.model import PanelModel
from monobayes.monotone._posterior.draws import selected, stacked

from .allowances import Allowances
from .imputation import Imputer
from .moments import moments

STORED_BYTES = 250e6  # for the φ draws of all chains; beyond it they are thinned
_BY_DRAW = "means", "variances", "model_variances", "scalars", "log_posterior", "common", "populations"


class Collector:
    """`variances` include the allowances, and `model_variances` do not. Both are (draws, columns)."""

    def __init__(
        self,
        model: PanelModel,
        panel: Panel,
        specs: Records,
        allowances: Allowances,
        sampling: Sampling,
        rng: np.random.Generator,
    ) -> None:
        columns = len(specs)
        self._model, self._allowances, self._rng = model, allowances, rng
        self.means, self.variances, self.model_variances, self._multipliers = np.zeros((4, 0, columns))
        self.scalars, self.log_posterior = np.zeros((0, columns), SCALARS), np.zeros(0)
        self.common, self.populations = (
            np.zeros(0, COMMON),
            np.zeros((0, len(panel.hierarchy.populations), 2)),
        )
        self.covariance_sum = np.zeros((columns, columns))  # the upper triangle
        self.imputer = Imputer(model, panel, specs, sampling.draws, rng)
        self.stored: list[Regressions] = []
        self.stride, self._bytes_a_draw = 1, sampling.chains * (10 * specs["usual_slots"] + 22).sum()
        self._count = 0

    @property
    def monitored(self) -> np.ndarray:
        """The assets' variances without the allowances, whose independent noise would hide a stuck chain."""
        return self.model_variances[:, len(self._model.factors) :]

    def make_room(self, draws: int) -> None:
        """Prepare for this many more draws."""
        for name in _BY_DRAW:
            old = getattr(self, name)
            setattr(self, name, np.concatenate([old, np.zeros((draws, *old.shape[1:]), old.dtype)]))
        thinning = math.ceil(len(self.means) / self.stride * self._bytes_a_draw / STORED_BYTES)
        if thinning > 1 and self.stored:
            kept = stacked(self.stored)
            self.stored = [selected(kept, np.arange(0, len(kept.size), thinning))]
        self.stride *= thinning
        self._multipliers = np.concatenate(
            [self._multipliers, self._allowances.multipliers(draws, self._rng)]
        )

    def add(self, batch: Batch, halt: Bools) -> None:
        count, factors = len(batch.scalars), self._model.factors.forced
        rows, draws = slice(self._count, self._count + count), batch.regressions
        widened = draws._replace(variance=draws.variance * self._multipliers[rows])
        # A forecast's E[Σ] is the model's. Otherwise it is the mean of the draws that the fit holds.
        summed, other = (draws, widened) if self._allowances.forecast else (widened, draws)
        self.means[rows], first = moments(summed, factors, self.covariance_sum, halt)
        second = first if (self._multipliers[rows] == 1).all() else moments(other, factors, None, halt)[1]
        self.model_variances[rows], self.variances[rows] = (
            (first, second) if summed is draws else (second, first)
        )
        for name in "scalars", "log_posterior", "common", "populations":
            getattr(self, name)[rows] = getattr(batch, name)
        self.stored.append(selected(widened, np.arange(-self._count % self.stride, count, self.stride)))
        self.imputer.add(batch, self._count)
        self._count += count
