"""Heavy-tailed priors on variances: the law of the crowd of assets, and a broad one for the few unlike it."""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, expit, gammaln, polygamma

from monobayes.models._spec import Outliers

# Assets may look alike by chance, so the crowd never counts for more observations than this.
_MOST_DOF = 30
# Log variances that vary by more than this are not one crowd. The rest are spread over a range of about 12.
_WIDEST, _BROAD_DENSITY = 1.0, 1 / 12
# The broad laws. With a = 2 the posterior mean of σ² is unbiased, and b is this share of the asset's own
# variance. Links are Cauchy, with a scale of √200 standard errors, which is a twin's over a year of months.
# Loadings have twice the crowd's spread. With heavier tails a young asset captures a weak factor, and the
# chains slow down.
OUTLIERS = Outliers(
    sigma2_a=2.0,
    sigma2_b=0.02,
    global_shape=0.5,
    global_rate=100.0,
    loading_shape=4.0,
    loading_rate=12.0,
    crowd_loading_shape=10.0,
)

Law = tuple[np.ndarray | float, np.ndarray | float]  # an inverse gamma's shape and rate


class Crowd(NamedTuple):
    """The crowd's variances are IG(dof/2, dof·typical/2)."""

    dof: float
    typical: float
    membership: np.ndarray  # (assets,) the chance that each asset is of the crowd

    @property
    def odds(self) -> float:
        """The odds that an asset is unlike the crowd.

        The mixture sees only variances. In a loose crowd, as many assets differ in loadings, and in links.
        """
        return (1 + 2 * self.looseness) * _odds(self.membership)

    @property
    def looseness(self) -> float:
        """Zero for assets as alike as stocks, rising to one where they are barely a crowd at all."""
        return float(np.clip(3 * polygamma(1, self.dof / 2) / _WIDEST - 2, 0.0, 1.0))

    def outliers(self, total_variance: float, *, loadings: bool) -> Outliers:
        """Return the heavy tails of one asset's priors."""
        return OUTLIERS._replace(
            odds=self.odds,
            sigma2_b=OUTLIERS.sigma2_b * total_variance,
            crowd_loading_shape=OUTLIERS.crowd_loading_shape * loadings,
        )

    def loading_scales(self, squares: np.ndarray, count: int) -> np.ndarray:
        """Return the scale of each asset's loadings, given the sum of their squares in the crowd's units."""
        own, broad = (OUTLIERS.crowd_loading_shape,) * 2, (OUTLIERS.loading_shape, OUTLIERS.loading_rate)
        return 1 / _mean_precision(own, broad, self.odds, (count / 2, squares / 2))

    def shrink(self, squares: np.ndarray, dof: np.ndarray, total_variances: np.ndarray) -> np.ndarray:
        """Return one over each variance's posterior mean precision, given a sum of squares."""
        own = self.dof / 2, self.dof * self.typical / 2
        broad = OUTLIERS.sigma2_a / 2, OUTLIERS.sigma2_b * total_variances / 2
        return 1 / _mean_precision(own, broad, self.odds, (dof / 2, squares / 2))


def find_crowd(variances: np.ndarray, dof: np.ndarray) -> Crowd:
    """Match the mean and variance of the members' log variances, net of their sampling noise, by EM."""
    logs, noise = np.log(variances) - digamma(dof / 2) + np.log(dof / 2), polygamma(1, dof / 2)
    least = float(polygamma(1, min(_MOST_DOF, len(logs)) / 2))
    mean = np.median(logs)
    spread, membership = _WIDEST, np.ones(len(logs))
    for _ in range(10):
        log_density = -((logs - mean) ** 2 / (spread + noise) + np.log(2 * np.pi * (spread + noise))) / 2
        membership = expit(log_density - np.log(_odds(membership) * _BROAD_DENSITY))
        weights = (membership + 1e-12) / (spread + noise)
        mean = np.average(logs, weights=weights)
        spread = np.clip(np.average((logs - mean) ** 2 - noise, weights=weights), least, max(least, _WIDEST))
    shape = _inverse_trigamma(spread)
    return Crowd(2 * shape, float(np.exp(mean + digamma(shape)) / shape), membership)


def _odds(membership: np.ndarray) -> float:
    """One imagined asset on each side keeps the odds off zero and infinity."""
    return float((1 + (1 - membership).sum()) / (1 + membership.sum()))


def _mean_precision(crowd: Law, broad: Law, odds: float, likelihood: Law) -> np.ndarray:
    log_evidence, means = [], []
    for shape, rate in crowd, broad:
        new_shape, new_rate = shape + likelihood[0], rate + likelihood[1]
        log_evidence.append(
            gammaln(new_shape) - new_shape * np.log(new_rate) - gammaln(shape) + shape * np.log(rate)
        )
        means.append(new_shape / new_rate)
    chance = expit(np.log(odds) + log_evidence[1] - log_evidence[0])
    return (1 - chance) * means[0] + chance * means[1]


def _inverse_trigamma(value: float) -> float:
    """Newton's method on one over the trigamma function, which is nearly a line."""
    shape = 0.5 + 1 / value
    for _ in range(12):
        trigamma = polygamma(1, shape)
        shape += trigamma * (1 - trigamma / value) / polygamma(2, shape)
    return float(shape)
