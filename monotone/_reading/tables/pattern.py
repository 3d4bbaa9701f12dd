"""What the rows of a table have in common, which sets them apart from titles, notes and totals."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from monobayes._core.exceptions import InputError
from monobayes.monotone._reading.options import option
from monobayes.monotone._reading.spelling.cells import (
    counts_time,
    holds_dates,
    is_date,
    is_measurement,
    is_number,
    is_whole,
    is_word,
)
from monobayes.monotone._reading.spelling.numbers import is_missing

from .lines import Lines

SUMMARY = re.compile(
    r"(grand |sub-?)?(totals?|totale|totaal|sum|summe|somme|gesamt|mean|average|avg|median|mittelwert|"
    r"moyenne|std|st\.? ?dev|standard deviation|volatility|variance|min|max|minimum|maximum|highest|lowest|"
    r"count)\b(\D*)",
    re.IGNORECASE,
)
_GLANCE = 100  # cells at each end of a row that are enough to tell what kind of row it is


@dataclass(frozen=True)
class Pattern:
    width: int
    date_column: int | None
    other_dates: tuple[int, ...] = ()  # where assets have date columns of their own, any may date a row

    def date_cell(self, cells: list[str]) -> str:
        at = self.date_column
        return cells[at] if at is not None and at < len(cells) else ""

    def is_dated(self, cells: list[str]) -> bool:
        others = (cells[at] for at in self.other_dates if at < len(cells))
        return is_row_label(self.date_cell(cells)) or any(map(is_date, others))

    def starts_table(self, cells: list[str]) -> bool:
        if self.date_column is None:
            return len(cells) >= self.width and _is_numeric(cells)
        return self.is_dated(cells) and sum(map(bool, cells)) > 1 and any(map(_is_value, self._beside(cells)))

    def is_data(self, cells: list[str]) -> bool:
        """Whether a line is a row of the table. A faulty row counts, so that it is refused, not skipped."""
        if self.is_dated(cells):
            return True
        if any(SUMMARY.fullmatch(cell) for cell in (*cells[:3], self.date_cell(cells))):
            return False
        if self.date_column is None:
            return _is_numeric(cells) or (any(cells) and all(map(is_missing, cells)))
        mistyped = self.date_cell(cells)[:1].isdigit() and any(map(_is_value, self._beside(cells)))
        return mistyped or any(map(is_measurement, cells))

    def _beside(self, cells: list[str]) -> Iterator[str]:
        return (cell for at, cell in enumerate(cells) if at != self.date_column)


def is_row_label(cell: str) -> bool:
    return is_date(cell) or is_whole(cell)


def _is_value(cell: str) -> bool:
    return bool(cell) and (is_missing(cell) or is_number(cell))


def _is_numeric(cells: list[str]) -> bool:
    return any(map(is_measurement, cells)) or sum(map(is_number, cells)) > sum(map(is_word, cells))


def find_pattern(lines: Lines, top: int) -> Pattern:
    every_row = (lines.cells(at) for at in range(top, len(lines)))
    rows = list(islice(filter(_has_figures, every_row), 60))
    if not rows:
        raise InputError(
            f"No rows of numbers were found. Check {option('separator')} or {option('encoding')}."
        )
    rows = [row for row in rows if not runs_across(row)] or rows
    width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) >= width]
    columns = [at for at in range(width) if at < _GLANCE or at >= width - _GLANCE]
    for looks_right, share in ((is_date, 0.4), (re.compile(r"\d{4,5}(\.0)?|\d{9,13}").fullmatch, 0.7)):
        counts = {at: sum(bool(looks_right(row[at])) for row in rows) for at in columns}
        best = max(counts, key=counts.__getitem__)
        if counts[best] > share * len(rows) and width > 1:
            by_column = ((at, [row[at] for row in rows if row[at]]) for at in columns if at > best + 1)
            others = (at for at, cells in by_column if holds_dates(cells) or counts_time(cells[-20:]))
            return Pattern(width, best, tuple(others))
    return Pattern(width, None)


def _has_figures(cells: list[str]) -> bool:
    return any(is_number(cell) or is_date(cell) for cell in islice(filter(None, cells), _GLANCE))


def runs_across(cells: list[str]) -> bool:
    """Whether a line is a row of dates, which is the header of a table with an asset on each row."""
    last = [*islice(filter(None, reversed(cells)), 20)]
    dates = [cell for cell in last if is_date(cell)]
    return len(set(dates)) >= max(3, 0.7 * len(last)) and not any(map(is_measurement, set(last) - set(dates)))
