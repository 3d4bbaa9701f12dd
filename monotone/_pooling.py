"""Empirical Bayes: the priors on loadings and residual variances, fitted across the assets.

A factor model is fitted by variational EM. Only its priors are kept, and its factors as a starting point.
"""

import json
import os
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, polygamma

X = json.loads(os.environ.get("X", "{}"))
_ROUNDS = X.get("rounds", 15)
# No prior on a residual variance counts for more observations than this.
_MOST_VARIANCE_DOF = 30.0


class Pilot(NamedTuple):
    """Loadings are N(prior_loadings, σ²·loading_sd²), and σ² is IG(variance_dof, variance_dof·typical)/2."""

    factors: np.ndarray  # (periods, k), centred
    prior_loadings: np.ndarray  # (assets, k)
    loading_sd: np.ndarray  # (k,)
    variance_dof: float
    typical_variance: float
    residuals: np.ndarray  # (periods, assets), NaN where missing
    variances: np.ndarray  # (assets,) of the residuals
    dof: np.ndarray  # (assets,) of those variances


class _Sums(NamedTuple):
    """Each asset's weighted sums about its own means, over the periods in which it is seen."""

    factor_means: np.ndarray  # (assets, k)
    factor_squares: np.ndarray  # (assets, k, k)
    products: np.ndarray  # (assets, k)
    squares: np.ndarray  # (assets,)


def fit_pilot(values: np.ndarray, weights: np.ndarray, factors: np.ndarray, *, latent: bool) -> Pilot:
    """Fit the factor model to values (periods, assets), from known factors or a guess at latent ones."""
    seen = ~np.isnan(values)
    cell_weights = seen * weights[:, None]
    counts = cell_weights.sum(axis=0)
    centred = np.where(seen, values - np.nansum(values * cell_weights, axis=0) / counts, 0.0)
    (periods, k), assets = factors.shape, values.shape[1]
    dof = np.maximum(counts - 1, 1.0)
    factors = factors - np.average(factors, axis=0, weights=weights)
    unit = np.average(factors**2, axis=0, weights=weights)
    uncertainty = np.zeros((periods, k, k))
    prior_loadings, loading_variance = np.zeros((assets, k)), np.diag(1 / unit)

    for remaining in reversed(range(_ROUNDS if k else 1)):
        sums = _sums(centred, cell_weights, factors, uncertainty)
        loadings, spread, misfit = _regress(sums, prior_loadings, loading_variance)
        variance_dof, typical = _variance_prior(misfit / dof, dof)
        variances = (variance_dof * np.minimum(typical, misfit / dof * ceiling(dof)) + misfit) / (
            variance_dof + dof
        )
        prior_loadings = _loadings_by_volatility(loadings, variances)
        surprises = (loadings - prior_loadings) / np.sqrt(variances)[:, None]
        # One imagined asset with loadings of one σ keeps a weak factor, or a small panel, from a variance of 0.
        loading_variance = (
            surprises.T @ surprises + spread.sum(axis=0) + X.get("floor", 1) * np.diag(1 / unit)
        ) / (assets + 1)
        if not latent:
            loading_variance = np.diag(loading_variance.diagonal())
        elif remaining:
            offsets = centred + (sums.factor_means * loadings).sum(axis=1)
            factors, uncertainty = _infer_factors(offsets * seen, seen, loadings, spread, variances)
            turn = _standardising_turn(factors, uncertainty, weights * seen.any(axis=1))
            factors, uncertainty = factors @ turn, turn.T @ uncertainty @ turn
            back = np.linalg.inv(turn)
            prior_loadings, loading_variance = prior_loadings @ back.T, back @ loading_variance @ back.T

    residuals = np.where(
        seen, centred - factors @ loadings.T + (sums.factor_means * loadings).sum(axis=1), np.nan
    )
    sd = np.sqrt(misfit / dof)[:, None]
    variances_by_axis, axes = (
        np.linalg.eigh(loading_variance) if latent else (loading_variance.diagonal(), np.eye(k))
    )
    reach = X.get("reach", 3) * sd * np.sqrt(variances_by_axis + 1 / (unit * counts[:, None]))
    loadings = loadings @ axes
    prior_loadings = np.clip(prior_loadings @ axes, loadings - reach, loadings + reach)
    return Pilot(
        factors @ axes,
        prior_loadings,
        np.sqrt(variances_by_axis),
        variance_dof,
        typical,
        residuals,
        misfit / dof,
        dof,
    )


