"""Which prior each column's regression gets."""

from typing import NamedTuple

import numpy as np

from monobayes._core.exceptions import InputError, listing, warn
from monobayes.models import Flat
from monobayes.models._errors import Errors
from monobayes.models._kernels.layout import Record
from monobayes.models._priors import Prior
from monobayes.models._sparsity import SizePrior, Sparsity
from monobayes.models._spec import NO_OUTLIERS, Outliers, default_sigma2_prior, new_spec
from monobayes.monotone._data.ordering import Ordered
from monobayes.monotone._kernels.layout import FACTOR_DOF, FACTOR_SCALE

from .components import LEAST_BREADTH, LEAST_FORECAST_BREADTH, principal_components
from .drift import variance_drift
from .links import LinkShare, find_links
from .pooling import Pilot, fit_pilot
from .settings import Settings
from .turbulence import turbulence


class ColumnPrior(NamedTuple):
    forced_sd: np.ndarray  # over σ, for the intercept and each column that is always in; infinite if flat
    sigma2: tuple[float, float]
    prior: Prior = Flat()
    size_prior: SizePrior | None = None
    likely: np.ndarray | int = 0  # the earlier assets that are most likely to be in
    outliers: Outliers = NO_OUTLIERS
    effort: float = 1.0  # how hard the sampler looks for other links

    def spec(self, column: int, weights: np.ndarray, errors: Errors) -> Record:
        """Describe this column to the kernels, with one weight for each of its periods."""
        return new_spec(
            weights=weights,
            forced_sd=self.forced_sd,
            candidates=column + 1 - len(self.forced_sd),
            prior=self.prior,
            size_prior=self.size_prior,
            errors=errors,
            sigma2_prior=self.sigma2,
            outliers=self.outliers,
            effort=self.effort,
        )


class PanelPrior(NamedTuple):
    columns: list[ColumnPrior]  # the factors, then the assets
    factors: np.ndarray  # (periods, k): the known ones, or a start for the latent ones
    prior_loadings: np.ndarray  # (assets, factors that are in every regression)
    sparsity: Sparsity | None
    drift: np.ndarray  # (columns,) see `variance_drift`


def panel_prior(panel: Ordered, weights: np.ndarray, settings: Settings) -> PanelPrior:
    """Settle every column's prior. `weights` are in the order of the panel's periods."""
    known = settings.known_factors.to_numpy()[panel.period_order]
    counts = weights @ ~np.isnan(panel.values)
    if isinstance(settings.prior, Flat):
        columns = _joint_flat(np.append([weights.sum()] * known.shape[1], counts))
        chosen = PanelPrior(columns, known, np.zeros((len(counts), 0)), None, np.zeros(len(columns)))
    else:
        chosen = _shrinkage(panel, weights, known, settings)
    _check_proper(chosen, panel, counts, settings)
    return chosen


def _joint_flat(counts: np.ndarray) -> list[ColumnPrior]:
    """|Σ|^(−(m+1)/2) is flat in the coefficients and proportional to (σⱼ²)^((m−1)/2 − j)."""
    columns = len(counts)
    return [ColumnPrior(np.full(j, np.inf), (2 * j - columns - 1, 0)) for j in range(1, columns + 1)]


