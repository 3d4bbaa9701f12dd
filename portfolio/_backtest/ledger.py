"""What a sequence of portfolios earned, with the rules for holdings that have no return."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .history import History
from .schedule import Rebalance


class Holding(NamedTuple):
    """How one portfolio fared until the next rebalance."""

    returns: np.ndarray
    turnover: float
    delisted_weight: float
    gap_weight: float


class Ledger:
    """The panel as a holder lives it.

    A gap earns nothing. After its last return an asset earns `delisting_return` once, and the
    proceeds then earn the risk-free rate. Only the accounts know which is which: no strategy is told.
    """

    def __init__(self, history: History, *, delisting_return: float, buy_and_hold: bool) -> None:
        values = history.returns.to_numpy()
        missing = np.isnan(values)
        self.buy_and_hold = buy_and_hold
        self.rate = history.risk_free.to_numpy()
        self.gone = np.logical_and.accumulate(missing[::-1])[::-1]
        self.gap = missing & ~self.gone
        self.returns = np.where(self.gone, self.rate[:, None], np.where(self.gap, 0.0, values))
        self.returns[1:][self.gone[1:] & ~self.gone[:-1]] = delisting_return

    def follow(self, portfolios: Iterable[tuple[Rebalance, np.ndarray]]) -> list[Holding]:
        """Hold each portfolio in turn. The first has no turnover, as nothing was held before it."""
        holdings = []
        inherited = np.full(self.returns.shape[1], np.nan)
        for (_, assets, rows), weights in portfolios:
            trades = -inherited
            trades[assets] += weights
            returns, final = self._hold(weights, self.returns[rows, assets], self.rate[rows])
            delisted = self.gone[rows.stop - 1, assets]
            inherited = np.zeros_like(inherited)
            inherited[assets] = np.where(delisted, 0.0, final)
            size = np.abs(weights)
            gap_weight = size @ self.gap[rows, assets].any(axis=0)
            holdings.append(Holding(returns, np.abs(trades).sum(), size @ delisted, gap_weight))
        return holdings

    def _hold(
        self, weights: np.ndarray, returns: np.ndarray, rate: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the portfolio's returns and its last weights. Once it has lost everything, both are NaN."""
        earned = np.full(len(returns), np.nan)
        drifted = weights
        for period, asset_returns in enumerate(returns):
            current = drifted if self.buy_and_hold else weights
            earned[period] = current @ asset_returns + (1 - current.sum()) * rate[period]
            if earned[period] <= -1 + 1e-12:
                return earned, np.full_like(weights, np.nan)
            drifted = current * (1 + asset_returns) / (1 + earned[period])
        return earned, drifted
