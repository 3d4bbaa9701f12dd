"""The posterior of the means, given the covariance.

Work in Sharpe ratios s = μ/σ, with the correlation matrix R = LL' in the order of the regressions. The
entries of L⁻¹s are the regressions' standardised intercepts. The data measure each one independently, with a
variance of one over its number of periods, and the prior s ~ N(premium·ℓ, κ²R) makes them independent too.
Here ℓ holds the assets' correlations with the first principal component.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import expit

# The yearly Sharpe ratio of the common component, from the long-run record of broad markets.
PREMIUM, PREMIUM_SD = 0.3, 0.2
# What the best portfolio could add to that, κ√m a year, is half-Cauchy with the same scale.
_KAPPA_GRID = np.geomspace(1e-2, 1e4, 241)
# A table without dates is taken to be monthly. With this many periods it may as well be weekly or daily.
_LONG_TABLE = 200
# The share of assets whose means the prior does not describe is learned, from a guess worth two assets.
_EXCEPTIONS, _GUESS_WEIGHT = 0.02, 2


class Evidence(NamedTuple):
    """What the returns say about the means, for assets in the order of their regressions."""

    volatility: np.ndarray  # (assets,)
    root: np.ndarray  # (assets, assets) L
    intercepts: np.ndarray  # (assets,) the estimate of L⁻¹s
    counts: np.ndarray  # (assets,) the weighted number of periods
    scores: np.ndarray  # (periods, assets) the returns over their volatilities
    weights: np.ndarray  # (periods, assets) zero where a return is imputed


class MeanPrior(NamedTuple):
    """L⁻¹s ~ N(anchor + premium·exposure, diag(κ² + slack)), on a grid of hypotheses about the rest."""

    swing: np.ndarray  # (assets,) the part of the estimate of L⁻¹s that is set aside
    anchor: np.ndarray  # (assets,)
    exposure: np.ndarray  # (assets,)
    slack: np.ndarray  # (assets,)
    premium: np.ndarray  # (grid,) the premium's prior mean, per period
    premium_sd: np.ndarray  # (grid,)
    kappa: np.ndarray  # (grid,)
    log_weight: np.ndarray  # (grid,)


def gather_evidence(filled: np.ndarray, weights: np.ndarray, covariance: np.ndarray) -> Evidence:
    """Average each regression's errors. `weights` (periods, assets) are zero where `filled` is imputed.

    Every observed period counts by its weight alone, so that skewness does not move the mean.
    """
    volatility = np.sqrt(covariance.diagonal())
    root = np.linalg.cholesky(covariance / volatility / volatility[:, None] + 1e-12 * np.eye(len(volatility)))
    scores, counts = filled / volatility, weights.sum(axis=0)
    errors = _solve(root, scores.T).T
    return Evidence(volatility, root, (weights * errors).sum(axis=0) / counts, counts, scores, weights)


def shrinking_prior(evidence: Evidence, periods_per_year: float | None) -> MeanPrior:
    """Shrink towards a common premium, except as far as an asset's mean is clearly measured."""
    undated = [12.0] if evidence.counts.max() < _LONG_TABLE else [12.0, 52.0, 252.0]
    years = np.array([periods_per_year] if periods_per_year else undated)
    loadings = _first_component(evidence.root)
    own_sharpe = (evidence.weights * evidence.scores).sum(axis=0) / evidence.counts
    exception = _exception_chances(own_sharpe, loadings, evidence.counts, years.min())
    flat = evidence.root @ evidence.intercepts
    anchor, exposure = _solve(
        evidence.root, np.column_stack([exception * flat, (1 - exception) * loadings])
    ).T
    swing = _swing(evidence, exception, flat)
    # A clear gap between an asset and its regressors is an exception too, as with the fee of a tracker.
    gaps = _exception_chances(evidence.intercepts - swing - anchor, exposure, evidence.counts, years.min())
    free = np.maximum(exception, gaps)
    year, ratio = (axis.ravel() for axis in np.meshgrid(years, _KAPPA_GRID))
    return MeanPrior(
        swing=swing,
        anchor=anchor,
        exposure=exposure,
        slack=free / np.maximum(1 - free, 1e-12) / evidence.counts,
        premium=PREMIUM / np.sqrt(year),
        premium_sd=PREMIUM_SD / np.sqrt(year),
        kappa=ratio * PREMIUM / np.sqrt(year * len(loadings)),
        log_weight=np.log(ratio / (1 + ratio**2)),  # the grid is even in logs
    )