def ceiling(dof: np.ndarray) -> np.ndarray:
    """Return how many times its estimate a variance could be, at three standard errors."""
    return np.exp(3 * np.sqrt(polygamma(1, dof / 2))) * X.get("ceil", 1)


def _sums(centred: np.ndarray, weights: np.ndarray, factors: np.ndarray, uncertainty: np.ndarray) -> _Sums:
    counts = weights.sum(axis=0)
    means = weights.T @ factors / counts[:, None]
    second = np.tensordot(weights, _outer(factors) + uncertainty, axes=(0, 0))
    weighted = weights * centred
    squares = second - counts[:, None, None] * _outer(means)
    return _Sums(means, squares, weighted.T @ factors, (weighted * centred).sum(axis=0))


def _regress(
    sums: _Sums, prior_mean: np.ndarray, prior_variance: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the loadings' posterior means, their covariances over σ², and the penalised sums of squares."""
    spread = np.linalg.inv(sums.factor_squares + np.linalg.inv(prior_variance))
    score = sums.products - np.einsum("jkl,jl->jk", sums.factor_squares, prior_mean)
    move = np.einsum("jkl,jl->jk", spread, score)
    misfit = sums.squares - (prior_mean * (sums.products + score) + move * score).sum(axis=1)
    return prior_mean + move, spread, np.maximum(misfit, 1e-12 * sums.squares)


def _variance_prior(variances: np.ndarray, dof: np.ndarray) -> tuple[float, float]:
    """Match the mean and variance of the log variances, net of their sampling noise (Smyth, 2004)."""
    logs, noise = np.log(variances) - digamma(dof / 2) + np.log(dof / 2), polygamma(1, dof / 2)
    weights = 1 / (noise + logs.var() + 1e-3)
    mean = np.average(logs, weights=weights)
    excess = np.average((logs - mean) ** 2 - noise, weights=weights)
    most = min(_MOST_VARIANCE_DOF, len(logs))
    prior_dof = most
    if excess > polygamma(1, most / 2):
        prior_dof = brentq(lambda dof: polygamma(1, dof / 2) - excess, 1e-4, most)
    return prior_dof, float(np.exp(mean + digamma(prior_dof / 2)) / (prior_dof / 2))


def _loadings_by_volatility(loadings: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Fit loadings as a line in residual volatility. Too few assets leave them at zero."""
    volatility = np.sqrt(variances)[:, None]
    typical = np.median(volatility)
    design = np.hstack([np.ones_like(volatility), volatility / typical])[:, : len(loadings) // 4]
    # A near-riskless asset would otherwise pin the line to itself.
    trust = 1 / np.maximum(volatility, typical / 3)
    return design @ np.linalg.lstsq(design * trust, loadings * trust)[0]


def _infer_factors(
    offsets: np.ndarray, seen: np.ndarray, loadings: np.ndarray, spread: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    information = _outer(loadings) / variances[:, None, None] + X.get("vb", 1) * spread
    uncertainty = np.linalg.inv(np.tensordot(seen, information, axes=1) + np.eye(loadings.shape[1]))
    return np.einsum("tkl,tl->tk", uncertainty, offsets @ (loadings / variances[:, None])), uncertainty


def _standardising_turn(factors: np.ndarray, uncertainty: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the matrix that gives the factors an identity covariance, which speeds EM up."""
    variances, axes = np.linalg.eigh(np.average(_outer(factors) + uncertainty, axis=0, weights=weights))
    return axes / np.sqrt(variances) @ axes.T


def _outer(rows: np.ndarray) -> np.ndarray:
    return rows[:, :, None] * rows[:, None, :]
