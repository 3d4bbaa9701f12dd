"""The moves of prices across the periods in which they are missing."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import listing
from monobayes.monotone._data.frequency import after_holes
from monobayes.monotone._reading.layouts.panel import when
from monobayes.monotone._reading.notes import Notes


class Gaps(NamedTuple):
    """An entry for each gap, asset by asset."""

    columns: NDArray[np.intp]
    rows: NDArray[np.intp]  # (gaps, 2): the first and the last missing return
    moves: NDArray[np.float64]  # from the last price before the gap to the first after it

    @classmethod
    def of(cls, prices: pd.DataFrame) -> "Gaps":
        holes = after_holes(prices.index)
        has_holes = holes.any()
        found = [(np.empty(0, np.intp), np.empty((0, 2), np.intp), np.empty(0))]
        for at, column in enumerate(prices.to_numpy().T):
            seen = np.flatnonzero(~np.isnan(column))
            if len(seen) and (has_holes or seen[-1] - seen[0] >= len(seen)):
                broken = (np.diff(seen) > 1) | holes[seen[1:]]
                before, after = seen[:-1][broken], seen[1:][broken]
                moves = column[after] / column[before] - 1
                found.append((np.full(len(after), at), np.c_[before, after - 1], moves))
        return cls(*map(np.concatenate, zip(*found, strict=True)))


def note_jumps(returns: pd.DataFrame, gaps: Gaps, notes: Notes) -> None:
    """Warn of a price that about halves or doubles across a gap, by far more than its volatility explains."""
    sizes = np.abs(np.log1p(gaps.moves))
    jumps = []
    for at in np.flatnonzero(sizes > np.log(1.9)):
        (first, last), asset = gaps.rows[at], returns.columns[gaps.columns[at]]
        deviation = np.log1p(returns[asset]).std() * np.sqrt(last - first + 1)
        if not sizes[at] < min(3 * deviation, np.log(9)):
            jumps.append(f"{asset} {when(returns.index, last)} ({gaps.moves[at]:+.0%})")
    if jumps:
        notes.add(
            f"These prices jump across a gap, as after a split or when a ticker is reused: "
            f"{listing(jumps, 5)}. A backtest counts the jump. Use adjusted prices, and give each security "
            "a name of its own.",
            doubtful=True,
        )
