"""One asset's regression, out of a panel's fit: its draws, and its PyMC model."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from monobayes._core.arviz import coordinate
from monobayes._core.exceptions import InputError
from monobayes.models._completion import free_variables_behind

from .column_models import ColumnModels
from .contents import Contents

if TYPE_CHECKING:
    import pymc as pm

_OF_THE_PANEL = {"mu", "volatility", "expected_volatility", "model_size"}


def regression_groups(contents: Contents, asset: int) -> dict[str, xr.Dataset]:
    """Return the ArviZ groups of the regression of the asset in this position."""
    column, draws, names = contents.columns[asset], contents.regressions, _column_names(contents)
    posterior = _own_variables(contents, asset)
    shape, sizes = posterior["sigma2"].shape, draws.size[:, column]
    owner = np.repeat(np.arange(len(sizes)), sizes)
    terms = np.repeat(draws.start[:, column] - (np.cumsum(sizes) - sizes), sizes) + np.arange(len(owner))
    beta, included = np.zeros((len(sizes), column)), np.zeros((len(sizes), column), dtype=np.int64)
    beta[owner, draws.parent[terms]], included[owner, draws.parent[terms]] = draws.slope[terms], 1

    covariates = {"covariate": coordinate(names[:column])}
    posterior = posterior.assign_coords(covariates)
    posterior["intercept"] = ("chain", "draw"), draws.intercept[:, column].reshape(shape).copy()
    posterior["beta"] = ("chain", "draw", "covariate"), beta.reshape(*shape, column)
    if contents.choices.sparsity != repr(None):
        posterior["included"] = ("chain", "draw", "covariate"), included.reshape(*shape, column)
    posterior = _with_free_variables(contents, column, posterior)
    if column == 0:  # ArviZ cannot draw a variable with no elements
        posterior = posterior.drop_vars(["beta", "included"], errors="ignore")
    if contents.column_models is None:
        return {"posterior": posterior}
    X, y = contents.column_models.data(column, names, contents.returns.index)
    rows = {"observation": coordinate(y.index)}
    return {
        "posterior": posterior,
        "observed_data": xr.Dataset({"y": xr.DataArray(y.to_numpy(), rows)}),
        "constant_data": xr.Dataset({"X": xr.DataArray(X.to_numpy(), rows | covariates)}),
    }


def regression_model(contents: Contents, asset: int) -> "pm.Model":
    if contents.column_models is None:
        raise InputError(
            "This fit was first saved by monobayes 0.1.0, which did not keep the priors of its regressions. "
            "fit.regression gives their draws. For their models, fit the returns again."
        )
    return contents.column_models.model(
        contents.columns[asset], _column_names(contents), contents.returns.index
    )


def _with_free_variables(contents: Contents, column: int, posterior: xr.Dataset) -> xr.Dataset:
    """Add what PyMC's tools need, if the fit has the regression's priors."""
    if not isinstance(contents.column_models, ColumnModels):
        return posterior
    problem = contents.column_models.problem(column, _column_names(contents), contents.returns.index)
    try:
        variables = free_variables_behind(problem, posterior)
    except InputError:  # the class of a saved prior is not defined here, so there is no model either
        return posterior
    new = {name: draws for name, draws in variables.items() if name not in posterior}
    return posterior.assign_coords(problem.coords).assign(new)


def _own_variables(contents: Contents, asset: int) -> xr.Dataset:
    """Pick σ², ν and the prior's scales of one asset, at the stored draws."""
    posterior = contents.posterior.drop_dims(["asset_bis", "factor"], errors="ignore")
    shared = {name for name, draws in posterior.items() if draws.ndim == 2 and name != "nu"}
    posterior = posterior.drop_vars(_OF_THE_PANEL | shared, errors="ignore")
    label, shrunk = posterior["asset"].values[asset], posterior.get("shrunk_asset", xr.DataArray([])).values
    own = posterior.isel(asset=asset, draw=slice(None, None, contents.stride), drop=True)
    if len(places := np.flatnonzero(shrunk == label)):
        return own.isel(shrunk_asset=places[0], drop=True).copy(deep=True)
    return own.drop_dims("shrunk_asset", errors="ignore").copy(deep=True)


def _column_names(contents: Contents) -> pd.Index:
    assets = contents.returns.columns[np.argsort(contents.columns)]
    factors = list(contents.loadings.columns) or [f"factor {i + 1}" for i in range(contents.columns.min())]
    if not factors:
        return assets
    factors = [f"{name} (factor)" if name in list(assets) else name for name in factors]
    return pd.Index([*factors, *assets], tupleize_cols=False)
