"""Empirical Bayes: how many pairs of assets are linked once the factors are taken out."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monobayes.models._kernels.layout import SHORTLIST
from monobayes.models._sparsity import SizePrior, Sparsity

_EDGES = np.append(np.linspace(0, 12, 241), np.inf)
# Among many assets, wild periods make many weak links look real. Their cost grows as their square.
_MANY_ASSETS, _MOST_LINKS, _FEW_LINKS = 100, 8, 0.1
_CHUNK = 256
_CLEAR = 3.5  # standard errors


@dataclass(frozen=True)
class LinkShare(Sparsity):
    """Each of the p columns is in with a chance π ~ Beta(1, h), whose mean is `share`."""

    share: float
    most: float = math.inf  # links in one regression

    def __repr__(self) -> str:
        return f"auto ({self.share:.2%} of pairs linked)"

    def given(self, history: float) -> "LinkShare":
        """Return the share for an asset with this fraction of the longest history.

        The prior measures a link in standard errors. In a short history such a link is stronger, and rarer.
        """
        return replace(self, share=self.share * history / (1 - self.share + self.share * history))

    def _size_prior(self, candidates: int, largest: int) -> SizePrior:
        return SizePrior(int(min(largest, self.most)), candidates, 1.0, 1 / self.share - 1, reinforce=1)


class Links(NamedTuple):
    sparsity: LinkShare
    closest: np.ndarray  # (assets, SHORTLIST) each asset's likeliest links, or asset 0 if it has too few
    effort: np.ndarray  # (assets,) each one's share of the search for links beyond those, with a mean of one


def find_links(residuals: np.ndarray, outlier_odds: float) -> Links:
    """Fit a mixture of no link and some link to the correlations of residuals (periods, assets)."""
    seen, filled = (~np.isnan(residuals)).astype(float), np.nan_to_num(residuals)
    squares, assets = filled**2, residuals.shape[1]
    histogram = np.zeros(len(_EDGES) - 1)
    clear = np.zeros(assets)
    closest = np.zeros((assets, SHORTLIST), dtype=np.int64)
    for first in range(0, assets, _CHUNK):
        own, earlier = slice(first, first + _CHUNK), slice(first + _CHUNK)
        norms = (squares[:, own].T @ seen[:, earlier]) * (seen[:, own].T @ squares[:, earlier])
        explained = np.minimum((filled[:, own].T @ filled[:, earlier]) ** 2 / (norms + 1e-300), 1 - 1e-12)
        dof = seen[:, own].T @ seen[:, earlier] - 3
        usable = np.tril(dof > 0, first - 1)
        # Residuals that are wild in the same periods have a noisier correlation, without any link.
        fourth = (dof + 3) * (squares[:, own].T @ squares[:, earlier]) / (norms + 1e-300)
        inflation = np.maximum(fourth / (1 + 2 * explained), 1.0)
        z = np.arctanh(np.sqrt(explained)) * np.sqrt(dof * usable / inflation)
        histogram += np.histogram(z[usable], _EDGES)[0]
        clear[own] = (z > _CLEAR).sum(axis=1)
        ranked = np.argsort(-z, axis=1, kind="stable")[:, :SHORTLIST]
        closest[own, : ranked.shape[1]] = ranked * np.take_along_axis(usable, ranked, axis=1)
    sparsity = _bounded(_linked_share(histogram, outlier_odds), assets)
    return Links(sparsity, closest, (clear**2 + 0.1) / np.mean(clear**2 + 0.1))


def _bounded(share: float, assets: int) -> LinkShare:
    """Limit the links of a wide panel.

    Residuals that ask for more links than a regression can hold share factors that were left out. Links
    would trade places with the weakest factors and mix slowly, so the prior then expects very few.
    """
    if assets <= _MANY_ASSETS:
        return LinkShare(share)
    return LinkShare(share if share * assets <= _MOST_LINKS else _FEW_LINKS / assets, _MOST_LINKS)


def _linked_share(histogram: np.ndarray, outlier_odds: float) -> float:
    """Find the mode of logit π under a uniform prior on π, which keeps the share off 0 and 1."""
    z = _EDGES[:-1] + (_EDGES[1] - _EDGES[0]) / 2
    # A link's z-score has the variance 1 + τ², and the default ridge prior gives τ² a mean of 10/3. The
    # broad law of an outlier is at least ten times as wide.
    weak, strong = (np.exp(z**2 / 2 * (1 - 1 / v)) / np.sqrt(v) for v in (1 + 10 / 3, 30))
    odds = (weak + outlier_odds * strong) / (1 + outlier_odds)
    shares = 1 / (1 + np.exp(-np.linspace(-12, 5, 1701)))
    log_density = np.log1p(shares[:, None] * (odds - 1)) @ histogram + np.log(shares * (1 - shares))
    return float(shares[log_density.argmax()])
