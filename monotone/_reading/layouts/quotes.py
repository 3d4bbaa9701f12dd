"""What the values of an asset's columns say about them, in any language.

A high and a low bound the other prices. An open lies near the close before it. A volume jumps about a level.
An adjusted price moves with the raw one, except that it gains on the day of a dividend or a split.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import ReadOptions
from monobayes.monotone._reading.spelling.cells import is_word
from monobayes.monotone._reading.spelling.dates import parse_dates
from monobayes.monotone._reading.spelling.numbers import evident_decimal, is_missing
from monobayes.monotone._reading.tables.table import Table

from .values import LARGEST, parse_column

Floats = NDArray[np.float64]

MOST_FIELDS = 40  # a table with more columns than this is not one asset's
DECISIVE = np.log(1000)  # the log odds at which the values outweigh a name
_MOST_ROWS = 50_000
_LEAP = 0.3  # a change in log price that is a split, not a dividend


@dataclass(frozen=True)
class Column:
    """A column's values, asset by asset and oldest first, beside each one's predecessor."""

    now: Floats
    before: Floats

    @cached_property
    def growth(self) -> Floats:
        """The change in log size."""
        return _log(self.now) - _log(self.before)

    @cached_property
    def tick(self) -> float:
        """The unit to which the values are rounded."""
        values = _finite(self.now)[:1000]
        ticks = (10.0**-digits for digits in range(9))
        return next(
            (tick for tick in ticks if np.allclose(values / tick, np.round(values / tick), 0, 1e-4)), 0.0
        )

    @cached_property
    def rounding(self) -> Floats:
        """How much of `growth` may come from rounding."""
        return 2e-5 + 0.51 * self.tick * (np.exp(-_log(self.now)) + np.exp(-_log(self.before)))

    @cached_property
    def step(self) -> float:
        return _median(np.abs(self.growth))

    @property
    def is_constant(self) -> bool:
        return len(set(_finite(self.now))) <= 1

    @cached_property
    def is_volume(self) -> bool:
        values = _finite(self.now)
        is_count = _median(values) >= (1e5 if self.tick < 1 else 100) and values.min() >= 0
        reverts = _correlation(self.growth[1:], self.growth[:-1]) < -0.2
        return is_count and self.step > (0.15 if reverts else 0.35)

    @cached_property
    def is_price(self) -> bool:
        is_positive = _share(self.now > 0, self.now) > 0.95
        return is_positive and self.step < 0.25 and not self.is_constant and not self.is_volume


class Range(NamedTuple):
    high: int
    low: int
    within: list[int]


class Change(NamedTuple):
    """A column that holds the returns of a price column."""

    column: int
    is_percent: bool
    is_adjusted: bool  # whether it has dividends or splits that the price lacks


class Quotes:
    """The numeric columns of one or more assets, by the positions of the first asset's.

    `blocks` has a list of positions for each asset of a wide table. Nothing is loaded until it is needed.
    """

    def __init__(
        self,
        table: Table,
        date: int | None,
        identifier: int | None,
        blocks: list[list[int]],
        options: ReadOptions,
    ) -> None:
        self._table, self._date, self._identifier, self._options = table, date, identifier, options
        self._blocks = blocks[: max(1, _MOST_ROWS // table.length)]
        self.is_complete = table.length * len(blocks) <= _MOST_ROWS

    @cached_property
    def columns(self) -> dict[int, Column]:
        if self._date is None or len(self._blocks[0]) > MOST_FIELDS:
            return {}
        table, positions = self._table.take(slice(_MOST_ROWS)), [at for block in self._blocks for at in block]
        cells = (row[at] for row in table.sample for at in positions)
        decimal = self._options.decimal or evident_decimal(cells) or "."
        keys = {self._date, self._identifier} - {None}
        frame = table.load(text=[at for at in keys if at is not None], numbers=positions, decimal=decimal)
        dates = parse_dates(frame[self._date], self._options.date_format, table.locate, Notes()).by_row()
        assets = (
            np.zeros(len(frame)) if self._identifier is None else pd.factorize(frame[self._identifier])[0]
        )
        order = np.lexsort((dates, assets))
        is_first = np.tile(np.diff(assets[order], prepend=-1) != 0, len(self._blocks))
        columns = {}
        for same in zip(*self._blocks, strict=True):
            now = np.concatenate([parse_column(frame[at], decimal, ()).numbers[order] for at in same])
            now[np.abs(_log(now)) > np.log(LARGEST)] = np.nan
            if np.isfinite(now).any():
                columns[same[0]] = Column(now, np.where(is_first, np.nan, np.roll(now, 1)))
        return columns

    @cached_property
    def prices(self) -> list[int]:
        return [at for at, column in self.columns.items() if column.is_price and at not in self._paid]

    @cached_property
    def range(self) -> Range | None:
        """The day's high and low, and the prices between them."""
        found = []
        for high, low in permutations(self.prices, 2):
            top, bottom = self.columns[high].now, self.columns[low].now
            width = _median(_log(top) - _log(bottom))
            if 0 < width < 0.4 and _share(top >= bottom, top + bottom) > 0.98:
                others = (at for at in self.prices if at not in (high, low))
                if within := [at for at in others if self._is_between(at, high, low)]:
                    found.append((len(within), -width, Range(high, low, within)))
        return max(found)[-1] if found else None

    def describe_one_asset(self) -> bool:
        """Whether these are one asset's fields, and not the prices of several assets."""
        if not self.prices or len(self.columns) < 2:
            return False
        if self._has_true_range:
            return len(self.unrelated_prices()) <= 6
        varying = [at for at, column in self.columns.items() if not column.is_constant or at in self._paid]
        return (
            len(varying) > 1
            and {*self.prices, *self._volumes_and_changes, *self._paid} >= {*varying}
            and not self.unrelated_prices()
        )

    def unrelated_prices(self) -> list[int]:
        """The price columns that do not follow from the first, or from those in the day's range."""
        span = self.range if self._has_true_range else None
        core = [span.high, span.low, *span.within] if span else self.prices[:1]
        return [
            at
            for at in self.prices
            if at not in core and not any(self._is_tied(at, own) or self._opens(at, own) for own in core)
        ]

    def is_numeric(self, column: int) -> bool:
        return not any(map(is_word, self._table.sampled(column)))

    def is_occasional(self, column: int) -> bool:
        """Whether a column is empty or zero on most rows, and positive on the rest, as dividends are."""
        if 2 * sum(
            bool(cell.strip("0.,-")) and not is_missing(cell) for cell in self._table.sampled(column)
        ) > len(self._table.sample):
            return False
        values = _finite(self.columns[column].now) if column in self.columns else np.zeros(1)
        return bool(values.min() >= 0 and values.max() > 0)

    def log_odds_of_falls(self, price: int, distributions: list[int]) -> float:
        """The log-likelihood ratio of a price that falls by the amounts paid, against one that does not."""
        if price not in self.columns:
            return 0.0
        raw = self.columns[price]
        paid = sum(
            (np.nan_to_num(self.columns[at].now) for at in distributions if at in self.columns), 0 * raw.now
        )
        pays, usual = (paid > 0) & np.isfinite(raw.growth), _finite(raw.growth[paid == 0])
        if not pays.any() or len(usual) < 3 or not usual.std() > 0:
            return 0.0
        total_growth = _log(raw.now + paid) - _log(raw.before)
        without, including = (
            (growth[pays] - usual.mean()) / usual.std() for growth in (raw.growth, total_growth)
        )
        log_odds = float(without @ without - including @ including) / 2
        # A split's ratio also stands on a day when the price falls, but does not explain the fall.
        return log_odds if _median(np.abs(including)) < 4 else min(log_odds, 0.0)

    @cached_property
    def _paid(self) -> list[int]:
        """The columns by whose occasional amounts a price falls."""
        occasional = [at for at in self.columns if self.is_occasional(at)]
        prices = [at for at, column in self.columns.items() if column.is_price and at not in occasional]
        return [
            at for at in occasional if any(self.log_odds_of_falls(own, [at]) > DECISIVE for own in prices)
        ]

    @cached_property
    def _volumes_and_changes(self) -> list[int]:
        changes = [change.column for at in self.prices if (change := self.change_of(at))]
        return changes + [at for at, column in self.columns.items() if column.is_volume]

    @cached_property
    def _has_true_range(self) -> bool:
        """Three assets may keep their order for a while, so a range needs a second sign."""
        if self.range is None:
            return False
        labels = map(self._table.sampled, range(self._table.width))
        is_labelled = self._identifier is not None or any(
            len({*cells}) == 1 and is_word(cells[0]) for cells in labels
        )
        return (
            is_labelled
            or bool(self._volumes_and_changes)
            or self._roams(self.range)
            or self._is_quote(self.range)
        )

    def close(self) -> int | None:
        """The closing price, or None if the values cannot tell it from the other prices."""
        candidates = self.range.within if self.range else self.prices
        candidates = [
            at for at in candidates if not any(self.lags(at, other) for other in candidates)
        ] or candidates
        if with_change := [at for at in candidates if self.change_of(at)]:
            candidates = with_change
        if not candidates:
            return None
        if all(self._is_tied(at, candidates[0]) for at in candidates[1:]):
            return self._plainest(candidates)
        return self._followed_by_open(candidates)

    def adjusted(self, price: int, candidates: Iterable[int]) -> int | None:
        """The column that is `price` with the most of its dividends and splits put back."""
        best = price
        for at in candidates:
            if at in self.prices and at != price and price in self.columns:
                own, raw = self.columns[at], self.columns[best]
                is_close = _median(np.abs(own.growth - raw.growth)) <= 0.2 * raw.step + min(
                    _median(own.rounding), 0.3 * raw.step
                )
                if (
                    is_close
                    and not self._is_market_value(at, price)
                    and _improves(own.growth, own.rounding, raw)
                ):
                    best = at
        return None if best == price else best

    def change_of(self, price: int) -> Change | None:
        """The column of simple or log returns that goes with a price column."""
        raw, found = self.columns.get(price), []
        if raw is None or np.count_nonzero(_finite(raw.growth)) < 2:
            return None
        for at, column in self.columns.items():
            for scale in (1, 100) if at not in self.prices else ():
                simple, logarithmic = _log(1 + column.now / scale), column.now / scale
                miss, log_miss = (_median(np.abs(growth - raw.growth)) for growth in (simple, logarithmic))
                if miss < 0.2 * raw.step:
                    is_log = np.nansum(np.abs(logarithmic - raw.growth)) < np.nansum(
                        np.abs(simple - raw.growth)
                    )
                    rounding = 0.6 * column.tick / scale
                    is_adjusted = not (is_log and log_miss < miss) and _improves(simple, rounding, raw)
                    found.append(Change(at, scale == 100, is_adjusted))
        return max(found, key=lambda change: change.is_adjusted, default=None)

    def lags(self, column: int, price: int) -> bool:
        """Whether a column mostly repeats the price of the row before."""
        own, other = self.columns[column], self.columns[price]
        moved = np.where(other.now != other.before, own.now + other.before, np.nan)
        return _share(own.now == other.before, moved) > 0.7

    def is_adjusted_base(self, column: int, price: int) -> bool:
        """Whether a column of previous closes is marked down on the days of dividends and splits."""
        if not {column, price} <= self.columns.keys() or not self.lags(column, price):
            return False
        own, raw = self.columns[column], self.columns[price]
        return _improves(_log(raw.now) - _log(own.now), 0.0, raw)

    def exponent(self, factor: int, price: int) -> int:
        """1 if multiplying by a factor adjusts the price, -1 if dividing does, and 0 if neither does."""
        if not {factor, price} <= self.columns.keys():
            return 0
        own, raw = self.columns[factor], self.columns[price]
        return next((sign for sign in (1, -1) if _improves(raw.growth + sign * own.growth, 0.0, raw, 0.0)), 0)

    def _is_between(self, at: int, high: int, low: int) -> bool:
        own, top, bottom = (self.columns[each] for each in (at, high, low))
        inside = _share((bottom.now <= own.now) & (own.now <= top.now), own.now + top.now + bottom.now)
        is_copy = np.array_equal(own.now, top.now, True) or np.array_equal(own.now, bottom.now, True)
        follows = not min(_correlation(own.growth, edge.growth) for edge in (top, bottom)) < 0.2
        return inside > 0.97 and not is_copy and follows

    def _roams(self, span: Range) -> bool:
        """A price lands anywhere in each day's range, whereas a third asset would keep its place."""
        top, bottom = self.columns[span.high].now, self.columns[span.low].now
        width = np.where(top > bottom, top - bottom, np.nan)
        places = (_finite((self.columns[at].now - bottom) / width).clip(0, 1) for at in span.within)
        return any(
            len(place) >= 15 and np.std(place) > 0.05 and np.var(np.diff(place)) > 1.2 * np.var(place)
            for place in places
        )

    def _is_quote(self, span: Range) -> bool:
        """Whether a price is midway between the two others, which are then a bid and an ask."""
        top, bottom = self.columns[span.high], self.columns[span.low]
        misses = (np.abs(self.columns[at].now - (top.now + bottom.now) / 2) for at in span.within)
        is_wide = _median(top.now - bottom.now) > 4 * top.tick
        return is_wide and any(
            len(_finite(miss)) > 7 and _share(miss <= 1.01 * top.tick + 1e-9, miss) > 0.95 for miss in misses
        )

    def _opens(self, first: int, second: int) -> bool:
        """Whether one of two columns is the open that follows the other's close."""
        if (close := self._followed_by_open([first, second])) is None:
            return False
        start, end = self.columns[first + second - close], self.columns[close]
        return _median(np.abs(_log(start.now) - _log(end.before))) < 0.6 * end.step

    def _is_tied(self, at: int, price: int) -> bool:
        """Whether a column is the price again: with a fee, adjusted, a day late, or times the shares."""
        own, other = self.columns[at], self.columns[price]
        if self.lags(at, price) or self.lags(price, at) or self._is_market_value(at, price):
            return True
        rounding = own.rounding + other.rounding
        moved = np.where(np.abs(other.growth) > 2 * rounding, own.growth, np.nan)
        adds = np.abs(own.now - own.before - other.now + other.before) < 1e-9 * own.now
        agrees = np.abs(own.growth - other.growth) <= rounding
        if min(own.tick, other.tick) < 0.02 * other.step * _median(other.now):  # or equal changes are chance
            agrees |= adds
        is_copy = np.array_equal(own.now, other.now, True)
        return not is_copy and len(_finite(moved)) >= 4 and _share(agrees, moved) > 0.85

    def _is_market_value(self, at: int, price: int) -> bool:
        own, other = self.columns[at], self.columns[price]
        is_far = abs(_median(_log(own.now) - _log(other.now))) > np.log(3000)
        return is_far and _median(np.abs(own.growth - other.growth)) < 0.25 * other.step

    def _plainest(self, tied: list[int]) -> int:
        """The middle of some prices that move as one: a fund's value lies between its bid and offer."""
        by_level = sorted(tied, key=lambda at: _median(self.columns[at].now))
        by_level = [by_level[0], *(at for at in by_level[1:] if not self._is_market_value(at, by_level[0]))]
        return by_level[(len(by_level) - 1) // 2]

    def _followed_by_open(self, candidates: Sequence[int]) -> int | None:
        """An open is nearer to the close before it than a close is to the open before it."""
        distances = {
            (close, start): np.abs(_log(self.columns[start].now) - _log(self.columns[close].before))
            for close, start in permutations(candidates, 2)
        }
        close, start = min(distances, key=lambda pair: np.nan_to_num(_median(distances[pair]), nan=np.inf))
        lead = np.sign(_finite(distances[start, close] - distances[close, start]))
        return close if lead.sum() > 3 * np.sqrt(np.abs(lead).sum()) else None


def _improves(growth: Floats, rounding: Floats | float, raw: Column, slack: float = 1.0) -> bool:
    """Whether returns differ from a raw price's only as adjustments do: by a gain, or by undoing a leap."""
    gain = growth - raw.growth
    differs = np.abs(gain) > rounding + slack * raw.rounding + 1e-12
    is_right = np.where(np.abs(gain) > _LEAP, np.abs(growth) < np.abs(raw.growth), gain > 0)
    return bool(differs.any() and is_right[differs].mean() > 0.8)


def _log(values: Floats) -> Floats:
    return np.log(np.where(values == 0, np.nan, np.abs(values)))


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _median(values: Floats) -> float:
    """NaN if there are no values, which makes every comparison false."""
    return float(np.median(finite)) if len(finite := _finite(values)) else np.nan


def _share(holds: NDArray[np.bool_], known: Floats) -> float:
    """How often something holds, among the rows where `known` has a value."""
    rows = np.isfinite(known)
    return float(holds[rows].mean()) if rows.any() else np.nan


def _correlation(first: Floats, second: Floats) -> float:
    """NaN with too few values to tell."""
    both = np.isfinite(first + second)
    if both.sum() < 8:
        return np.nan
    first, second = first[both] - first[both].mean(), second[both] - second[both].mean()
    return float(first @ second / max(np.sqrt((first @ first) * (second @ second)), 1e-300))
