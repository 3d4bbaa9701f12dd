"""The regressions of a fit that release 0.2.0 saved, whose pooled priors were fitted and then held fixed.

Three variances each had a mixture of two inverse gamma laws: σ², the scale of the loadings, and the global
scale of the links. Each series was stored less the factors times its prior mean loadings.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .column_models import ColumnModels
from .column_storage import column_models

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True, eq=False)
class Format2Models:
    """The saved group as it was, so that saving it again loses nothing."""

    group: xr.Dataset

    def data(self, column: int, names: pd.Index, periods: pd.Index) -> tuple[pd.DataFrame, pd.Series]:
        stored, prior_loadings = self._stored(), self.group["prior_loadings_values"].values
        series = stored.series + prior_loadings @ stored.series[1 : 1 + prior_loadings.shape[1]]
        return replace(stored, series=series).data(column, names, periods)

    def model(self, column: int, names: pd.Index, periods: pd.Index) -> "pm.Model":
        stored = self._stored()
        if not self.group["outliers"].values[column, 0]:  # it was not pooled
            return stored.model(column, names, periods)
        return self._pooled_model(stored, column, names, periods)

    def _stored(self) -> ColumnModels:
        columns, terms = self.group.sizes["column"], self.group.sizes["forced_term"]
        return column_models(
            self.group.assign(
                forced_mean=("forced_term", np.zeros(terms)),
                pooled_sigma=(("column", "pooled_field"), np.full((columns, 4), np.nan)),
                power=("column", np.ones(columns)),
            )
        )

    def _pooled_model(
        self, stored: ColumnModels, column: int, names: pd.Index, periods: pd.Index
    ) -> "pm.Model":
        import pymc as pm
        import pytensor.tensor as pt

        from monobayes.models._distributions import ImproperNormal, Subset
        from monobayes.models._pymc_model import _observe

        X, y = self.data(column, names, periods)
        problem, prior = replace(stored.problem(column, names, periods), X=X, y=y), stored.priors[column]
        odds, *broad, loading_shape = self.group["outliers"].values[column]
        forced, family = len(prior.forced_sd), prior.prior._family()
        with pm.Model(coords=problem.coords, model=None) as model:
            noise = pm.InverseGamma("noise", prior.sigma2[0] / 2, prior.sigma2[1] / 2)
            mixtures = [(noise, np.divide(prior.sigma2, 2), np.divide(broad[:2], 2))]
            refusal = "Nothing can be drawn from an improper prior, and this model has one on the intercept."
            level, slopes = ImproperNormal("level", 0.0, 0.0, refusal=refusal), [pt.zeros(0)]
            if forced > 1:
                precision = prior.forced_sd[1:] ** -2.0 / noise
                if loading_shape:
                    scale = pm.InverseGamma("loading_scale", loading_shape, loading_shape)
                    mixtures.append((scale, (loading_shape, loading_shape), broad[4:]))
                    precision /= scale
                zeros = np.zeros(forced - 1)
                slopes.append(
                    ImproperNormal("slope", zeros, precision, refusal=refusal, dims=problem.forced_dim)
                )
            if column >= forced:
                dims = problem.candidate_dim
                slope = problem.reg.scale[forced:-1] * pt.sqrt(noise * prior.prior.variances(dims))
                slope *= pm.Normal("z", dims=dims)
                if prior.size_prior:
                    slope = pt.where(
                        Subset("included", prior.size_prior, column + 1 - forced, dims=dims), slope, 0
                    )
                slopes.append(slope)
                if not family.global_mixing:
                    logs = {variable.name: pt.log(variable) for variable in model.free_RVs}
                    scale = pt.exp(prior.prior._from_logs(logs).log_global)
                    mixtures.append((scale, (family.global_shape, family.global_rate), broad[2:4]))
            pm.Potential("heavy_tails", pt.sum([_log_mixture_ratio(odds, *mixture) for mixture in mixtures]))

            removed, beta = self.group["prior_loadings_values"].values[1 : column + 2], pt.concatenate(slopes)
            on_factors = (removed[-1] - beta @ removed[:-1]) @ np.eye(removed.shape[1], column)
            beta = pm.Deterministic("beta", beta + on_factors, dims="covariate")
            centres = stored.center[1 : column + 2]
            intercept = pm.Deterministic("intercept", centres[-1] + level - beta @ centres[:-1])
            design = pm.Data("X", X.to_numpy(), dims=("observation", "covariate"))
            _observe(problem, intercept + design @ beta, pm.Deterministic("sigma2", 1.0 * noise))
        return model


def _log_mixture_ratio(odds: float, variance: Any, usual: Any, broad: Any) -> Any:
    """Return the log of what turns the usual law of a variance into its mixture with the broad one."""
    import pymc as pm
    import pytensor.tensor as pt

    of_usual, of_broad = (pm.logp(pm.InverseGamma.dist(*law), variance) for law in (usual, broad))
    return pt.softplus(np.log(odds) + of_broad - of_usual)
