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
    own_sharpe: np.ndarray  # (assets,) from each asset's own periods alone


class MeanPrior(NamedTuple):
    """s ~ N(anchor + premium·exposure, L diag(κ² + slack) L'), on a grid of hypotheses about the rest."""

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
    errors = solve_triangular(root, scores.T, lower=True, check_finite=False).T
    intercepts, own = ((weights * values).sum(axis=0) / counts for values in (errors, scores))
    return Evidence(volatility, root, intercepts, counts, own)


def shrinking_prior(evidence: Evidence, periods_per_year: float | None) -> MeanPrior:
    """Shrink towards a common premium, except as far as an asset's mean is clearly measured."""
    undated = [12.0] if evidence.counts.max() < _LONG_TABLE else [12.0, 52.0, 252.0]
    years = np.array([periods_per_year] if periods_per_year else undated)
    loadings = _first_component(evidence.root)
    exception = _exception_chances(evidence, loadings, years.min())
    year, ratio = (axis.ravel() for axis in np.meshgrid(years, _KAPPA_GRID))
    return MeanPrior(
        anchor=exception * (evidence.root @ evidence.intercepts),
        exposure=(1 - exception) * loadings,
        slack=exception / np.maximum(1 - exception, 1e-12) / evidence.counts,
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
    anchor, exposure = solve_triangular(
        evidence.root, np.column_stack([prior.anchor, prior.exposure]), lower=True, check_finite=False
    ).T
    spread = prior.kappa[:, None] ** 2 + prior.slack
    precision = 1 / (spread + 1 / evidence.counts)
    surprise = evidence.intercepts - anchor - prior.premium[:, None] * exposure
    information, score = precision @ exposure**2 + prior.premium_sd**-2, (precision * surprise) @ exposure
    log_likelihood = (np.log(precision) - precision * surprise**2).sum(axis=1) / 2
    log_likelihood += (score**2 / information - np.log(information * prior.premium_sd**2)) / 2
    chances = np.exp(prior.log_weight + log_likelihood - (prior.log_weight + log_likelihood).max())
    chances /= chances.sum()

    def expected(points: np.ndarray, premium_shocks: np.ndarray | float) -> np.ndarray:
        move = score[points] / information[points] + premium_shocks / np.sqrt(information[points])
        left = surprise[points] - move[:, None] * exposure
        return evidence.intercepts - left * precision[points] / evidence.counts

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


def _exception_chances(evidence: Evidence, loadings: np.ndarray, periods_per_year: float) -> np.ndarray:
    """Return the chance that each Sharpe ratio is standard Cauchy, and not earned by the premium."""
    variance = 1 / evidence.counts + (PREMIUM_SD * loadings) ** 2 / periods_per_year
    surprise = evidence.own_sharpe - PREMIUM * loadings / np.sqrt(periods_per_year)
    log_odds = (surprise**2 / variance + np.log(2 * np.pi * variance)) / 2 - np.log(np.pi * (1 + surprise**2))
    chances = np.zeros(len(loadings))
    for _ in range(20):
        share = (_GUESS_WEIGHT * _EXCEPTIONS + chances.sum()) / (_GUESS_WEIGHT + len(chances))
        chances = expit(log_odds + np.log(share / (1 - share)))
    return chances
