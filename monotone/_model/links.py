"""The links: each asset's slopes on the assets before it.

A slope is √τ² times a standard normal, or zero, where τ² follows `prior`. In the paper its unit is σ[j] over
the norm of the earlier column. Pooled, it is √v o[j, i] s[j]/s[i], where s holds the columns' standard
deviations and all assets share v. A twin's slope is then ordinary, however small its σ. The overlap o is the
share of the regression's periods in which the earlier column is observed.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from monobayes.models._priors import Prior
from monobayes.models._sparsity import SizePrior, Sparsity

PLACES = 2  # for links in each regression, under sparsity="auto"
CHANCE = 1.0, 3.0  # the beta prior of the chance that a place is filled
VARIANCE = 1.0, 0.02  # the inverse gamma prior of v


@dataclass(frozen=True, eq=False)
class Links:
    prior: Prior
    sparsity: Sparsity | Literal["auto"] | None
    pooled: bool
    candidates: np.ndarray  # (assets, columns) marks the slopes that have this prior
    rows: np.ndarray  # (assets,) the number of periods in each regression
    units: np.ndarray  # (assets,) s[j] if pooled, and otherwise unused
    scales: np.ndarray  # (distinct rows, columns) the part of the unit that belongs to the earlier column
    scale_row: np.ndarray  # (assets,) each asset's row of `scales`

    @property
    def samples_chance(self) -> bool:
        return isinstance(self.sparsity, str) and bool(self.candidates.any())

    @property
    def samples_variance(self) -> bool:
        return self.pooled and bool(self.candidates.any())

    def size_prior(self, asset: int, chance: float = 0.5) -> SizePrior | None:
        """Return the prior of an asset's number of links. `chance` matters only if it is sampled."""
        count = int(self.candidates[asset].sum())
        if self.sparsity is None or count == 0:
            return None
        largest = min(count, int(self.rows[asset]) - 1)
        if isinstance(self.sparsity, str):
            return SizePrior(min(largest, PLACES), min(largest, PLACES), chance, 1 - chance, reinforce=0)
        return self.sparsity._size_prior(count, largest)

    def declare(self, sigma: Any) -> Any:
        """Add the links to the current PyMC model, and return them (assets, columns)."""
        import pymc as pm
        import pytensor.tensor as pt

        from .link_distributions import declare_inclusion, declare_link_variances

        if not self.candidates.any():
            return pt.zeros(self.candidates.shape)
        unit = self.units * pm.InverseGamma("link_variance", *VARIANCE) ** 0.5 if self.pooled else sigma
        tau2 = declare_link_variances(self.prior, self.candidates)
        slopes = unit[:, None] * self.scales[self.scale_row] * pt.sqrt(tau2)
        slopes *= pm.Normal("link_z", dims=("regression", "column"))
        included = self.candidates
        if self.sparsity is not None:
            chance = pm.Beta("link_chance", *CHANCE) if self.samples_chance else 0.5
            sizes = [self.size_prior(asset) for asset in range(len(self.candidates))]
            included = declare_inclusion(sizes, self.candidates, chance)
        return pm.Deterministic("links", pt.where(included, slopes, 0.0), dims=("regression", "column"))


def overlap_scales(values: np.ndarray, weights: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return o/s (lengths, columns) for the leading periods of some columns.

    A slope on imputed values would only give the asset a private factor, and tie up the imputations.
    """
    observed = np.cumsum(weights[:, None] * ~np.isnan(values), axis=0)[lengths - 1]
    return observed / np.cumsum(weights)[lengths - 1, None] / np.nanstd(values, axis=0)


def inverse_norms(values: np.ndarray, weights: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return one over the centred norms (lengths, columns) of the leading periods of some columns.

    Only observed values count, so that no prior depends on an imputed one.
    """
    seen = weights[:, None] * ~np.isnan(values)
    centred = np.nan_to_num(values - np.nanmean(values, axis=0))
    count, total, squares = (np.cumsum(seen * centred**power, axis=0)[lengths - 1] for power in range(3))
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = squares / count - (total / count) ** 2
    # A column may be unseen, or constant, in these periods. Then its whole history stands in.
    overall = np.nanvar(values, axis=0)
    variance = np.where(variance > 1e-10 * overall, variance, overall)
    return 1 / np.sqrt(variance * np.cumsum(weights)[lengths - 1, None])
