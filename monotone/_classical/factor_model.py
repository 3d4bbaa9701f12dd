"""The pure factor model: assets are independent given the known factors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._data.validation import aligned_factors, checked_returns


@dataclass(frozen=True, eq=False, repr=False)
class FactorModel:
    """The assets' `mean` (m,), `covariance` (m, m) and factor `loadings` (m, k), per period."""

    mean: pd.Series
    covariance: pd.DataFrame
    loadings: pd.DataFrame

    def __repr__(self) -> str:
        return f"<FactorModel of {self.mean.size} assets on {listing(self.loadings.columns)}>"


def factor_model(returns: Any, factors: Any, *, drop_unusable: bool = False) -> FactorModel:
    """Estimate the mean and covariance of assets that are independent given known factors.

    The covariance is ΛΩΛᵀ + D, with loadings Λ, the factors' covariance Ω and a diagonal D, all by maximum
    likelihood. Each asset is regressed on the factors over its own observed periods, so no gap is filled.
    The factors' moments come from all periods of `returns`.

    Parameters
    ----------
    returns : DataFrame, Series or array, shape (n, m)
        Rows are periods, columns are assets, and NaN marks a missing return.
    factors : DataFrame or Series, shape (n, k)
        The returns of known factors, matched to `returns` by date.
    drop_unusable : bool, default False
        Drop empty, constant, too short and copied columns with a warning, instead of refusing them.

    Returns
    -------
    FactorModel
        Its `mean` (m,) and `covariance` (m, m) are per period. `loadings` (m, k) holds the slopes on the
        factors. All are labelled by asset.

    Examples
    --------
    >>> from monobayes import monotone
    >>> market = monotone.simulate_market(assets=8, random_seed=0)
    >>> monotone.factor_model(market.returns, market.market).loadings.shape
    (8, 1)
    """
    returns = checked_returns(returns, drop_unusable=drop_unusable)
    return fit_factor_model(returns, aligned_factors(factors, returns))[0]


def fit_factor_model(returns: pd.DataFrame, factors: pd.DataFrame) -> tuple[FactorModel, NDArray[np.float64]]:
    """Fit checked returns to aligned factors. Also return the residuals (n, m), NaN where missing."""
    coefficients = factor_regressions(returns, factors)
    design = factor_design(factors)
    residuals = returns.to_numpy() - design @ coefficients.T
    slopes, scores = coefficients[:, 1:], design[:, 1:]
    exposures = slopes @ np.linalg.cholesky(scores.T @ scores / len(scores))
    covariance = exposures @ exposures.T
    covariance[np.diag_indices_from(covariance)] += np.nanmean(residuals**2, axis=0)
    model = FactorModel(
        mean=pd.Series(coefficients[:, 0], returns.columns),
        covariance=pd.DataFrame(covariance, returns.columns, returns.columns, copy=False),
        loadings=pd.DataFrame(slopes / factors.std().to_numpy(), returns.columns, factors.columns),
    )
    return model, residuals


def factor_regressions(returns: pd.DataFrame, factors: pd.DataFrame) -> NDArray[np.float64]:
    """Return each asset's coefficients on the `factor_design`, refusing assets that do not settle them."""
    coefficients = regress_each(returns.to_numpy(), factor_design(factors))
    unsettled = returns.columns[np.isnan(coefficients[:, 0])]
    if unsettled.size:
        raise InputError(
            f"Each asset needs {factors.shape[1] + 2} observations, over which the factors are neither "
            f"constant nor collinear. Use fewer factors, or remove {listing(unsettled)}."
        )
    return coefficients


def factor_design(factors: pd.DataFrame) -> NDArray[np.float64]:
    """Return ones beside the standardised factors, so that an intercept is a mean over all periods."""
    return np.column_stack([np.ones(len(factors)), (factors - factors.mean()) / factors.std()])


def regress_each(values: NDArray[np.float64], design: NDArray[np.float64]) -> NDArray[np.float64]:
    """Regress every column of `values` (n, m) on `design` (n, p), over its own observed rows.

    A column's coefficients are NaN if they are not unique, or leave no degree of freedom.
    """
    observed = ~np.isnan(values)
    grams = np.tensordot(observed, design[:, :, None] * design[:, None, :], axes=(0, 0))
    crosses = np.nan_to_num(values).T @ design
    has_full_rank = np.linalg.matrix_rank(grams, rtol=1e-13, hermitian=True) == design.shape[1]
    settled = has_full_rank & (observed.sum(axis=0) > design.shape[1])
    coefficients = np.full(crosses.shape, np.nan)
    coefficients[settled] = np.linalg.solve(grams[settled], crosses[settled, :, None])[..., 0]
    return coefficients