def draw_means(
    evidence: Evidence, prior: MeanPrior | None, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Return draws (count, assets) of μ, under a flat prior if there is no other.

    They are centred on the exact posterior mean, since portfolios magnify any Monte Carlo error in it.
    """
    shocks = rng.standard_normal((count, len(evidence.counts)))
    if prior is None:
        centre, intercepts = evidence.intercepts, shocks / np.sqrt(evidence.counts)
    else:
        centre, intercepts = _shrunk_intercepts(evidence, prior, shocks, rng)
    intercepts += centre - intercepts.mean(axis=0)
    return intercepts @ evidence.root.T * evidence.volatility


def _shrunk_intercepts(
    evidence: Evidence, prior: MeanPrior, shocks: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the posterior mean of L⁻¹s, and draws: of a grid point, then the premium, then the rest."""
    estimate, anchor, exposure = evidence.intercepts - prior.swing, prior.anchor, prior.exposure
    spread = prior.kappa[:, None] ** 2 + prior.slack
    precision = 1 / (spread + 1 / evidence.counts)
    surprise = estimate - anchor - prior.premium[:, None] * exposure
    information, score = precision @ exposure**2 + prior.premium_sd**-2, (precision * surprise) @ exposure
    log_likelihood = (np.log(precision) - precision * surprise**2).sum(axis=1) / 2
    log_likelihood += (score**2 / information - np.log(information * prior.premium_sd**2)) / 2
    chances = np.exp(prior.log_weight + log_likelihood - (prior.log_weight + log_likelihood).max())
    chances /= chances.sum()

    def expected(points: np.ndarray, premium_shocks: np.ndarray | float) -> np.ndarray:
        move = score[points] / information[points] + premium_shocks / np.sqrt(information[points])
        left = surprise[points] - move[:, None] * exposure
        return estimate - left * precision[points] / evidence.counts

    points = rng.choice(len(chances), len(shocks), p=chances)
    noise = shocks * np.sqrt((spread * precision)[points] / evidence.counts)
    drawn = expected(points, rng.standard_normal(len(shocks))) + noise
    return chances @ expected(np.arange(len(chances)), 0.0), drawn


def _first_component(root: np.ndarray) -> np.ndarray:
    """Return each asset's correlation with the first principal component, by power iteration.

    It starts from the equally weighted portfolio, which settles the sign, and any tie, in its favour.
    """
    weights = np.ones(len(root))
    for _ in range(30):
        scores = weights @ root
        weights = root @ (scores / np.linalg.norm(scores))
    return weights


def _solve(root: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return solve_triangular(root, columns, lower=True, check_finite=False)


def _swing(evidence: Evidence, exception: np.ndarray, flat: np.ndarray) -> np.ndarray:
    """Return the part of each ordinary intercept that comes from where the exceptions stood in its periods.

    A bill's return is a yield, which drifts. In a young asset's few periods it may stand many volatilities
    from its mean, and a chance slope on it would then decide that asset's mean.
    """
    clear = np.flatnonzero(exception > 0.01)
    stood = evidence.weights.T @ evidence.scores[:, clear] / evidence.counts[:, None] - flat[clear]
    slopes = _solve(evidence.root, (np.arange(len(flat))[:, None] == clear) * exception[clear])
    slopes[clear, np.arange(len(clear))] = 0.0
    return (1 - exception) * (slopes * stood).sum(axis=1)


def _exception_chances(
    sharpe: np.ndarray, loadings: np.ndarray, counts: np.ndarray, per_year: float
) -> np.ndarray:
    """Return the chance that each Sharpe ratio is not one that the premium could earn.

    An exception's is of the order of one a period, or more. Its density is a Cauchy's, emptied near zero.
    """
    variance = 1 / counts + (PREMIUM_SD * loadings) ** 2 / per_year
    square = (sharpe - PREMIUM * loadings / np.sqrt(per_year)) ** 2
    log_odds = np.log(8 / (3 * np.pi) * square**2 / (1 + square) ** 3 + 1e-300)
    log_odds += (square / variance + np.log(2 * np.pi * variance)) / 2
    chances = np.zeros(len(loadings))
    for _ in range(20):
        share = (_GUESS_WEIGHT * _EXCEPTIONS + chances.sum()) / (_GUESS_WEIGHT + len(chances))
        chances = expit(log_odds + np.log(share / (1 - share)))
    return chances
