"""Posteriors by enumeration and quadrature, from the models' definitions and not from the samplers."""

import itertools
from typing import NamedTuple

import numpy as np
from monte_carlo import SIGMAS, mean_and_error
from scipy import stats
from scipy.special import comb, logsumexp

from monobayes import models


class Exact(NamedTuple):
    beta: np.ndarray
    log_sigma2: float
    inclusion: np.ndarray
    log_hyper: dict


def model_prior(sparsity, size, columns, rows):
    """The prior probability of one model, up to a constant."""
    largest = min(columns, rows - 1)
    match sparsity:
        case None:
            return float(size == columns)
        case models.UniformModels():
            return float(size <= largest)
        case models.Binomial(pi=pi):
            return stats.binom.pmf(size, largest, pi) / comb(columns, size)
        case models.BetaBinomial(g=g, h=h):
            return stats.betabinom.pmf(size, largest, g, h) / comb(columns, size)


def orthonormal_design(rows, signals, seed=0):
    """Centred orthonormal columns, and a response with these coefficients and unit noise."""
    rng = np.random.default_rng(seed)
    X = np.linalg.qr(np.column_stack([np.ones(rows), rng.normal(size=(rows, len(signals)))]))[0][:, 1:]
    return X, 3 + X @ signals + rng.normal(size=rows)


def orthonormal_posterior(X, y, prior, sparsity=None):
    """Given σ² and the hyperparameters, the least-squares estimates are independent N(0, σ²(1 + τⱼ²))."""
    (rows, columns), centred = X.shape, y - y.mean()
    estimates = X.T @ centred
    rest, dof = centred @ centred - estimates @ estimates, rows - 1 - columns
    log_sigma2 = np.log(rest / dof) + np.linspace(-8, 14, 70) / np.sqrt(dof)
    sigma2 = np.exp(log_sigma2)[:, None]
    edges = np.linspace(-14, 24, 381)
    tau2 = np.exp(np.append(edges, edges[-1] + 0.1) - 0.05)
    log_weight, hyper, cdf = _hyperprior(prior, np.exp(edges), tau2)
    mass = np.diff(cdf, prepend=0, append=1, axis=1)
    density = stats.norm.pdf(estimates, scale=np.sqrt(sigma2 * (1 + tau2[:, None, None])))
    inside = np.tensordot(mass, density, 1) + 1e-300  # (hyper, σ², column)
    shrunk = estimates * np.tensordot(mass * tau2 / (1 + tau2), density, 1) / inside
    log_inside, log_outside = np.log(inside), stats.norm.logpdf(estimates, scale=np.sqrt(sigma2))

    subsets = np.array(list(itertools.product([0, 1], repeat=columns)) if sparsity else [[1] * columns])
    log_joint = log_inside @ subsets.T + log_outside @ (1 - subsets.T) + log_weight[:, None, None]
    log_joint += np.log([model_prior(sparsity, size, columns, rows) for size in subsets.sum(axis=1)])
    log_joint += -dof / 2 * np.log(sigma2) - rest / 2 / sigma2
    joint = np.exp(log_joint - logsumexp(log_joint))
    return Exact(
        beta=((joint @ subsets) * shrunk).sum(axis=(0, 1)),
        log_sigma2=joint.sum(axis=(0, 2)) @ log_sigma2,
        inclusion=joint.sum(axis=(0, 1)) @ subsets,
        log_hyper={name: joint.sum(axis=(1, 2)) @ np.log(grid) for name, grid in hyper.items()},
    )


def _hyperprior(prior, edges, tau2):
    """On a log grid of hyperparameters: log weights, values, and the CDF of a τⱼ² at the edges."""
    grid = np.exp(np.linspace(-22, 9, 125))
    match prior:
        case models.Lasso(shape=shape, rate=rate):
            weight = stats.gamma.logpdf(grid, shape, scale=1 / rate) + np.log(grid)
            return weight, {"lambda2": grid}, stats.expon.cdf(edges, scale=2 / grid[:, None])
        case models.NormalGamma(shape=shape, rate=rate):
            lambda2, gamma = (
                axis.ravel() for axis in np.meshgrid(grid[::2], np.exp(np.linspace(-10, 3, 45)))
            )
            weight = stats.gamma.logpdf(lambda2, shape, scale=gamma / rate) - gamma + np.log(lambda2 * gamma)
            cdf = stats.gamma.cdf(edges, gamma[:, None], scale=2 / lambda2[:, None])
            return weight, {"lambda2": lambda2, "gamma": gamma}, cdf
        case models.Ridge(a=a, b=b):
            weight = stats.invgamma.logpdf(tau2, a / 2, scale=b / 2) + np.log(tau2)
            return weight, {"tau2": tau2}, (tau2[:, None] <= edges).astype(float)
        case models.Horseshoe():
            weight = stats.halfcauchy.logpdf(grid) + np.log(grid)
            return weight, {"global_scale": grid}, stats.halfcauchy.cdf(np.sqrt(edges) / grid[:, None])


