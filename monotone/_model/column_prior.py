"""One regression's prior, given the hyperparameters."""

from typing import NamedTuple

import numpy as np

from monobayes.models import Flat
from monobayes.models._errors import Errors
from monobayes.models._kernels.layout import Record
from monobayes.models._priors import Prior
from monobayes.models._sparsity import SizePrior
from monobayes.models._spec import PooledSigma, new_spec


class ColumnPrior(NamedTuple):
    """`models/_kernels/layout.py` defines the fields."""

    forced_mean: np.ndarray  # for the intercept and each column that is always in
    forced_sd: np.ndarray  # infinite if flat
    sigma2: tuple[float, float] = 0.0, 0.0
    pooled: PooledSigma | None = None
    prior: Prior = Flat()
    size_prior: SizePrior | None = None
    power: float = 1.0

    def spec(self, column: int, weights: np.ndarray, errors: Errors) -> Record:
        """Describe this column to the kernels, with one weight for each of its periods."""
        spec = new_spec(
            weights=weights,
            forced_sd=self.forced_sd,
            candidates=0 if isinstance(self.prior, Flat) else column + 1 - len(self.forced_sd),
            prior=self.prior,
            size_prior=self.size_prior,
            errors=errors,
            sigma2_prior=self.sigma2,
            pooled=self.pooled,
            power=self.power,
        )
        spec["target"] = column + 1  # a latent factor is not regressed on the earlier ones
        return spec
