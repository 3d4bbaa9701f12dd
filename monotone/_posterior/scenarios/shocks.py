"""Shocks with a draw's covariance, and with the tails and skew of the fit's own history.

Each shock starts from one past period. The errors take that period's sizes with fresh signs, which is a wild
bootstrap: it keeps wild periods wild, and leaves the covariance exactly the draw's. Some components then move
most of the way to their values in that period, signs included:

- the leading principal components, because a diversified portfolio's skew and tails are theirs and would
  otherwise average away;
- before those, any asset whose variance is largely its jumps, because mixed with other errors that variance
  would spread over all its periods, in both directions.
"""

import numpy as np

from .history import History, filled, has_jumped
from .roots import Root

_MOST_COMPONENTS = 5
_PERIODS_A_COMPONENT = 50
_PERIODS_A_JUMPER = 5


class Shocks:
    """A source of shocks for any draw of one fit.

    The series are the assets of `history`, whose E[Σ] is `covariance`, and then any known factors. `sources`
    gives each series' place among a root's errors. `periods` is the history's effective length.
    """

    def __init__(
        self,
        history: History,
        covariance: np.ndarray,
        sources: np.ndarray,
        periods: float,
        rng: np.random.Generator,
    ) -> None:
        self._chances, self._rng = history.chances, rng
        assets, scale = len(covariance), np.sqrt(covariance.diagonal())
        axes, shares = _signed_axes(covariance / np.outer(scale, scale), history.jump_shares, periods)
        self._components = np.zeros((len(sources), axes.shape[1]))  # as portfolios of the series
        self._components[:assets] = axes / scale[:, None]
        self._scores = _whitened(history.scores @ axes, self._chances)
        self._bandwidths = min(1.06 * periods**-0.2, 1.0) * np.sqrt(1 - shares)  # Silverman's rule

        count = sources.max() + 1
        order = np.append(sources[:assets], np.setdiff1d(np.arange(count), sources[:assets]))
        errors = filled(history.errors, count)[:, np.argsort(order)]
        self._gain, self._loss, self._gain_chance = _fair_bets(errors, self._chances)

    def periods(self, count: int, length: int) -> np.ndarray:
        """Choose the past periods (count, length) to start from. Stratifying them lowers the noise."""
        grid = (np.arange(count) + self._rng.random((length, 1))) / count
        chosen = np.searchsorted(np.cumsum(self._chances)[:-1], grid).astype(np.int32)
        return self._rng.permuted(chosen, axis=1).T

    def sample(self, root: Root, periods: np.ndarray) -> np.ndarray:
        """Return a shock for each of `periods`, with the series on a new last axis."""
        rows = periods.ravel()
        gains = self._rng.random((len(rows), self._gain.shape[1]), np.float32) < self._gain_chance[rows]
        shocks = root.shocks(np.where(gains, self._gain[rows], self._loss[rows]))

        exposures = root.times(self._components)
        covariance = self._components.T @ exposures
        whiten = np.linalg.inv(np.linalg.cholesky(covariance + 1e-12 * np.diag(covariance.diagonal()))).T
        own = shocks @ (self._components @ whiten)
        wanted = np.sqrt(1 - self._bandwidths**2) * self._scores[rows] + self._bandwidths * own
        shocks += (wanted - own) @ (exposures @ whiten).T
        return shocks.reshape(*periods.shape, -1)


def _signed_axes(
    correlation: np.ndarray, jump_shares: np.ndarray, periods: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the components (assets, components) that keep their past signs, and the jump share of each."""
    most = min(has_jumped(jump_shares).sum(), int(periods // _PERIODS_A_JUMPER))
    jumpers, others = np.split(np.argsort(-jump_shares, kind="stable"), [most])
    count = min(int(np.clip(periods // _PERIODS_A_COMPONENT, 1, _MOST_COMPONENTS)), len(others))
    axes = np.zeros((len(correlation), most + count))
    axes[jumpers, np.arange(most)] = 1.0
    if count:
        others = np.sort(others)
        axes[others, most:] = _leading_axes(correlation[np.ix_(others, others)], count)
    return axes, np.append(jump_shares[jumpers], np.zeros(count))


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
