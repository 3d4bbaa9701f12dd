"""When a backtest rebalances, among which assets, and what it knows at the time."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from monobayes._core.checks import count
from monobayes._core.exceptions import InputError, warn
from monobayes._core.memory import refuse_beyond_memory
from monobayes.monotone._data.dates import as_dates, row_name
from monobayes.monotone._data.delisting import delisted
from monobayes.monotone._data.validation import MIN_OBSERVATIONS, unusable_columns

from .history import History

# What is kept of each decision, beside its weights, and of each weight: as a float, a label and a position.
_DECISION_BYTES, _WEIGHT_BYTES = 3000, 64


@dataclass(frozen=True)
class Schedule:
    """Lengths in periods, and the size and number of the random subsets."""

    window: int
    hold: int
    min_history: int
    assets: int | None
    paths: int


class Rebalance(NamedTuple):
    """On one path, the assets to choose among, and the rows that are then held. All are positions."""

    path: int
    assets: np.ndarray
    held_rows: slice


@dataclass(frozen=True, eq=False)
class Window:
    """All that a strategy is shown. `market` is in excess of the risk-free rate, which is None if zero."""

    total_returns: pd.DataFrame
    risk_free: pd.Series | None
    market: pd.DataFrame
    capitalizations: pd.Series | None
    schedule: Schedule

    @property
    def returns(self) -> pd.DataFrame:
        """A new table of the returns in excess of the risk-free rate."""
        return self.total_returns.sub(0.0 if self.risk_free is None else self.risk_free, axis=0)


def read_schedule(
    panel: pd.DataFrame,
    periods_per_year: float,
    *,
    window: int | None,
    hold: int | None,
    min_history: int | None,
    assets: int | None,
    paths: int,
) -> Schedule:
    """Check the options, and give the paper's lengths to those left out."""
    year = max(round(periods_per_year), 1)
    window = count("window", 5 * year if window is None else window, least=MIN_OBSERVATIONS)
    if min_history is None:
        min_history = max(window // 5, MIN_OBSERVATIONS)
    if count("min_history", min_history, least=MIN_OBSERVATIONS) > window:
        raise InputError(f"min_history={min_history} is longer than window={window}.")
    if assets is not None and (assets := count("assets", assets)) > panel.shape[1]:
        raise InputError(f"assets={assets} is more than the {panel.shape[1]} in the panel.")
    if count("paths", paths) > 1 and assets is None:
        raise InputError(f"paths={paths} needs assets, the size of the random subsets in which paths differ.")
    return Schedule(
        window, count("hold", year if hold is None else hold), int(min_history), assets, int(paths)
    )


def first_held_row(index: pd.Index, schedule: Schedule, start: Any) -> int:
    if start is None:
        if len(index) < schedule.window + 2:
            raise InputError(
                f"window={schedule.window} leaves too few of the {len(index)} periods to test on. Shorten it."
            )
        return schedule.window
    dates = as_dates(index)
    try:
        row = int(index.get_loc(start) if dates is None else dates.searchsorted(pd.Timestamp(str(start))))
    except (KeyError, TypeError, ValueError):
        raise InputError(f"start={start!r} is neither a date nor a row label of the returns.") from None
    if not schedule.min_history <= row <= len(index) - 2:
        raise InputError(
            f"start={start!r} has {row} periods before it and {len(index) - row} to test on. "
            f"It needs min_history={schedule.min_history} before and at least 2 after."
        )
    return row


def refuse_too_many_paths(schedule: Schedule, periods: int, strategies: int) -> None:
    rebalances = math.ceil(periods / schedule.hold)
    one_run = rebalances * (_DECISION_BYTES + _WEIGHT_BYTES * (schedule.assets or 0)) + 8 * periods
    refuse_beyond_memory(
        schedule.paths * strategies * one_run,
        "Use fewer paths.",
        job=f"A backtest with {schedule.paths:,} paths",
    )


def plan_rebalances(
    history: History, schedule: Schedule, first_row: int, seed: int, *, needs_last_return: bool
) -> list[Rebalance]:
    """Choose each path's assets at each date, from the past alone.

    `needs_last_return` leaves out an asset whose latest quote is merely late, as format 1 checkpoints did.
    """
    periods = len(history.returns)
    rebalances, short_dates = [], []
    for row in range(first_row, periods, schedule.hold):
        eligible = _eligible(
            history, _window_rows(row, history, schedule), schedule.min_history, needs_last_return
        )
        size = min(schedule.assets or len(eligible), len(eligible))
        if size < (schedule.assets or 0):
            short_dates.append(f"{size} at {row_name(history.returns.index[row])}")
        for path in range(schedule.paths):
            chosen = np.random.default_rng([seed, path, row]).choice(eligible, size, replace=False)
            rebalances.append(Rebalance(path, np.sort(chosen), slice(row, min(row + schedule.hold, periods))))
    if short_dates:
        warn(
            f"Fewer than assets={schedule.assets} are eligible at {len(short_dates)} rebalancing dates "
            f"(first {short_dates[0]}), so those use all that are."
        )
    return rebalances


def window_before(rebalance: Rebalance, history: History, schedule: Schedule) -> Window:
    rows = _window_rows(rebalance.held_rows.start, history, schedule)
    rate = history.risk_free.iloc[rows]
    sizes = history.capitalizations
    return Window(
        total_returns=history.returns.iloc[rows, rebalance.assets],
        risk_free=rate if rate.any() else None,
        market=(history.market.iloc[rows] - rate).to_frame("market"),
        capitalizations=None if sizes is None else sizes.iloc[rows[-1], rebalance.assets],
        schedule=schedule,
    )


def _window_rows(first_held: int, history: History, schedule: Schedule) -> np.ndarray:
    rows = np.arange(max(first_held - schedule.window, 0), first_held)
    return rows[history.has_returns[rows]] if history.has_returns[rows].any() else rows


def _eligible(history: History, rows: np.ndarray, min_history: int, needs_last_return: bool) -> np.ndarray:
    """The assets that are listed and have enough history, and are not constant, a copy, or cash itself."""
    past = history.returns.iloc[rows]
    listed = past.iloc[-1].notna() if needs_last_return else ~past.columns.isin(delisted(past))
    candidates = np.flatnonzero(listed & (past.count() >= min_history))
    total = past.iloc[:, candidates]
    unusable = unusable_columns(total) | unusable_columns(total.sub(history.risk_free.iloc[rows], axis=0))
    eligible = candidates[[asset not in unusable for asset in past.columns[candidates]]]
    if eligible.size == 0:
        raise InputError(
            f"No asset is eligible after {row_name(past.index[-1])}: none is listed then and has "
            f"min_history={min_history} varying returns in the window. Lower it, or pass a later start."
        )
    return eligible
