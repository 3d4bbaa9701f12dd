"""Empirical Bayes: the crowd's priors on loadings and residual variances, fitted across the assets.

A pilot factor model is fitted by variational EM, under the same heavy-tailed priors as the panel. Only those
priors are kept, and its factors as a starting point.
"""

from typing import NamedTuple

import numpy as np

from .components import broad_directions
from .crowd import Crowd, find_crowd

_ROUNDS = 15
_PRUNING_ROUNDS = 4, 8
# Fixed, so that the priors depend on the data alone; unusual, so that simulated returns do not share it.
_SEED = 8_405_217_396


class Pilot(NamedTuple):
    """In the crowd, an asset's loadings have the prior N(prior_loadings, σ²·loading_sd²)."""

    factors: np.ndarray  # (periods, k), centred
    prior_loadings: np.ndarray  # (assets, k)
    loading_sd: np.ndarray  # (k,)
    crowd: Crowd  # of the residual variances
    residuals: np.ndarray  # (periods, assets), NaN where missing


class _Returns(NamedTuple):
    centred: np.ndarray  # (periods, assets), zero where missing
    seen: np.ndarray  # one where observed, and otherwise zero
    weights: np.ndarray  # the periods' weights where observed
    weighted: np.ndarray  # the weights times the returns
    counts: np.ndarray  # (assets,) the sum of the weights
    squares: np.ndarray


class _Regressions(NamedTuple):
    """Each asset's regression on the factors, over the periods in which it is seen."""

    loadings: np.ndarray  # (assets, k)
    spread: np.ndarray  # (assets, k, k): their covariance, over σ²
    intercepts: np.ndarray
    misfit: np.ndarray  # the penalised sum of squares


def fit_pilot(
    values: np.ndarray, weights: np.ndarray, factors: np.ndarray, *, latent: bool, least_breadth: float | None
) -> Pilot:
    """Fit the factor model to values (periods, assets), from known factors or a guess at latent ones."""
    data = _prepared(values, weights)
    (periods, k), assets, dof = factors.shape, values.shape[1], np.maximum(data.counts - 1, 1.0)
    total_variances = data.squares / dof
    design = _correlation_design(data.squares, dof)
    factors, uncertainty = factors - np.average(factors, axis=0, weights=weights), np.zeros((periods, k, k))
    # One imagined asset, with loadings worth one σ each, keeps the variance of the loadings off zero.
    imagined = np.diag(1 / np.average(factors**2, axis=0, weights=weights))
    mean, variance, scales = np.zeros((assets, k)), imagined, np.ones(assets)

    for done in range(1, 1 + _ROUNDS):
        fitted = _regress(data, factors, uncertainty, mean, np.linalg.inv(variance) / scales[:, None, None])
        crowd = find_crowd(fitted.misfit / dof, dof)
        noise = crowd.shrink(fitted.misfit, dof, total_variances)
        mean = design.fitted(fitted.loadings)
        surprises = _outer((fitted.loadings - mean) / np.sqrt(noise)[:, None]) + fitted.spread
        variance = (np.tensordot(1 / scales, surprises, 1) + imagined) / (assets + 1)
        variance = variance if latent else np.diag(variance.diagonal())
        scales = crowd.loading_scales(np.tensordot(surprises, np.linalg.inv(variance)), len(variance))
        if done == _ROUNDS or not len(variance):
            break
        if latent:
            factors, uncertainty = _infer_factors(data, fitted, noise)
            turn, back = _standardising_turn(factors, uncertainty, weights * data.seen.any(axis=1))
            if least_breadth and done in _PRUNING_ROUNDS:
                kept = broad_directions(fitted.loadings @ back, noise, data.counts, least_breadth)
                turn, back, imagined = turn @ kept, back @ kept, np.eye(kept.shape[1])
            factors, uncertainty = factors @ turn, turn.T @ uncertainty @ turn
            mean, variance = mean @ back, back.T @ variance @ back

    # Residuals from the factors' means are negatively correlated, and would pass for links. From a draw
    # they are independent.
    drawn = factors
    if latent:
        shocks = np.random.default_rng(_SEED).standard_normal(factors.shape)
        drawn = factors + _times(np.linalg.cholesky(uncertainty), shocks)
    residuals = np.where(data.seen, data.centred - fitted.intercepts - drawn @ fitted.loadings.T, np.nan)
    # Latent factors can be turned so that the prior makes an asset's loadings independent.
    variances, axes = np.linalg.eigh(variance) if latent else (variance.diagonal(), np.eye(k))
    return Pilot(factors @ axes, mean @ axes, np.sqrt(variances), crowd, residuals)


