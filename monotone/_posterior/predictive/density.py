"""The density of each period's observed returns, with the factors and the missing cells integrated out."""

import numpy as np
import xarray as xr
from scipy.linalg.lapack import dtrtri

from monobayes._core.arviz import coordinate
from monobayes._core.exceptions import InputError, listing, warn
from monobayes.models._ladder import spherical_log_density
from monobayes.monotone._data.pattern import regression_rows
from monobayes.monotone._model.model import PanelModel
from monobayes.monotone._model.settings import Settings
from monobayes.monotone._posterior.contents import Contents

from .laws import Law, laws
from .patterns import Gaps
from .tables import modelled_table


def check_density(model: PanelModel, settings: Settings) -> None:
    """Refuse a model whose periods have no density in closed form, before it is sampled."""
    if settings.horizon:
        raise InputError(
            "log_likelihood cannot be exact with a horizon: a forecast rescales each return by the other "
            "returns, so its model gives no density of them. Compare forecasts by a backtest."
        )
    if model.errors._own_precisions:
        observed = ~np.isnan(model.data.values)
        gappy = model.data.names[(regression_rows(observed) & ~observed).any(axis=0)]
        obstacles = ["the factors"] * bool(len(model.factors))
        obstacles += [f"the gaps in {listing(gappy)}"] * bool(len(gappy))
        if obstacles:
            raise InputError(
                f'log_likelihood cannot be exact with errors="{model.errors.name}" here, because '
                f'{" and ".join(obstacles)} cannot be integrated out. Use errors="multivariate-t", or '
                "factors=None and a panel with no gaps."
            )
    if settings.half_life:
        warn(
            "log_likelihood holds each period's whole density, but half_life gave the old periods less "
            "weight. az.loo will remove more of them than the fit held, so its result is too low."
        )


def log_likelihood_group(contents: Contents) -> xr.Dataset:
    """Return the log densities (chain, draw, period) at the stored draws. Empty periods are left out."""
    periods = contents.returns.notna().any(axis=1).to_numpy()
    assets = np.sort(contents.columns)
    gaps = Gaps(modelled_table(contents)[np.ix_(periods, assets)])
    draws = np.arange(len(contents.regressions.size))
    densities = np.array([_log_densities(law, gaps, assets) for law in laws(contents, draws)])
    coords = {
        "chain": contents.posterior["chain"].values,
        "draw": contents.posterior["draw"].values[:: contents.stride],
        "period": coordinate(contents.returns.index[periods]),
    }
    shape = [len(labels) for labels in coords.values()]
    return xr.Dataset({"returns": xr.DataArray(densities.reshape(shape), coords)})


def distances(law: Law, gaps: Gaps, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `Gaps.least_squares` of a table of some columns, with the others integrated out."""
    whitening, _ = dtrtri(np.linalg.cholesky(law.scatter(columns)), lower=True)
    return gaps.least_squares(law.mean[columns], whitening)


def _log_densities(law: Law, gaps: Gaps, assets: np.ndarray) -> np.ndarray:
    nu, observed = law.tails.nu, ~gaps.missing
    if law.tails.shared or np.isinf(nu).all():
        squares, log_determinants = distances(law, gaps, assets)
        return spherical_log_density(squares, observed.sum(axis=1), nu[-1]) - log_determinants / 2
    whitening = law.whitening()  # there are no factors and no gaps, so every error is known
    of_cells = spherical_log_density(gaps.errors(law.mean, whitening) ** 2, 1, nu)
    return ((of_cells + np.log(whitening.diagonal())) * observed).sum(axis=1)
