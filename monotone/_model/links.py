"""Empirical Bayes: how many pairs of assets are linked once the factors are taken out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from monobayes.models._kernels.layout import SHORTLIST
from monobayes.models._sparsity import SizePrior, Sparsity

_EDGES = np.append(np.linspace(0, 12, 241), np.inf)
_CHUNK = 256


@dataclass(frozen=True)
class LinkShare(Sparsity):
    """Each of the p columns is in with a chance π ~ Beta(1, h), whose mean is `share`."""

    share: float

    def __repr__(self) -> str:
        return f"auto ({self.share:.2%} of pairs linked)"

    def _size_prior(self, candidates: int, largest: int) -> SizePrior:
        return SizePrior(largest, candidates, 1.0, 1 / self.share - 1, reinforce=1)


class Links(NamedTuple):
    sparsity: LinkShare
    closest: np.ndarray  # (assets, SHORTLIST) each asset's likeliest links, or asset 0 if it has too few
    unexplained: (
        np.ndarray
    )  # (assets,) the share of residual variance that a sure link to an earlier one leaves


def find_links(residuals: np.ndarray) -> Links:
    """Fit a mixture of no link and some link to the correlations of residuals (periods, assets)."""
    seen, filled = (~np.isnan(residuals)).astype(float), np.nan_to_num(residuals)
    squares, assets = filled**2, residuals.shape[1]
    histogram, unexplained = np.zeros(len(_EDGES) - 1), np.ones(assets)
    closest = np.zeros((assets, SHORTLIST), dtype=np.int64)
    sure = np.sqrt(4 * np.log(assets) + 9)  # chance rarely takes any of the pairs this far
    for first in range(0, assets, _CHUNK):
        own, earlier = slice(first, first + _CHUNK), slice(first + _CHUNK)
        norms = (squares[:, own].T @ seen[:, earlier]) * (seen[:, own].T @ squares[:, earlier])
        explained = np.minimum((filled[:, own].T @ filled[:, earlier]) ** 2 / (norms + 1e-300), 1 - 1e-12)
        dof = seen[:, own].T @ seen[:, earlier] - 3
        usable = np.tril(dof > 0, first - 1)
        z = np.arctanh(np.sqrt(explained)) * np.sqrt(dof * usable)
        histogram += np.histogram(z[usable], _EDGES)[0]
        ranked = np.argsort(-z, axis=1, kind="stable")[:, :SHORTLIST]
        closest[own, : ranked.shape[1]] = ranked * np.take_along_axis(usable, ranked, axis=1)
        unexplained[own] = 1 - (explained * (z > sure)).max(axis=1)
    return Links(LinkShare(_linked_share(histogram, assets)), closest, unexplained)


def _linked_share(histogram: np.ndarray, assets: int) -> float:
    """Find the mode of logit π under a uniform prior on π, which keeps the share off 0 and 1."""
    z = _EDGES[:-1] + (_EDGES[1] - _EDGES[0]) / 2
    # A link's z-score has the variance 1 + τ², and the default ridge prior gives τ² a mean of 10/3.
    variance = 1 + 10 / 3
    odds = np.exp(z**2 / 2 * (1 - 1 / variance)) / np.sqrt(variance)

    def loss(logit: float) -> float:
        share = 1 / (1 + np.exp(-logit))
        return float(-histogram @ np.log(1 - share + share * odds) - np.log(share * (1 - share)))

    return float(1 / (1 + np.exp(-minimize_scalar(loss, bounds=(-12, 5), method="bounded").x)))
