"""skfolio's priors of views, started from a posterior."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular
from skfolio.prior import BasePrior, BlackLitterman, EntropyPooling, OpinionPooling, ReturnDistribution
from sklearn.base import clone

from monobayes._core.exceptions import warn


def reweights_rows(views: BasePrior | None) -> bool:
    """Whether some views take their moments from the rows, and ignore the mean and covariance handed over."""
    return any(
        isinstance(prior, EntropyPooling | OpinionPooling) for prior in _nested(views, "prior_estimator")
    )


def fitted_views(
    views: BasePrior, distribution: ReturnDistribution, assets: pd.Index
) -> tuple[BasePrior, ReturnDistribution]:
    """Start the innermost of nested priors from this distribution. Return them fitted, and the result."""
    if reweights_rows(views):
        distribution = replace(distribution, returns=_with_its_moments(distribution))
    priors = _nested(clone(views), "prior_estimator")
    if hasattr(priors[-1], "prior_estimator"):
        priors[-1].prior_estimator = _KnownPrior(distribution)
        for prior in priors:
            if isinstance(prior, BlackLitterman) and prior.risk_free_rate:
                prior.prior_estimator = _ExcessPrior(prior.prior_estimator, prior.risk_free_rate)
    fitted = priors[0].fit(pd.DataFrame(distribution.returns, columns=assets))
    # BlackLitterman passes on the rows of its prior, but not their probabilities.
    result = fitted.return_distribution_
    inner = (prior.return_distribution_ for prior in _nested(fitted, "prior_estimator_"))
    weighted = (each for each in (*inner, distribution) if each.sample_weight is not None)
    chances = next(
        (each.sample_weight for each in weighted if np.array_equal(each.returns, result.returns)), None
    )
    return fitted, replace(result, sample_weight=chances)


def _nested(prior: Any, link: str) -> list[Any]:
    return [] if prior is None else [prior, *_nested(getattr(prior, link, None), link)]


def _with_its_moments(distribution: ReturnDistribution) -> np.ndarray:
    """Shift and rotate the scenarios slightly, so that their moments are exactly the posterior's."""
    count, assets = distribution.returns.shape
    if count <= assets:
        warn(
            f"scenarios={count} cannot hold the covariance of {assets} assets, so the views understate risk."
        )
        return distribution.returns
    centred = distribution.returns - distribution.returns.mean(axis=0)
    scores = solve_triangular(cholesky(centred.T @ centred / count, lower=True), centred.T, lower=True)
    return distribution.mu + scores.T @ cholesky(distribution.covariance)


class _KnownPrior(BasePrior):
    """A prior that ignores the data, for another prior to start from."""

    def __init__(self, distribution: ReturnDistribution) -> None:
        self.distribution = distribution

    def fit(self, X: Any, y: None = None, **fit_params: Any) -> Self:
        self.return_distribution_ = self.distribution
        return self


class _ExcessPrior(BasePrior):
    """Another prior's means less the cash rate, which BlackLitterman adds to its result."""

    def __init__(self, prior_estimator: BasePrior, rate: float) -> None:
        self.prior_estimator, self.rate = prior_estimator, rate

    def fit(self, X: Any, y: None = None, **fit_params: Any) -> Self:
        self.prior_estimator_ = clone(self.prior_estimator).fit(X)
        total = self.prior_estimator_.return_distribution_
        self.return_distribution_ = replace(total, mu=total.mu - self.rate)
        return self