def ridge_posterior(X, y, prior, sparsity, sigma2_prior=(0, 0)):
    """Any design: every model in turn, with quadrature over τ²."""
    (rows, columns), centred = X.shape, y - y.mean()
    norms = np.linalg.norm(X - X.mean(axis=0), axis=0)
    design, (a, b) = (X - X.mean(axis=0)) / norms, sigma2_prior
    tau2 = np.exp(np.linspace(-6, 12, 181))
    subsets = np.array(list(itertools.product([0, 1], repeat=columns)) if sparsity else [[1] * columns])
    log_joint, betas, log_sigma2 = [], [], []
    for subset in subsets:
        values, axes = np.linalg.eigh(design * subset @ design.T)
        inflation, turned = 1 + tau2[:, None] * values.clip(0), axes.T @ centred
        misfit = b + (turned**2 / inflation).sum(axis=1)
        with np.errstate(divide="ignore"):
            weight = np.log(model_prior(sparsity, subset.sum(), columns, rows))
        log_joint.append(weight - np.log(inflation).sum(axis=1) / 2 - (a + rows - 1) / 2 * np.log(misfit))
        betas.append(tau2[:, None] * (turned / inflation) @ axes.T @ design * subset / norms)
        log_sigma2.append(np.log(misfit / 2) - stats.loggamma.mean((a + rows - 1) / 2))
    log_joint = log_joint + stats.invgamma.logpdf(tau2, prior.a / 2, scale=prior.b / 2) + np.log(tau2)
    joint = np.exp(log_joint - logsumexp(log_joint))
    return Exact(
        beta=np.tensordot(joint, betas, 2),
        log_sigma2=np.sum(joint * log_sigma2),
        inclusion=joint.sum(axis=1) @ subsets,
        log_hyper={"tau2": joint.sum(axis=0) @ np.log(tau2)},
    )


def prior_coefficients(X, prior, sparsity, draws, rng):
    """Draws (draws, columns) of β/scale. `prior` is a built-in one, or a function that draws τ²."""
    (rows, columns), shape = X.shape, (draws, X.shape[1])
    match prior:
        case models.Lasso(shape=a, rate=rate):
            tau2 = 2 * rng.standard_exponential(shape) * rate / rng.gamma(a, size=(draws, 1))
        case models.NormalGamma(shape=a, rate=rate):
            gamma = rng.standard_exponential((draws, 1))
            tau2 = 2 * rng.gamma(gamma, size=shape) * rate / gamma / rng.gamma(a, size=(draws, 1))
        case models.Ridge(a=a, b=b):
            tau2 = b / rng.chisquare(a, (draws, 1))
        case models.Horseshoe():
            tau2 = (rng.standard_cauchy((draws, 1)) * rng.standard_cauchy(shape)) ** 2
        case _:
            tau2 = prior(shape, rng)
    odds = np.array([model_prior(sparsity, k, columns, rows) * comb(columns, k) for k in range(columns + 1)])
    sizes = rng.choice(columns + 1, (draws, 1), p=odds / odds.sum())
    included = rng.random(shape).argsort(axis=1) < sizes
    return included * np.sqrt(tau2) * rng.normal(size=shape) / np.linalg.norm(X - X.mean(axis=0), axis=0)


def weighted_mean(values, log_likelihood):
    """The posterior mean of prior draws (draws, k), by importance sampling, and its standard error."""
    weights = np.exp(log_likelihood - logsumexp(log_likelihood))
    assert 1 / (weights @ weights) > 300, "too few of the prior's draws fit the data"
    mean = weights @ values
    return mean, np.sqrt(weights**2 @ (values - mean) ** 2)


def assert_posterior(draws, prior_draws, log_likelihood):
    """Compare draws with weighted prior draws: in location, in spread, and in how often they are zero."""

    def statistics(values):
        bounded = np.tanh(values / np.quantile(np.abs(prior_draws), 0.8, axis=0))
        return np.concatenate([bounded, bounded**2, np.abs(values) > 1e-9], axis=-1)

    expected, its_error = weighted_mean(statistics(prior_draws), log_likelihood.sum(axis=1))
    mean, error = mean_and_error(statistics(draws))
    scores = (mean - expected) / (np.hypot(error, its_error) + 1e-3)
    assert np.abs(scores).max() < SIGMAS, f"{mean} is off by {scores.round(1)} standard errors"
