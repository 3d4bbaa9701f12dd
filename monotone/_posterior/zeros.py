"""Which entries of Σ and of Σ⁻¹ a draw's pattern of coefficients makes exactly zero."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from monobayes.monotone._kernels.layout import Regressions

from .draws import covariance


def zero_probabilities(
    draws: Regressions, factors: int, *, precision: bool, given_factors: bool
) -> np.ndarray:
    """Return the share of draws in which each entry is zero, for the columns after the factors."""
    count, columns = draws.size.shape
    # With every slope at one no two paths cancel. A slope of zero cuts a factor's links.
    present = (draws.parent >= factors * given_factors).astype(float)
    pattern = draws._replace(slope=present, variance=np.ones_like(draws.variance))
    assets, nonzero = np.arange(factors, columns), np.zeros((columns - factors,) * 2)
    for draw in range(count):
        nonzero += _linked(pattern, draw, factors) if precision else covariance(pattern, draw, assets) != 0
    return 1 - nonzero / count


def _linked(pattern: Regressions, draw: int, factors: int) -> np.ndarray:
    """Link the columns that share a regression, then those that reach each other through factors alone."""
    size = pattern.size[draw]
    edges = np.append(0, np.cumsum(size))
    terms = slice(pattern.start[draw, 0], pattern.start[draw, 0] + edges[-1])
    members = sparse.csr_array((pattern.slope[terms], pattern.parent[terms], edges), shape=(len(size),) * 2)
    members = members + sparse.eye_array(len(size))
    graph = (members.T @ members).toarray() != 0
    _, family = connected_components(graph[:factors, :factors])
    touched = graph[factors:, :factors] @ np.eye(factors)[family]
    return graph[factors:, factors:] | (touched @ touched.T > 0)
