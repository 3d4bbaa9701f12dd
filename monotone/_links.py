"""Empirical Bayes: how many pairs of assets are linked once the factors are taken out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from monobayes.models._sparsity import SizePrior, Sparsity

from ._pooling import X

_EDGES = np.append(np.linspace(0, 12, 241), np.inf)
_CHUNK = 256


@dataclass(frozen=True)
class LinkShare(Sparsity):
    """Each of the p columns is in with a chance π ~ Beta(1, h), whose mean is `share`."""

    share: float

    def _size_prior(self, candidates: int, largest: int) -> SizePrior:
        return SizePrior(largest, candidates, 1.0, 1 / self.share - 1, reinforce=1)


class Links(NamedTuple):
    sparsity: LinkShare
    unexplained: (
        np.ndarray
    )  # (assets,) the share of residual variance that a sure link to an earlier one leaves


def find_links(residuals: np.ndarray, factors: int) -> Links:
    """Fit a mixture of no link and some link to the correlations of residuals (periods, assets)."""
    seen, filled = (~np.isnan(residuals)).astype(float), np.nan_to_num(residuals)
    squares, assets = filled**2, residuals.shape[1]
    histogram, unexplained = np.zeros(len(_EDGES) - 1), np.ones(assets)
    sure = np.sqrt(4 * np.log(assets) + 9)  # chance rarely takes any of the pairs this far
    for first in range(0, assets, _CHUNK):
        own, earlier = slice(first, first + _CHUNK), slice(first + _CHUNK)
        norms = (squares[:, own].T @ seen[:, earlier]) * (seen[:, own].T @ squares[:, earlier])
        explained = np.minimum((filled[:, own].T @ filled[:, earlier]) ** 2 / (norms + 1e-300), 1 - 1e-12)
        dof = seen[:, own].T @ seen[:, earlier] - 3 - X.get("kdof", 1) * factors
        usable = np.tril(dof > 0, first - 1)
        z = np.arctanh(np.sqrt(explained)) * np.sqrt(dof * usable)
        histogram += np.histogram(z[usable], _EDGES)[0]
        unexplained[own] = 1 - (explained * (z > sure)).max(axis=1)
    return Links(LinkShare(X.get("pi") or _linked_share(histogram, assets)), unexplained)


def _linked_share(histogram: np.ndarray, assets: int) -> float:
    """Find the mode of logit π under a uniform prior on π, which keeps the share off 0 and 1."""
    z = _EDGES[:-1] + (_EDGES[1] - _EDGES[0]) / 2
    # The default ridge prior gives a link's z-score a Student-t law of about this variance.
    variance = X.get("slab", 1 + 10 / 3)
    odds = np.exp(z**2 / 2 * (1 - 1 / variance)) / np.sqrt(variance)

    def loss(logit: float) -> float:
        share = 1 / (1 + np.exp(-logit))
        return float(-histogram @ np.log(1 - share + share * odds) - np.log(share * (1 - share)))

    return float(1 / (1 + np.exp(-minimize_scalar(loss, bounds=(-12, 5), method="bounded").x)))