def _prepared(values: np.ndarray, period_weights: np.ndarray) -> _Returns:
    seen = ~np.isnan(values)
    weights = seen * period_weights[:, None]
    counts = weights.sum(axis=0)
    centred = np.where(seen, values - np.nansum(values * weights, axis=0) / counts, 0.0)
    weighted = weights * centred
    return _Returns(centred, seen.astype(float), weights, weighted, counts, (weighted * centred).sum(axis=0))


class _CorrelationDesign(NamedTuple):
    volatility: np.ndarray  # (assets, 1)
    terms: np.ndarray  # (assets, at most 2)
    trust: np.ndarray  # (assets, 1)

    def fitted(self, loadings: np.ndarray) -> np.ndarray:
        return (
            self.trust
            * self.volatility
            * (self.terms @ np.linalg.lstsq(self.terms, loadings / self.volatility)[0])
        )


def _correlation_design(squares: np.ndarray, dof: np.ndarray) -> _CorrelationDesign:
    """Expect an asset to be as correlated with the factors as the others of its volatility.

    That is a line in log volatility which levels off, and each of its two terms needs four assets. An asset
    outside the crowd may as well be unrelated to the factors, so half as much is expected of it. In a
    loose crowd, that holds for all of them.
    """
    crowd = find_crowd(squares / dof, dof)
    variances = crowd.shrink(squares, dof, squares / dof)
    logs = np.log(variances)
    unusual = np.tanh((logs - np.median(logs)) / 2)
    terms = np.column_stack([np.ones(len(logs)), unusual])[:, : len(logs) // 4]
    trust = (1 + crowd.membership) / 2 * (1 - crowd.looseness / 2)
    return _CorrelationDesign(np.sqrt(variances)[:, None], terms, trust[:, None])


def _regress(
    data: _Returns,
    factors: np.ndarray,
    uncertainty: np.ndarray,
    prior_mean: np.ndarray,
    prior_precision: np.ndarray,
) -> _Regressions:
    means = data.weights.T @ factors / data.counts[:, None]
    cross = np.tensordot(data.weights.T, _outer(factors) + uncertainty, 1)
    cross -= data.counts[:, None, None] * _outer(means)
    products = data.weighted.T @ factors
    spread = np.linalg.inv(cross + prior_precision)
    score = products - _times(cross, prior_mean)
    move = _times(spread, score)
    misfit = data.squares - (prior_mean * (products + score) + move * score).sum(axis=1)
    loadings = prior_mean + move
    return _Regressions(
        loadings, spread, -(means * loadings).sum(axis=1), np.maximum(misfit, 1e-12 * data.squares)
    )


def _infer_factors(data: _Returns, fitted: _Regressions, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each period's posterior mean and covariance of the factors."""
    information = _outer(fitted.loadings) / noise[:, None, None] + fitted.spread
    uncertainty = np.linalg.inv(np.tensordot(data.seen, information, 1) + np.eye(information.shape[1]))
    gains = fitted.loadings / noise[:, None]
    scores = data.centred @ gains - data.seen @ (fitted.intercepts[:, None] * gains)
    return _times(uncertainty, scores), uncertainty


def _standardising_turn(
    factors: np.ndarray, uncertainty: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the symmetric matrix that gives the factors an identity covariance, and its inverse."""
    variances, axes = np.linalg.eigh(np.average(_outer(factors) + uncertainty, axis=0, weights=weights))
    return axes / np.sqrt(variances) @ axes.T, axes * np.sqrt(variances) @ axes.T


def _outer(rows: np.ndarray) -> np.ndarray:
    return rows[:, :, None] * rows[:, None, :]


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("jkl,jl->jk", matrices, vectors)
