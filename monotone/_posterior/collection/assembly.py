"""From the chains' collectors to what a `Fit` holds, in the caller's order and units."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import xarray as xr

from monobayes._core.arviz import coordinate
from monobayes._core.exceptions import listing
from monobayes._core.provenance import provenance
from monobayes._core.sampling import Sampling
from monobayes.monotone._model.model import PanelModel
from monobayes.monotone._model.settings import Settings
from monobayes.monotone._posterior.column_models import ColumnModels
from monobayes.monotone._posterior.contents import Choices, Contents, Imputed
from monobayes.monotone._posterior.draws import covariance, stacked
from monobayes.monotone._volatility.filter import Filter

from .collector import Collector
from .variables import posterior_group

# The posterior holds Sigma up to this many numbers.
_LARGEST_SIGMA = 2e6


def assembled(
    returns: pd.DataFrame,
    settings: Settings,
    filtered: Filter,
    model: PanelModel,
    collectors: list[Collector],
    column_models: ColumnModels,
    sampling: Sampling,
    engine: str,
) -> Contents:
    assets, columns, rates = returns.columns, model.asset_columns, settings.risk_free
    choices = _choices(settings, model, engine)
    posterior = posterior_group(model, collectors, coordinate(assets))
    posterior.attrs = provenance(replace(sampling, draws=posterior.sizes["draw"]), **asdict(choices))
    posterior["mu"] = posterior["mu"] * filtered.mean_scale + (0.0 if rates is None else rates.iloc[-1])
    regressions, stride = stacked([part for own in collectors for part in own.stored]), collectors[0].stride
    if stride == 1 and len(regressions.size) * len(assets) ** 2 <= _LARGEST_SIGMA:
        sigma = [covariance(regressions, draw, columns) for draw in range(len(regressions.size))]
        posterior = posterior.assign_coords(asset_bis=coordinate(assets))
        shape = *posterior["mu"].shape, len(assets)
        posterior["Sigma"] = ("chain", "draw", "asset", "asset_bis"), np.reshape(sigma, shape)

    imputed = collectors[0].imputer.pooled_with([own.imputer for own in collectors[1:]])
    mean, sd, draw = filtered.restored(imputed)
    cash = 0.0 if rates is None else rates.to_numpy()[:, None]
    mean, draw = (np.where(returns.isna(), part + cash, returns) for part in (mean, draw))

    whole, known = _mean_covariance(collectors), model.factors.known.columns
    of_assets = whole[np.ix_(columns, columns)]
    loadings = np.linalg.solve(whole[: len(known), : len(known)], whole[: len(known), columns]).T
    lp = np.stack([own.log_posterior for own in collectors])
    return Contents(
        returns=returns,
        choices=choices,
        posterior=posterior,
        sample_stats=xr.Dataset({"lp": (("chain", "draw"), lp)}, posterior[["chain", "draw"]].coords),
        covariance=of_assets,
        loadings=pd.DataFrame(loadings, assets, known),
        imputed=Imputed(*(pd.DataFrame(table, returns.index, assets) for table in (mean, sd, draw))),
        regressions=regressions,
        stride=stride,
        columns=columns,
        risk_free=rates,
        column_models=column_models,
        forecast=filtered.volatility.record(of_assets),
        known_factors=settings.known_factors,
        characteristics=settings.characteristics,
    )


def _mean_covariance(collectors: list[Collector]) -> np.ndarray:
    """Pool the chains' sums in place, and let them go, since each may take gigabytes."""
    total = collectors[0].covariance_sum
    for collector in collectors[1:]:
        total += collector.covariance_sum
        del collector.covariance_sum
    total /= len(collectors) * len(collectors[0].means)
    for row in range(len(total)):
        total[row, :row] = total[:row, row]
    return total


def _choices(settings: Settings, model: PanelModel, engine: str) -> Choices:
    latent, known = model.factors.latent, settings.known_factors.columns
    factors = f"{latent} latent" if latent else "None"
    if len(known):
        factors = listing(known, len(known)) + " (shrunk)" * settings.shrink_factors
    return Choices(
        prior=repr(settings.prior),
        sparsity="auto" if isinstance(settings.sparsity, str) else repr(settings.sparsity),
        errors=repr(settings.errors),
        delta=settings.delta,
        factors=factors,
        pool=settings.pool,
        half_life=settings.half_life,
        engine=engine,
        means=settings.means,
        horizon=settings.horizon,
        are_returns=settings.are_returns,
    )
