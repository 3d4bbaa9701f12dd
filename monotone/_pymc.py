"""A panel as a PyMC model."""

from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from monobayes._core.blas import single_threaded_blas
from monobayes.models._errors import Errors
from monobayes.models._priors import Prior
from monobayes.models._sparsity import Sparsity

from ._model.options import Options
from ._preparation import checked, prepared

if TYPE_CHECKING:
    import pymc as pm


def model(
    returns: Any,
    *,
    prior: Prior | str = Options.prior,
    sparsity: Sparsity | Literal["auto"] | None = Options.sparsity,
    errors: Errors | str = Options.errors,
    delta: float = Options.delta,
    factors: pd.DataFrame | int | Literal["auto"] | None = Options.factors,
    shrink_factors: bool = Options.shrink_factors,
    characteristics: Any = Options.characteristics,
    pool: bool | None = Options.pool,
    means: Literal["auto", "shrunk", "flat"] = Options.means,
    risk_free: float | pd.Series | None = Options.risk_free,
    half_life: float | None = Options.half_life,
    horizon: int | None = Options.horizon,
    drop_unusable: bool = Options.drop_unusable,
) -> "pm.Model":
    """Build the model that `fit` samples, as an ordinary PyMC model.

    It can be drawn as a graph, and sampled from its prior where that is proper, as the default's is for
    returns. PyMC's own samplers can fit a panel of a few assets. With a horizon it is the model of the
    rescaled returns. It leaves out the allowances for drift and for a forecast's own error.

    Parameters
    ----------
    returns
        A DataFrame or an array (periods, assets), oldest row first unless it has dates. NaN is missing.
    prior, sparsity, errors, delta, factors, shrink_factors, characteristics, pool, means
        As for `fit`.
    risk_free, half_life, horizon, drop_unusable
        As for `fit`.

    Returns
    -------
    pymc.Model
        The deterministics `mu` (asset) and `Sigma` (asset, asset_bis) are per period, in the caller's order.
        The observed variable `returns` holds the cells that are not missing.

    Examples
    --------
    >>> from monobayes import monotone
    >>> returns = monotone.simulate_market(assets=4, random_seed=0).returns
    >>> model = monotone.model(returns)
    >>> model.named_vars_to_dims["Sigma"]
    ('asset', 'asset_bis')
    """
    options = Options.among(locals())
    from ._model.pymc_model import pymc_model  # PyMC takes seconds to import

    table, settings = checked(returns, options)
    with single_threaded_blas():
        filtered, panel = prepared(table, settings)
    cash = 0.0 if settings.risk_free is None else settings.risk_free.iloc[-1]
    return pymc_model(panel, filtered.mean_scale, cash)
