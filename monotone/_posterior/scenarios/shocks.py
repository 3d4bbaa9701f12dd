"""Shocks with a draw's covariance, and with the tails and skew of the fit's own history.

Each shock starts from one past period. The regressions' errors take that period's sizes with fresh signs,
which is a wild bootstrap: it keeps wild periods wild, and leaves the covariance exactly the draw's. The
leading principal components then move most of the way to their values in that period, signs included,
because a diversified portfolio's skew and tails are theirs and would otherwise average away.
"""

import math

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve_triangular

from monobayes.monotone._kernels.layout import Regressions
from monobayes.monotone._posterior.draws import times_covariance

_MOST_COMPONENTS = 5
_PERIODS_A_COMPONENT = 50
_FEWEST_ROWS = 2000


class Shocks:
    """A source of shocks for any draw of one fit.

    `history` (periods, assets) is standardised and complete, `seen` marks its observed cells, and `chances`
    are the periods' probabilities. `covariance` is E[Σ], and `columns` are the assets' regressions.
    """

    def __init__(
        self,
        history: np.ndarray,
        seen: np.ndarray,
        chances: np.ndarray,
        covariance: np.ndarray,
        columns: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self._columns, self._rng = columns, rng
        periods, scale = 1 / (chances @ chances), np.sqrt(covariance.diagonal())
        correlation = covariance / np.outer(scale, scale)
        history = history - chances @ history
        count = int(np.clip(periods // _PERIODS_A_COMPONENT, 1, min(_MOST_COMPONENTS, len(columns))))
        axes = _leading_axes(correlation, count)

        self._components = np.zeros((columns.max() + 1, count))  # as portfolios of the regressions' columns
        self._components[columns] = axes / scale[:, None]
        self._bandwidth = min(1.06 * periods**-0.2, 1.0)  # Silverman's rule
        errors = np.full((len(history), columns.max() + 1), np.nan)
        errors[:, columns] = np.where(seen, _surprises(history, correlation), np.nan)

        # A short history is repeated, so that its tails do not rest on one random filling of the gaps.
        rows = np.tile(np.arange(len(history)), math.ceil(_FEWEST_ROWS / len(history)))
        self._chances = chances[rows] / chances[rows].sum()
        self._scores = _whitened(history @ axes, chances)[rows]
        self._gain, self._loss, self._gain_chance = _fair_bets(_filled(errors[rows], rng), self._chances)

    def periods(self, count: int, horizon: int) -> np.ndarray:
        """Choose the past periods (count, horizon) to start from. Stratifying them lowers the noise."""
        grid = (np.arange(count)[:, None] + self._rng.random(horizon)) / count
        return self._rng.permuted(np.searchsorted(np.cumsum(self._chances)[:-1], grid), axis=0)

    def sample(self, regressions: Regressions, draw: int, periods: np.ndarray) -> np.ndarray:
        """Return a shock for each of `periods`, with the assets on a new last axis."""
        rows = periods.ravel()
        gains = self._rng.random((len(rows), self._gain.shape[1]), np.float32) < self._gain_chance[rows]
        errors = np.where(gains, self._gain[rows], self._loss[rows]) * np.sqrt(regressions.variance[draw])
        shocks = _propagated(regressions, draw, errors)

        exposures = times_covariance(regressions, draw, self._components)
        root = np.linalg.cholesky(self._components.T @ exposures)
        whiten = np.linalg.inv(root).T
        own = shocks @ (self._components @ whiten)
        wanted = np.sqrt(1 - self._bandwidth**2) * self._scores[rows] + self._bandwidth * own
        shocks += (wanted - own) @ (exposures @ whiten).T
        return shocks[:, self._columns].reshape(*periods.shape, -1)


def _propagated(regressions: Regressions, draw: int, errors: np.ndarray) -> np.ndarray:
    """Return (I − B)⁻¹ times each row of errors."""
    ends = np.cumsum(np.r_[0, regressions.size[draw]], dtype=np.int32)
    terms = slice(regressions.start[draw, 0], regressions.start[draw, 0] + ends[-1])
    parts = -regressions.slope[terms], regressions.parent[terms].astype(np.int32), ends
    slopes = sparse.csr_array(parts, shape=(errors.shape[1],) * 2)
    return spsolve_triangular(slopes, errors.T, overwrite_A=True, overwrite_b=True, unit_diagonal=True).T


def _leading_axes(correlation: np.ndarray, count: int) -> np.ndarray:
    """Return roughly the leading eigenvectors. Any axes give the right covariance, so iterating will do."""
    axes = np.cos(np.outer(np.arange(len(correlation)) + 0.5, np.arange(count)) * np.pi / len(correlation))
    for _ in range(20):
        axes = np.linalg.qr(correlation @ axes).Q
    return axes


def _whitened(series: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Give the series mean zero and unit covariance, changing the first ones least."""
    root = np.sqrt(chances)[:, None]
    basis, triangle = np.linalg.qr(np.hstack([root, root * series]))
    return (basis * np.copysign(1, triangle.diagonal()) / root)[:, 1:]


def _surprises(history: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Return what the other assets leave unexplained of each return, up to a scale for each asset."""
    steadied = correlation + 1e-8 * np.eye(len(correlation))
    return linalg.cho_solve(linalg.cho_factor(steadied, overwrite_a=True), history.T).T


def _filled(errors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Standardise each column, and give a missing cell the error of some asset seen in the same period."""
    missing = np.isnan(errors)
    own = np.ma.array(errors, mask=missing)
    own = ((own - own.mean(axis=0)) / own.std(axis=0)).filled(0.0)
    seen_first = np.argsort(missing, axis=1, kind="stable")
    picks = rng.integers((~missing).sum(axis=1, keepdims=True), size=errors.shape)
    donors = np.take_along_axis(seen_first, picks, axis=1)
    return np.where(missing, np.take_along_axis(own, donors, axis=1), own)


def _fair_bets(errors: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Turn each error into a bet of mean zero: a gain, a loss and the gain's chance (3, periods, columns).

    Flipping signs would erase skew. So an error is paired with the one as far out in the opposite tail,
    measured by the share of the mean absolute error that lies beyond it. Mixing the bets over the periods
    then gives back the column's own distribution, here scaled to unit variance.
    """
    errors = errors - chances @ errors
    partners = np.empty_like(errors)
    for error, partner in zip(errors.T, partners.T, strict=True):
        order = np.argsort(error)
        ranked = error[order]
        masses = chances[order] * ranked
        beyond = masses / 2 - np.cumsum(masses)  # rises through the losses, and falls through the gains
        losses = ranked < 0
        partner[order[losses]] = np.interp(beyond[losses], beyond[~losses][::-1], ranked[~losses][::-1])
        partner[order[~losses]] = np.interp(beyond[~losses], beyond[losses], ranked[losses])
    gain, loss = np.maximum(errors, partners), np.minimum(errors, partners)
    scale = np.sqrt(chances @ (-gain * loss))
    return np.array([gain / scale, loss / scale, loss / (loss - gain)], dtype=np.float32)
