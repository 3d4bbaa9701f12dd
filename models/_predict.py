"""What a regression's posterior says about its columns and about new rows."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from monobayes._core.arviz import InferenceData, coordinate, group
from monobayes._core.checks import RandomSeed, choice, generator
from monobayes._core.exceptions import InputError, listing

from ._data import finite_table


def inclusion_probabilities(idata: InferenceData, *, name: str | None = None) -> pd.Series:
    """Return the posterior probability that each column is in the model.

    Parameters
    ----------
    idata : InferenceData or DataTree
        Draws from `fit` or `pymc.sample`, of a regression with `sparsity`.
    name : str, optional
        The name that was given to `coefficients`. It is needed only if several blocks have `sparsity`.

    Returns
    -------
    Series, shape (p,)
        Probabilities from 0 to 1, labelled by covariate.

    Examples
    --------
    >>> import numpy as np
    >>> from monobayes import models
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 1 + 2 * X[:, 0] + rng.normal(size=60)
    >>> idata = models.fit(X, y, sparsity=models.Binomial(0.2), random_seed=0, progressbar=False)
    >>> round(float(models.inclusion_probabilities(idata).loc[0]), 2)
    1.0
    """
    posterior = group(idata, "posterior")
    blocks = {
        key.removesuffix("included").removesuffix("::") or "beta": key
        for key in map(str, posterior.data_vars)
        if key == "included" or key.endswith("::included")
    }
    if not blocks:
        raise InputError("This fit has every column in the model. Pass sparsity= to average over models.")
    if name is None and len(blocks) == 1:
        (name,) = blocks
    return (
        posterior[blocks[choice("name", name, blocks)]]
        .mean(("chain", "draw"))
        .to_series()
        .rename("inclusion")
    )


def predict(idata: InferenceData, X: Any, *, random_seed: RandomSeed = None) -> xr.Dataset:
    """Draw the mean response and a new observation at each row of X.

    Parameters
    ----------
    idata : InferenceData or DataTree
        Draws from `fit`, or from `pymc.sample` on a model from `regression`.
    X : DataFrame or array, shape (k, p)
        The new rows, or one row of shape (p,). The columns of a DataFrame are matched by label.
    random_seed : int or Generator, optional
        Makes the new errors repeatable.

    Returns
    -------
    xarray.Dataset
        The mean response `mu` and a new observation `y`, each (chain, draw, observation), in the units of y.

    Examples
    --------
    >>> import numpy as np
    >>> from monobayes import models
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 1 + 2 * X[:, 0] + rng.normal(size=60)
    >>> idata = models.fit(X, y, random_seed=0, progressbar=False)
    >>> predicted = models.predict(idata, [[0, 0, 0], [1, 0, 0]], random_seed=0)
    >>> predicted["y"].mean(("chain", "draw")).values.round()
    array([1., 3.])
    """
    posterior = group(idata, "posterior")
    if "beta" not in posterior:  # the regression of a panel's first asset has no covariates
        posterior = posterior.assign(beta=posterior["intercept"].expand_dims(covariate=[], axis=-1))
    covariates = posterior.indexes["covariate"]
    one_row = np.ndim(X) == 1 and len(covariates) > 1
    table = finite_table(pd.DataFrame(X).T if one_row else X, "X")
    if isinstance(X, pd.DataFrame) or (one_row and isinstance(X, pd.Series)):
        table.columns = coordinate(table.columns)
        if len(unmatched := table.columns.symmetric_difference(covariates, sort=False)):
            raise InputError(f"X and the fit have different columns. On one side only: {listing(unmatched)}.")
        table = table[covariates]
    elif table.shape[1] != len(covariates):
        raise InputError(f"X has {table.shape[1]} columns, and the fit has {len(covariates)}.")

    design = xr.DataArray(table.to_numpy(), {"observation": coordinate(table.index), "covariate": covariates})
    mu = posterior["intercept"] + xr.dot(posterior["beta"], design, dim="covariate")
    rng = generator(random_seed)
    if "nu" in posterior:
        errors = rng.standard_t(posterior["nu"].values[..., None], mu.shape)
    else:
        errors = rng.standard_normal(mu.shape)
    return xr.Dataset({"mu": mu, "y": mu + posterior["sigma2"] ** 0.5 * mu.copy(data=errors)})
