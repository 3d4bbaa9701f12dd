"""The whole model of a panel. docs/method.md states it as equations.

The columns are the factors and then the assets. Each is regressed on columns before it:

    y[t] = intercepts + slopes @ y[t] + sigma * errors[t].

The sampler and the PyMC model are both built from this one object.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from monobayes.models import Flat, Normal
from monobayes.models._errors import Errors
from monobayes.models._spec import PooledSigma, default_sigma2_prior
from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._data.ordering import Ordered, ordered

from .characteristics import Design, design
from .column_prior import ColumnPrior
from .factors import Factors, factor_cap
from .links import Links, inverse_norms, overlap_scales
from .means import Means
from .settings import Settings
from .variances import Variances


@dataclass(frozen=True, eq=False)
class PanelModel:
    """Assets and periods are in the order of `data`."""

    data: Ordered
    weights: np.ndarray  # (periods,) the power of each period's likelihood
    design: Design
    factors: Factors
    links: Links
    variances: Variances
    means: Means
    errors: Errors

    @cached_property
    def values(self) -> np.ndarray:
        """The table (periods, columns), with NaN for a missing return and for a latent factor."""
        latent = np.full((len(self.weights), self.factors.latent), np.nan)
        return np.hstack([latent, self.factors.known.to_numpy(), self.data.values])

    @property
    def rows(self) -> np.ndarray:
        """How many leading periods (columns,) each regression uses. The later ones say nothing about it."""
        of_factors = self.data.rows[0] if self.factors.latent else len(self.weights)
        return np.append(np.full(len(self.factors), of_factors), self.data.rows)

    @property
    def asset_columns(self) -> np.ndarray:
        """The column of each of the caller's assets."""
        return len(self.factors) + np.argsort(self.data.asset_order)

    @cached_property
    def powers(self) -> np.ndarray:
        """The multiple of the weights (columns,) in each regression.

        A forecast's recent periods count more than once, and its old ones less. A young asset has only the
        recent ones, so its weights are scaled down until they add up to their own effective number.
        """
        observed = ~np.isnan(self.data.values)
        of_assets = np.minimum((self.weights @ observed) / (self.weights**2 @ observed), 1.0)
        return np.append(np.ones(len(self.factors)), of_assets)

    @property
    def flat_slopes(self) -> np.ndarray:
        """Mark the slopes (columns, columns) that have a flat prior."""
        factors, columns = len(self.factors), len(self.rows)
        flat = np.tri(columns, k=-1, dtype=bool)
        flat[: self.factors.latent] = False
        flat[factors:, : len(self.factors.populations)] = False
        flat[factors:] &= ~self.links.candidates
        return flat

    @property
    def premium_unit(self) -> float | None:
        """What turns the premium into the first column's unit, unless that is its σ.

        The paper's conjugate regression cannot have σ in a prior mean, so it takes the standard deviation.
        """
        is_conjugate = not self.factors.latent and (len(self.factors) > 0 or not self.variances.pooled)
        return float(np.nanstd(self.values[:, 0])) if is_conjugate else None

    def column_errors(self, column: int) -> Errors:
        """Latent factors are normal, unless the whole period is multivariate t."""
        return Normal() if column < self.factors.latent and not self.errors._shares_precision else self.errors

    def column_priors(self) -> list[ColumnPrior]:
        """Return each regression's prior, with ones in the places that the hyperparameters fill."""
        first_asset, priors = len(self.factors), []
        for column, flat in enumerate(self.flat_slopes.sum(axis=1)):
            asset = column - first_asset
            loadings = len(self.factors.populations) if asset >= 0 else 0
            intercept_sd = 1.0 if self.means.shrunk else np.inf
            forced_sd = np.concatenate([[intercept_sd], np.ones(loadings), np.full(flat, np.inf)])
            prior = ColumnPrior(np.zeros(len(forced_sd)), forced_sd, power=self.powers[column])
            if column < self.factors.latent:
                prior = prior._replace(pooled=PooledSigma(0.0, 0.0, 0.0, 1.0))
            elif asset >= 0 and self.variances.pooled:
                prior = prior._replace(pooled=PooledSigma(0.0, 1.0, self.variances.population.dof, 1.0))
            else:
                prior = prior._replace(sigma2=tuple(self.variances.inverse_gamma[column]))
            if asset >= 0 and self.links.candidates[asset].any():
                prior = prior._replace(prior=self.links.prior, size_prior=self.links.size_prior(asset))
            priors.append(prior)
        if self.means.shrunk:
            priors[0].forced_mean[0] = self.means.premium * (self.premium_unit or 1.0)
        return priors


