"""A block of coefficients, for a model of the caller's own."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import ancestors

from monobayes._core.arviz import coordinate
from monobayes._core.checks import number
from monobayes._core.exceptions import InputError, listing

from ._blocks import BLOCK_NAMES, declare_block, dimension_length
from ._data import finite_table, is_constant
from ._distributions import ImproperNormal
from ._priors import Flat, Prior, as_prior
from ._priors.base import is_tensor
from ._sparsity import Sparsity, checked_sparsity


def coefficients(
    name: str,
    X: Any,
    *,
    prior: Prior | str = "lasso",
    sparsity: Sparsity | None = None,
    scale: Any = 1.0,
    dims: str | None = None,
) -> Any:
    """Add coefficients with a shrinkage prior to the current PyMC model, one for each column of X.

    Use the result as you would any tensor, and sample with ``pm.sample(step=gibbs_steps())``.

    Parameters
    ----------
    name : str
        The name of the coefficients. The block's other variables are named like ``"beta::included"``.
    X : DataFrame, array or pymc.Data, shape (n, p)
        The covariates, without a constant column. Only the labels and the centred norms of the columns are
        used, and they are read once, so `pymc.set_data` changes the data and not the prior.
    prior : str or Prior, default "lasso"
        As for `fit`. Its constants may be variables of the model, as in ``Lasso(rate=pm.Gamma(...))``.
    sparsity : Binomial, BetaBinomial or UniformModels, optional
        A prior over which columns are in the model. By default all of them are.
    scale : float or tensor, shape () or (p,), default 1
        Takes the place of σ in the prior: coefficient j is N(0, (scale·τⱼ/normⱼ)²). With a normal or
        Student-t likelihood, pass its sigma, so that the prior does not depend on the units of the response.
    dims : str, optional
        The model's dimension for the columns. By default it is that of X, if X is `pymc.Data` with
        dimensions, and otherwise a new one, named like ``"beta_covariate"``.

    Returns
    -------
    tensor, shape (p,)
        The coefficients, in the units of X. Those of excluded columns are exactly zero.

    Examples
    --------
    >>> import numpy as np
    >>> import pymc as pm
    >>> from monobayes import models
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = X[:, 0] + rng.logistic(size=60) > 0
    >>> with pm.Model() as model:
    ...     beta = models.coefficients("beta", X, prior="ridge", sparsity=models.BetaBinomial())
    ...     outcome = pm.Bernoulli("y", logit_p=pm.Normal("intercept") + X @ beta, observed=y)
    >>> model.free_RVs
    [beta::tau2, beta::z, beta::included, intercept]
    """
    model = pm.Model.get_context(error_if_none=False)
    if model is None:
        raise InputError("models.coefficients adds to a PyMC model, so call it inside `with pm.Model():`.")
    if not isinstance(name, str) or not name:
        raise InputError(f"name must be a string such as 'beta', not a {type(name).__name__}.")
    if model.name_for(name) in model.root.named_vars:
        raise InputError(f"name must be new to the model, which already has {name!r}.")
    prior = as_prior(prior, in_model=True)
    sparsity = checked_sparsity(sparsity, flat=isinstance(prior, Flat))
    table = _checked_design(X, model)
    rows, columns = table.shape
    unit = _checked_scale(scale, columns) / (table.to_numpy().std(axis=0) * np.sqrt(rows))
    dims = _dimension(model, name, dims, X, table.columns)

    if isinstance(prior, Flat):
        refusal = (
            f"Nothing can be drawn from an improper prior, and {name} has one. Choose a shrinkage prior."
        )
        return ImproperNormal(name, 0.0, np.zeros(columns), refusal=refusal, dims=dims)
    size_prior = sparsity._size_prior(columns, min(columns, rows - 1)) if sparsity else None
    with pm.Model(name):
        beta = declare_block(model.name_for(name), prior, size_prior, unit, dims, BLOCK_NAMES)
    return pm.Deterministic(name, beta, dims=dims)


def _checked_design(X: Any, model: pm.Model) -> pd.DataFrame:
    if is_tensor(X):
        if random := [variable.name for variable in ancestors([X]) if variable in model.root.basic_RVs]:
            raise InputError(f"X must be data, but it depends on {listing(random)}.")
        X = X.eval(mode="FAST_COMPILE")
    table = finite_table(X, "X")
    if len(table) < 2 or table.empty:
        raise InputError(f"X needs at least two rows and one column, but its shape is {table.shape}.")
    if (constant := is_constant(table.to_numpy())).any():
        raise InputError(
            f"These columns of X are constant: {listing(table.columns[constant])}. "
            "Give the intercept a variable of its own."
        )
    return table


def _checked_scale(scale: Any, columns: int) -> Any:
    shape = scale.type.shape if is_tensor(scale) else np.shape(scale)
    if shape not in [(), (1,), (None,), (columns,)]:
        raise InputError(f"scale must be one value, or one for each of {columns} columns, not {shape}.")
    if is_tensor(scale):
        return scale
    values = [number("scale", value, above=0) for value in np.ravel(scale).tolist()]
    return pt.as_tensor(np.reshape(values, shape))


def _dimension(model: pm.Model, name: str, dims: Any, X: Any, labels: pd.Index) -> str:
    """Return the name of the columns' dimension, which is added to the model if need be."""
    if dims is None and is_tensor(X) and X.ndim == 2:
        dims = model.root.named_vars_to_dims.get(X.name, [None])[-1]
    dims = f"{model.name_for(name)}_covariate" if dims is None else dims
    if not isinstance(dims, str):
        raise InputError(f"dims must be the name of one dimension, not {dims!r}.")
    if dims not in model.dim_lengths:
        model.add_coord(dims, coordinate(labels))
    if (length := dimension_length(dims)) != len(labels):
        raise InputError(f"dims={dims!r} has {length} labels, but X has {len(labels)} columns.")
    return dims
