"""The one check of doubtful values, shared by the reader and the estimators.

Each return is judged against the same asset's returns around it. That keeps out real crashes, which come in
turbulent times, and the unchanged prices of bill funds, which are unchanged on many other days too.
"""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import listing

from .dates import as_dates, row_name
from .frequency import DAILY, own_spacings, spacing

Floats = NDArray[np.float64]

_NEIGHBOURS = 20  # returns on each side that set the usual size
_SPLITS = np.log([2, 2.5, 3, 4, 5])  # any larger leap is doubtful, whatever its ratio
_SHORTEST_STALE = 5
_NAMED = 5
_ADVICE = {
    "leap": "The price of {} moves as in a split or a change of unit. Use adjusted prices, or correct it.",
    "tick": "These returns are reversed at once, which looks like a wrong price: {}. Correct or remove it.",
    "stale": "These runs of zero returns look like stale prices, which understate risk: {}. "
    "Leave a price empty where there was no quote.",
}


class _Doubt(NamedTuple):
    kind: str
    strength: float
    row: int
    detail: str


def doubtful_values(returns: pd.DataFrame) -> Iterator[str]:
    """Yield one message for each kind of doubtful value in simple returns, with the worst cases first."""
    values = returns.to_numpy()
    is_daily = (found := spacing(returns.index)) is not None and found.name == DAILY.name
    cases: dict[str, list[tuple[float, str]]] = {kind: [] for kind in _ADVICE}
    flags, are_returns = [], _could_be_returns(values)
    for name, column in compress(
        zip(returns.columns.tolist(), values.T, strict=True), _deserve_a_look(values)
    ):
        seen = ~np.isnan(column)
        history = column[seen]
        if len(history) < 2:
            continue
        if history[0] in (0, 1) and np.unique(history).tolist() == [0, 1]:
            flags.append(name)
            continue
        jumps = _jumps(history, 16 if is_daily else 12) if are_returns else ()
        for doubt in (*jumps, *_stale_runs(history)):
            rows, move = np.flatnonzero(seen), history[doubt.row]
            is_delisting = move < 0 and rows[doubt.row] == rows[-1] < len(column) - 1
            if doubt.kind == "stale" or not (is_delisting or _is_shared(values[rows[doubt.row]], move)):
                when = row_name(returns.index[rows[doubt.row]])
                cases[doubt.kind].append((doubt.strength, f"{name} {doubt.detail.format(when)}"))
    for kind, named in cases.items():
        if named:
            yield _ADVICE[kind].format(listing((text for _, text in sorted(named, reverse=True)), _NAMED))
    if flags:
        yield f"These columns hold only 0 and 1, like a flag and unlike an asset: {listing(flags)}."


def slower_assets(table: pd.DataFrame, per_year: float | None = None) -> Iterator[str]:
    """Yield a message if some columns change less often than the rows, or than `per_year` times a year."""
    dates, rows = as_dates(table.index), spacing(table.index)
    if dates is None or rows is None:
        return
    values = table.to_numpy()
    changes = (values > 0) | (values < 0)
    slower = [
        f"{table.columns[at]} ({own.name} from {row_name(table.index[changes[:, at].argmax()])})"
        for at, own in enumerate(own_spacings(dates, changes))
        if own and own.name != rows.name and own.per_year < (per_year or rows.per_year)
        if changes[:, at].sum() > 3
    ]
    if slower:
        yield (
            f"The rows are {rows.name}, but these assets have values less often: {listing(slower)}. "
            "Their returns cannot be compared with the others'. Leave them out, or read the file with a "
            "lower frequency (--frequency)."
        )