def new_model(
    returns: pd.DataFrame, known: pd.DataFrame, weights: np.ndarray, settings: Settings
) -> PanelModel:
    """Put the parts together. The data set only units, the columns' order and the cap on the factors."""
    data = ordered(returns)
    weights, assets = weights[data.period_order], returns.shape[1]
    latent = (
        factor_cap(int(data.rows[0]), assets)
        if settings.latent_factors == "auto"
        else settings.latent_factors
    )
    known = _most_common_first(known, returns) if settings.means == "shrunk" else known
    factors = Factors(latent, known.iloc[data.period_order], settings.shrink_factors, settings.pool)
    per_year, sds = periods_per_year(returns.index), np.nanstd(data.values, axis=0)
    return PanelModel(
        data=data,
        weights=weights,
        design=design(settings.characteristics.iloc[data.asset_order]),
        factors=factors,
        links=_links(data, weights, factors, settings),
        variances=_variances(data, weights, len(factors), settings),
        means=Means.of(
            shrunk=settings.means == "shrunk", periods_per_year=per_year, factors=len(factors), sds=sds
        ),
        errors=settings.errors,
    )


def _most_common_first(known: pd.DataFrame, returns: pd.DataFrame) -> pd.DataFrame:
    """Order the known factors by their correlation with the average asset. The first earns the premium."""
    average = ((returns - returns.mean()) / returns.std()).mean(axis=1).fillna(0.0).to_numpy()
    correlations = average @ ((known - known.mean()) / known.std()).to_numpy()
    return known.iloc[:, np.argsort(-correlations, kind="stable")]


def _links(data: Ordered, weights: np.ndarray, factors: Factors, settings: Settings) -> Links:
    assets = data.values.shape[1]
    place = len(factors) + np.arange(1, assets + 1)  # which is also the number of coefficients
    counts = weights @ ~np.isnan(data.values)
    unshrunk = isinstance(settings.prior, Flat) | ((settings.delta * counts >= place) & (counts > place))
    candidates = np.tri(assets, len(factors) + assets, len(factors) - 1, dtype=bool)
    candidates[unshrunk] = candidates[:, : factors.forced] = False

    observed, units = np.hstack([factors.known.to_numpy(), data.values]), np.nanstd(data.values, axis=0)
    lengths, scale_row = np.unique(data.rows, return_inverse=True)
    scales = (overlap_scales if settings.pool else inverse_norms)(observed, weights, lengths)
    scales = np.pad(scales, ((0, 0), (factors.latent, 0)), constant_values=1.0)
    return Links(
        settings.prior, settings.sparsity, settings.pool, candidates, data.rows, units, scales, scale_row
    )


def _variances(data: Ordered, weights: np.ndarray, factors: int, settings: Settings) -> Variances:
    observed, variances = ~np.isnan(data.values), np.nanvar(data.values, axis=0)
    place = np.arange(1, factors + len(variances) + 1)
    inverse_gamma = np.zeros((len(place), 2))
    if isinstance(settings.prior, Flat):
        # |Σ|^(−(m+1)/2) is flat in the coefficients and proportional to (σⱼ²)^((m−1)/2 − j).
        inverse_gamma[:, 0] = 2 * place - len(place) - 1
    elif settings.sparsity is None and not settings.pool:
        squares, saturated = variances * (weights @ observed), place[factors:] > observed.sum(axis=0)
        for asset in np.flatnonzero(saturated):
            inverse_gamma[factors + asset] = default_sigma2_prior(squares[asset], saturated=True)
    return Variances(settings.pool, float(np.exp(np.log(variances).mean() / 2)), inverse_gamma)
