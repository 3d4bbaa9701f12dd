"""What a sequence of portfolios earned, with the rules for holdings that have no return."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from monobayes.monotone._data.delisting import delisted

from .history import History
from .schedule import Rebalance

RUIN = -1 + 1e-12


class Holding(NamedTuple):
    """How one portfolio fared until the next rebalance. `gaps` holds the row and column of each one met."""

    returns: np.ndarray
    turnover: float
    cost: float
    delisted_weight: float
    gap_weight: float
    gaps: np.ndarray


class Ledger:
    """The panel as a holder lives it.

    A halted asset cannot be traded, and its price move arrives when it resumes. A gap of unknown size earns
    nothing. After its last return a delisted asset earns `delisting_return` once, and the proceeds then earn
    the risk-free rate. Only the accounts know which is which: no strategy is told.
    """

    def __init__(
        self, history: History, *, delisting_return: float, buy_and_hold: bool, costs: np.ndarray | float
    ) -> None:
        earned = history.earned.to_numpy()
        missing = np.isnan(earned)
        self.buy_and_hold = buy_and_hold
        self.costs = np.full(earned.shape[1], costs)
        self.rate = history.risk_free.to_numpy()
        self.gone = np.logical_and.accumulate(missing[::-1])[::-1]
        self.gone &= history.earned.columns.isin(delisted(history.earned))
        self.gap = missing & ~self.gone
        self.returns = np.where(self.gone, self.rate[:, None], np.where(self.gap, 0.0, earned))
        self.returns[1:][self.gone[1:] & ~self.gone[:-1]] = delisting_return
        bridged = history.returns.isna().to_numpy() & ~missing
        self.halted = np.zeros_like(bridged)  # as the period begins, the asset's last price is stale
        self.halted[1:] = bridged[1:] & bridged[:-1] & (earned[:-1] == 0)

    def follow(self, portfolios: Iterable[tuple[Rebalance, np.ndarray]]) -> list[Holding]:
        """Hold each portfolio in turn. The first is bought with cash, which costs but is no turnover."""
        holdings = []
        inherited: np.ndarray | None = None
        for (_, offered, rows), chosen in portfolios:
            before, weights = np.zeros((2, len(self.costs)))
            if inherited is not None:
                before = inherited
            weights[offered] = chosen
            weights = _around_halts(weights, before, self.halted[rows.start])
            turnover = np.nan if inherited is None else np.abs(weights - before).sum()
            returns, cost, inherited = self._hold(weights, before, rows)
            size, gaps = np.abs(weights), self.gap[rows] & (weights != 0)
            met = size @ self.gone[rows.stop - 1], size @ gaps.any(axis=0)
            holdings.append(
                Holding(returns, turnover, cost, *met, np.add(np.argwhere(gaps), [rows.start, 0]))
            )
        return holdings

    def _hold(
        self, weights: np.ndarray, before: np.ndarray, rows: slice
    ) -> tuple[np.ndarray, float, np.ndarray | None]:
        """Return the net returns, the costs paid and the last weights. Ruin leaves NaN and no weights."""
        earned, paid = np.full(rows.stop - rows.start, np.nan), 0.0
        drifted = before
        for period, row in enumerate(range(rows.start, rows.stop)):
            current, cost = drifted, 0.0
            if period == 0 or not self.buy_and_hold:
                current = _around_halts(weights, drifted, self.halted[row])
                cost = float(self.costs @ np.where(self.gone[row - 1], 0.0, np.abs(current - drifted)))
            gross = current @ self.returns[row] + (1 - current.sum()) * self.rate[row]
            earned[period], paid = gross - cost * (1 + gross), paid + cost
            if earned[period] <= RUIN:
                return earned, paid, None
            drifted = current * (1 + self.returns[row]) / (1 + gross)
        return earned, paid, np.where(self.gone[rows.stop - 1], 0.0, drifted)


def _around_halts(wanted: np.ndarray, held: np.ndarray, halted: np.ndarray) -> np.ndarray:
    """Keep the halted assets as they are held, and share the rest of the wealth out as wanted."""
    planned, left = 1 - wanted[halted].sum(), 1 - held[halted].sum()
    return np.where(halted, held, wanted * (left / planned if planned > 1e-9 else 1.0))
