"""Ledoit's convex combination of a factor model's covariance and the sample covariance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.checks import RandomSeed, count, fraction, generator
from monobayes.monotone._data.table import MAX_PERIODS
from monobayes.monotone._data.validation import aligned_factors, checked_returns

from .factor_model import factor_design, fit_factor_model, regress_each

_LEAST_WEIGHT = 0.01  # keeps the covariance positive definite with more assets than periods


@dataclass(frozen=True, eq=False, repr=False)
class ConvexCombination:
    """The assets' `mean` (m,), `covariance` (m, m) and `loadings` (m, k), and the factor model's `weight`."""

    mean: pd.Series
    covariance: pd.DataFrame
    loadings: pd.DataFrame
    weight: float

    def __repr__(self) -> str:
        return f"<ConvexCombination of {self.mean.size} assets, weight {self.weight:.3f} on the factor model>"


def convex_combination(
    returns: Any,
    factors: Any,
    *,
    weight: float | None = None,
    folds: int = 10,
    drop_unusable: bool = False,
    random_seed: RandomSeed = None,
) -> ConvexCombination:
    """Estimate the covariance as a weighted average of the factor model's and the sample's, as Ledoit does.

    The sample covariance of a ragged panel is taken as the factors' part plus Σₜ eₜᵢeₜⱼ / √(nᵢnⱼ), over
    the residuals e that are observed together. It is positive semidefinite, uses every observation, and is
    the usual one, with divisor n, for a complete panel.

    Parameters
    ----------
    returns : DataFrame, Series or array, shape (n, m)
        Rows are periods, columns are assets, and NaN marks a missing return.
    factors : DataFrame or Series, shape (n, k)
        The returns of known factors, matched to `returns` by date.
    weight : float, optional
        The weight on the factor model, from 0 to 1. By default, cross-validation chooses the one from 0.01
        to 1 that best predicts held-out products of residuals.
    folds : int, default 10
        The number of cross-validation folds.
    drop_unusable : bool, default False
        Drop empty, constant, too short and copied columns with a warning, instead of refusing them.
    random_seed : int or Generator, optional
        Makes the folds repeatable.

    Returns
    -------
    ConvexCombination
        Its `covariance` (m, m) is per period, and `weight` is the weight that was used. Its `mean` (m,) and
        `loadings` (m, k) are those of `factor_model`.

    Examples
    --------
    >>> from monobayes import monotone
    >>> market = monotone.simulate_market(assets=8, random_seed=0)
    >>> monotone.convex_combination(market.returns, market.market, weight=0.5)
    <ConvexCombination of 8 assets, weight 0.500 on the factor model>
    """
    if weight is not None:
        fraction("weight", weight)
    count("folds", folds, least=2, most=MAX_PERIODS)
    rng = generator(random_seed)
    returns = checked_returns(returns, drop_unusable=drop_unusable)
    factors = aligned_factors(factors, returns)
    model, residuals = fit_factor_model(returns, factors)
    if weight is None:
        scores = (returns / returns.std()).to_numpy()
        weight = _cross_validated_weight(scores, factor_design(factors), rng.permutation(len(scores)) % folds)
    covariance = model.covariance + (1 - weight) * _cross_covariances(residuals)
    return ConvexCombination(model.mean, covariance, model.loadings, float(weight))


def _cross_covariances(residuals: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return what the sample covariance adds to the factor model's. The two agree on the diagonal."""
    lengths = (~np.isnan(residuals)).sum(axis=0)
    scaled = np.nan_to_num(residuals) / np.sqrt(np.maximum(lengths, 1))
    covariances = scaled.T @ scaled
    np.fill_diagonal(covariances, 0)
    return covariances


def _cross_validated_weight(
    values: NDArray[np.float64], design: NDArray[np.float64], fold: NDArray[np.intp]
) -> float:
    """Regress held-out products of residuals on their training covariances: the slope is 1 − weight."""
    agreement = size = 0.0
    for held_out in (fold == k for k in range(fold.max() + 1)):
        # An asset that the training rows cannot identify has NaN residuals, and sits this fold out.
        residuals = values - design @ regress_each(values[~held_out], design[~held_out]).T
        covariances = _cross_covariances(residuals[~held_out])
        test, seen = np.nan_to_num(residuals[held_out]), ~np.isnan(residuals[held_out])
        agreement += (test @ covariances * test).sum()
        size += (seen @ covariances**2 * seen).sum()
    return float(np.clip(1 - agreement / size, _LEAST_WEIGHT, 1)) if size else 1.0