def _could_be_returns(values: Floats) -> bool:
    """Whether at least half of the values are of a size that decimal returns usually have."""
    sizes = np.abs(values[:: 1 + len(values) // 200])
    return bool(np.count_nonzero(sizes < 0.25) >= np.count_nonzero(sizes >= 0.25))


def _deserve_a_look(values: Floats) -> Iterator[bool]:
    """Pass over the columns with no outlier and no run of zeros, many at a time."""
    for start in range(0, values.shape[1], 32):
        sizes = np.abs(values[:, start : start + 32])
        has_zeros = np.count_nonzero(sizes == 0, axis=0) >= _SHORTEST_STALE
        yield from has_zeros | (np.fmax.reduce(sizes, axis=0) > _outlier_size(sizes))


def _outlier_size(sizes: Floats) -> Floats:
    """Eight times the mean size of a return, within limits."""
    count = np.maximum(1, np.count_nonzero(sizes >= 0, axis=0))
    return np.clip(8 * np.minimum(np.fmax(sizes, 0), 0.05).sum(axis=0) / count, 0.04, 0.3)


def _jumps(history: Floats, threshold: float) -> Iterator[_Doubt]:
    """Find splits and wrong prices. `threshold` is the size of a split in usual moves."""
    sizes = np.abs(history)
    candidates = np.flatnonzero(sizes > _outlier_size(sizes))
    if not 0 < len(candidates) <= max(4, len(history) / 4) or history.min() <= -1:
        return  # too many of them are a sign of data that are not decimal returns
    growth = np.log1p(history)
    undone = -1
    for row, usual in zip(candidates.tolist(), _usual_sizes(growth, candidates).tolist(), strict=True):
        size, detail = abs(growth[row]), f"on {{}} ({history[row]:+.1%})"
        if row <= undone or (size < (7 if size > 0.2 else 12) * usual and size < np.log(9)):
            continue
        left = np.abs(np.cumsum(growth[row : row + 4]))
        if (is_back := left < min(4 * usual + 0.01 * size, 0.3 * size)).any():
            undone = row + int(is_back.argmax())
            yield _Doubt("tick", size / usual, row, detail)
        elif _is_split(size, usual, growth[row + 1 : row + 4], threshold):
            yield _Doubt("leap", size / usual, row, detail)


def _usual_sizes(growth: Floats, rows: NDArray[np.intp]) -> Floats:
    """A standard deviation of the neighbours of some rows, from a quantile that a few jumps cannot move."""
    offsets = np.r_[-_NEIGHBOURS:0, 2 : _NEIGHBOURS + 2]
    padded = np.pad(np.abs(growth), _NEIGHBOURS + 2, constant_values=np.nan)
    around = np.sort(padded[rows[:, None] + offsets + _NEIGHBOURS + 2], axis=1)
    counts = np.isfinite(around).sum(axis=1)
    usual = around[np.arange(len(rows)), (0.85 * counts).astype(int)] / 1.44
    return np.where(counts >= 5, np.maximum(usual, 1e-4), 1.0)


def _is_split(size: float, usual: float, after: Floats, threshold: float) -> bool:
    if size >= np.log(9) or (size > threshold * usual and size > _SPLITS[-1]):
        return True
    if size > threshold * usual and np.abs(size - _SPLITS).min() < min(3 * usual + 0.005, 0.1):
        return True
    # Smaller ratios, such as three for two, are as large as real news. But news is followed by turbulence.
    is_calm = np.sum(after**2) < 2.5 * len(after) * usual**2 or not len(after)
    is_ratio = abs(size - np.log(1.5)) < 3 * usual + 0.005
    return bool(is_calm and size > 0.3 and size > (20 if is_ratio else 40) * usual)


def _is_shared(row: Floats, move: float) -> bool:
    """Whether most other assets moved that way too, as in a crash. No market moves ninefold."""
    others = np.sign(move) * row[~np.isnan(row)]
    return -0.85 < move < 8 and len(others) > 2 and np.mean(others > abs(move) / 3) > 0.67


def _stale_runs(history: Floats) -> Iterator[_Doubt]:
    """Find runs of zeros that the share of zeros around them makes all but impossible."""
    is_zero = history == 0
    if np.count_nonzero(is_zero) < _SHORTEST_STALE:
        return
    runs = np.flatnonzero(np.diff(is_zero, prepend=False, append=False)).reshape(-1, 2)
    for start, stop in runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_STALE].tolist():
        around = np.append(history[max(0, start - 60) : start], history[stop : stop + 60])
        share = (np.count_nonzero(around == 0) + 0.5) / (len(around) + 1)
        surprise = -(stop - start) * np.log10(max(0.02, share))
        is_risky = np.count_nonzero(around < 0) > 0.1 * len(around)  # an interest rate may well rest at zero
        if surprise > 10 and is_risky:
            yield _Doubt("stale", surprise, start, f"for {stop - start} periods from {{}}")
