"""Empirical Bayes: the priors on loadings and residual variances, fitted across the assets.

A factor model is fitted by variational EM. Only its priors are kept, and its factors as a starting point.
Each prior is held within reach of the asset's own estimate, so that a bond is not made to look like a stock.
"""

from typing import NamedTuple

import numpy as np

from .variance_prior import VariancePrior, variance_prior

_ROUNDS = 15
_REACH = 3.0  # in standard errors
# Fixed, so that the priors depend on the data alone; unusual, so that simulated returns do not share it.
_SEED = 8_405_217_396


class Pilot(NamedTuple):
    """An asset's loadings have the prior N(prior_loadings, σ²·loading_sd²)."""

    factors: np.ndarray  # (periods, k), centred
    prior_loadings: np.ndarray  # (assets, k)
    loading_sd: np.ndarray  # (k,)
    variance_prior: VariancePrior
    residuals: np.ndarray  # (periods, assets), NaN where missing


class _Regressions(NamedTuple):
    """Each asset's regression on the factors, over the periods in which it is seen."""

    loadings: np.ndarray  # (assets, k)
    spread: np.ndarray  # (assets, k, k): their covariance, over σ²
    intercepts: np.ndarray
    misfit: np.ndarray  # the penalised sum of squares
    own_variance: np.ndarray  # of the residuals, which a prior at odds with the asset does not inflate


def fit_pilot(values: np.ndarray, weights: np.ndarray, factors: np.ndarray, *, latent: bool) -> Pilot:
    """Fit the factor model to values (periods, assets), from known factors or a guess at latent ones."""
    seen = ~np.isnan(values)
    cell_weights = seen * weights[:, None]
    counts = cell_weights.sum(axis=0)
    centred = np.where(seen, values - np.nansum(values * cell_weights, axis=0) / counts, 0.0)
    (periods, k), assets, dof = factors.shape, len(counts), np.maximum(counts - 1, 1.0)
    factors, uncertainty = factors - np.average(factors, axis=0, weights=weights), np.zeros((periods, k, k))
    # One imagined asset, with loadings worth one σ each, keeps the variance of the loadings off zero.
    imagined = np.diag(1 / np.average(factors**2, axis=0, weights=weights))
    mean, variance = np.zeros((assets, k)), imagined

    for remaining in reversed(range(_ROUNDS if k else 1)):
        fitted = _regress(centred, cell_weights, factors, uncertainty, mean, variance)
        noise_prior = variance_prior(fitted.misfit / dof, dof, _REACH)
        noise = (noise_prior.dof * noise_prior.centres() + fitted.misfit) / (noise_prior.dof + dof)
        mean = _within_reach(_loadings_by_volatility(fitted.loadings, noise), variance, fitted)
        surprises = (fitted.loadings - mean) / np.sqrt(noise)[:, None]
        variance = (surprises.T @ surprises + fitted.spread.sum(axis=0) + imagined) / (assets + 1)
        if not latent:
            variance = np.diag(variance.diagonal())
        elif remaining:
            factors, uncertainty = _infer_factors((centred - fitted.intercepts) * seen, seen, fitted, noise)
            turn, back = _standardising_turn(factors, uncertainty, weights * seen.any(axis=1))
            factors, uncertainty = factors @ turn, turn @ uncertainty @ turn
            mean, variance = mean @ back, back @ variance @ back

    # Residuals from the factors' means are negatively correlated, and would pass for links. From a draw
    # they are independent.
    drawn = factors
    if latent:
        shocks = np.random.default_rng(_SEED).standard_normal(factors.shape)
        drawn = factors + _times(np.linalg.cholesky(uncertainty), shocks)
    residuals = np.where(seen, centred - fitted.intercepts - drawn @ fitted.loadings.T, np.nan)
    # Latent factors can be turned so that the prior makes an asset's loadings independent.
    variances, axes = np.linalg.eigh(variance) if latent else (variance.diagonal(), np.eye(k))
    return Pilot(factors @ axes, mean @ axes, np.sqrt(variances), noise_prior, residuals)


def _regress(
    centred: np.ndarray,
    weights: np.ndarray,
    factors: np.ndarray,
    uncertainty: np.ndarray,
    prior_mean: np.ndarray,
    prior_variance: np.ndarray,
) -> _Regressions:
    counts, weighted = weights.sum(axis=0), weights * centred
    means = weights.T @ factors / counts[:, None]
    cross = np.tensordot(weights.T, _outer(factors) + uncertainty, 1) - counts[:, None, None] * _outer(means)
    products, squares = weighted.T @ factors, (weighted * centred).sum(axis=0)
    spread = np.linalg.inv(cross + np.linalg.inv(prior_variance))
    score = products - _times(cross, prior_mean)
    move = _times(spread, score)
    misfit = np.maximum(
        squares - (prior_mean * (products + score) + move * score).sum(axis=1), 1e-12 * squares
    )
    loadings = prior_mean + move
    residual_squares = np.maximum(misfit - _distance(move, prior_variance), 1e-12 * squares)
    dof = np.maximum(counts - 1 - (spread * cross).sum(axis=(1, 2)), 1.0)
    own_variance = np.minimum(residual_squares / dof, squares / np.maximum(counts - 1, 1.0))
    return _Regressions(loadings, spread, -(means * loadings).sum(axis=1), misfit, own_variance)


def _loadings_by_volatility(loadings: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Fit loadings as a line in residual volatility. Each of its two terms needs four assets."""
    volatility = np.sqrt(variances / np.median(variances))[:, None]
    design = np.hstack([np.ones_like(volatility), volatility])[:, : len(loadings) // 4]
    trust = 1 / np.maximum(volatility, 1 / 3)  # or a near-riskless asset would pin the line to itself
    return design @ np.linalg.lstsq(design * trust, loadings * trust)[0]


def _within_reach(mean: np.ndarray, variance: np.ndarray, fitted: _Regressions) -> np.ndarray:
    """Move each prior mean towards the asset's loadings, until their χ² distance is plausible."""
    gap, k = mean - fitted.loadings, len(variance)
    excess = _distance(gap, variance) / fitted.own_variance / (k + _REACH * np.sqrt(2 * k) or 1.0)
    return fitted.loadings + gap / np.sqrt(np.maximum(excess, 1.0))[:, None]


def _infer_factors(
    offsets: np.ndarray, seen: np.ndarray, fitted: _Regressions, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each period's posterior mean and covariance of the factors."""
    information = _outer(fitted.loadings) / noise[:, None, None] + fitted.spread
    uncertainty = np.linalg.inv(np.tensordot(seen, information, 1) + np.eye(information.shape[1]))
    return _times(uncertainty, offsets @ (fitted.loadings / noise[:, None])), uncertainty


def _standardising_turn(
    factors: np.ndarray, uncertainty: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the symmetric matrix that gives the factors an identity covariance, and its inverse."""
    variances, axes = np.linalg.eigh(np.average(_outer(factors) + uncertainty, axis=0, weights=weights))
    return axes / np.sqrt(variances) @ axes.T, axes * np.sqrt(variances) @ axes.T


def _distance(rows: np.ndarray, variance: np.ndarray) -> np.ndarray:
    return (rows @ np.linalg.inv(variance) * rows).sum(axis=1)


def _outer(rows: np.ndarray) -> np.ndarray:
    return rows[:, :, None] * rows[:, None, :]


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("jkl,jl->jk", matrices, vectors)