def _shrinkage(panel: Ordered, weights: np.ndarray, known: np.ndarray, settings: Settings) -> PanelPrior:
    values, latent = panel.values, settings.known_factors.empty
    pilot = _pilot(values, weights, known, settings)
    links = find_links(pilot.residuals * np.sqrt(weights)[:, None], pilot.crowd.odds * settings.pool)
    sparsity = links.sparsity if isinstance(settings.sparsity, str) else settings.sparsity
    factors, assets = pilot.factors.shape[1], values.shape[1]
    forced = 0 if settings.shrink_factors else factors

    prior_loadings, loading_sd = np.zeros((assets, forced)), np.full(forced, 1.0 if latent else np.inf)
    if settings.pool:
        prior_loadings, loading_sd = pilot.prior_loadings[:, :forced], pilot.loading_sd[:forced]
    forced_sd = np.append(np.inf, loading_sd)
    counts, lengths = weights @ ~np.isnan(values), (~np.isnan(values)).sum(axis=0)
    variances = np.nanvar(values, axis=0)

    columns = [_factor(j, latent=latent) for j in range(1, factors + 1)]
    for asset in range(assets):
        j = factors + asset + 1  # the column's place, which is also its number of coefficients
        if settings.pool:
            sigma2 = pilot.crowd.dof, pilot.crowd.dof * pilot.crowd.typical
            outliers = pilot.crowd.outliers(variances[asset], loadings=forced > 0)
        else:
            saturated = j > lengths[asset] and sparsity is None
            sigma2 = default_sigma2_prior(variances[asset] * counts[asset], saturated=saturated)
            outliers = NO_OUTLIERS
        candidates = j - 1 - forced
        if candidates == 0 or (settings.delta * counts[asset] >= j and counts[asset] > j):
            columns.append(
                ColumnPrior(np.append(forced_sd, np.full(candidates, np.inf)), sigma2, outliers=outliers)
            )
        else:
            largest = min(candidates, int(panel.rows[asset]) - 1)
            own = (
                sparsity.given(counts[asset] / counts.max()) if isinstance(sparsity, LinkShare) else sparsity
            )
            size_prior = own._size_prior(candidates, largest) if own else None
            columns.append(
                ColumnPrior(
                    forced_sd,
                    sigma2,
                    settings.prior,
                    size_prior,
                    links.closest[asset],
                    outliers,
                    links.effort[asset],
                )
            )
    drift = np.zeros(len(columns))
    if settings.pool and not settings.horizon:  # a forecast is not about the periods that an asset lacks
        drift[factors:] = variance_drift(pilot.residuals, weights)
    return PanelPrior(columns, pilot.factors if latent else known, prior_loadings, sparsity, drift)


def _pilot(values: np.ndarray, weights: np.ndarray, known: np.ndarray, settings: Settings) -> Pilot:
    """Under a multivariate t, σ² is the scale of an ordinary period, so wild periods are first calmed."""
    scale = turbulence(values) if settings.errors._shares_precision else np.ones((len(values), 1))
    calmed, latent = (values - np.nanmean(values, axis=0)) / scale, settings.known_factors.empty
    factors = (known - known.mean(axis=0)) / scale
    if latent:
        factors = principal_components(calmed, weights, settings.latent_factors)
    breadth = LEAST_FORECAST_BREADTH if settings.horizon else LEAST_BREADTH
    least = breadth if settings.latent_factors == "auto" else None
    pilot = fit_pilot(calmed, weights, factors, latent=latent, least_breadth=least)
    return pilot._replace(factors=pilot.factors * scale)


def _factor(j: int, *, latent: bool) -> ColumnPrior:
    """Known factors are flat. Latent ones get an inverse Wishart, written as regressions."""
    if not latent:
        return ColumnPrior(np.full(j, np.inf), (0, 0))
    return ColumnPrior(np.append(np.inf, np.full(j - 1, FACTOR_SCALE**-0.5)), (FACTOR_DOF + j, FACTOR_SCALE))


def _check_proper(chosen: PanelPrior, panel: Ordered, counts: np.ndarray, settings: Settings) -> None:
    """Refuse where an asset's σ² has no posterior, and warn where that has no mean."""
    columns = chosen.columns[-len(counts) :]
    flat = np.array([np.isinf(column.forced_sd).sum() for column in columns])
    dof = counts - flat + [min(column.sigma2[0], column.outliers.sigma2_a or np.inf) for column in columns]
    remedy = "Use a shrinkage prior" if isinstance(settings.prior, Flat) else "Use pool=True, a smaller delta"
    remedy += ", a longer half_life" * bool(settings.half_life) + ", or leave them out."
    if (improper := (dof <= 0) | ((~np.isnan(panel.values)).sum(axis=0) <= flat)).any():
        raise InputError(
            f"The posterior is improper: these assets have too few observations for a flat prior among "
            f"{len(chosen.columns)} columns: {listing(panel.names[improper])}. {remedy}"
        )
    unshrunk = np.flatnonzero([len(column.forced_sd) > 1 + chosen.factors.shape[1] for column in columns])
    seen = (~np.isnan(panel.values)).astype(float)
    apart = (seen[:, unshrunk].T @ seen < 2) & (np.arange(len(columns)) < unshrunk[:, None])
    if apart.any():
        pairs = (
            f"{panel.names[earlier]} and {panel.names[unshrunk[own]]}" for own, earlier in np.argwhere(apart)
        )
        raise InputError(
            f"The posterior is improper: a flat prior needs assets to share at least two periods, and these "
            f"do not: {listing(pairs, 5)}. {remedy}"
        )
    if (vague := dof <= 2).any():
        warn(
            "These assets have so few observations that their variance has no posterior mean, and the one "
            f"reported is unstable: {listing(panel.names[vague])}. {remedy}"
        )
