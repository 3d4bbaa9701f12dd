"""Tables that keep the year apart from the month: in two columns, or down and across."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import ReadOptions
from monobayes.monotone._reading.spelling.cells import holds_dates, is_whole, is_word
from monobayes.monotone._reading.spelling.months import month_numbers
from monobayes.monotone._reading.spelling.names import folded, key
from monobayes.monotone._reading.spelling.numbers import is_missing
from monobayes.monotone._reading.tables.table import FrameTable, Table


def months_by_years(table: Table, options: ReadOptions, notes: Notes) -> Table | None:
    """A fact sheet: a row for each year and a column for each month, or the other way round."""
    if table.length > 100_000 or table.width > 200 or _has_dates(table):
        return None
    years_across = sum(map(_is_year, table.names)) > table.width / 2 - 1
    if years_across and table.length <= 14 and _twelve_months(table.sampled(0)):
        table = _transposed(table)
    year = next((at for at in range(table.width) if _holds_years(table.sampled(at))), None)
    months = _twelve_months(table.names)
    if year is not None and not months:
        _note_quarters(table.names, notes)
    if year is None or not months:
        return None
    cells = table.cells()
    others = [at for at in range(table.width) if at != year and at not in months]
    labels = [
        at for at in others if any(map(is_word, cells[:, at])) and len(set(cells[:, year])) < len(cells)
    ]
    rows = [
        [f"{row[year].removesuffix('.0')}-{month:02}", *row[labels], row[at]]
        for row in cells
        for at, month in months.items()
    ]
    # The months before the first value and after the last only fill out their years.
    span = [row[0] for row in rows if not is_missing(row[-1])] or [""]
    first, last = min(span), max(span)
    kept = sorted((at for at, row in enumerate(rows) if first <= row[0] <= last), key=lambda at: rows[at][0])
    unread = [table.names[at] for at in others if at not in labels and table.names[at]]
    notes.add(
        "The table has a cell for each year and month." + f" Left out: {listing(unread)}." * bool(unread)
    )
    header = ["Month", *(table.names[at] for at in labels), "Value" if labels else table.name]
    return FrameTable.of(
        [rows[at] for at in kept], [header], lambda row: table.locate(kept[row] // 12), table
    )


def date_in_parts(table: Table, options: ReadOptions, notes: Notes) -> Table | None:
    """The year in one column, the month or quarter beside it, and perhaps the day."""
    if table.width > 2 and _has_dates(table):
        return None
    edges = sorted({*range(min(table.width, 6)), *range(max(0, table.width - 3), table.width)})
    for year in (at for at in edges if _holds_years(table.sampled(at))):
        for step in (1, -1):
            month, day = year + step, year + 2 * step
            if 0 <= month < table.width and (spell := _month_spelling(table, year, month)):
                has_day = 0 <= day < table.width and _holds_days(table, month, day)
                return _with_joined_date(table, [year, month, *[day] * has_day], spell, notes)
    return None


def _has_dates(table: Table) -> bool:
    return any(holds_dates(table.sampled(at)) for at in range(min(table.width, 100)))


def _is_year(cell: str) -> bool:
    return len(cell) in (4, 6) and bool(re.fullmatch(r"(1[89]|20)\d\d(\.0)?", cell))


def _holds_years(cells: list[str]) -> bool:
    return bool(cells) and all(map(_is_year, cells))


def _months(cells: Sequence[str]) -> list[int | None]:
    """The month that each cell names or numbers."""
    words = [folded(cell).strip(". %").removesuffix(".0") for cell in cells]
    numerals = [re.fullmatch(r"(?:m|thang |thg )?(0?[1-9]|1[0-2])[月월]?", word) for word in words]
    named = month_numbers({word for word in words if word.isalpha()}) if not any(numerals) else {}
    return [
        int(numeral[1]) if numeral else named.get(word) for word, numeral in zip(words, numerals, strict=True)
    ]


def _twelve_months(cells: list[str]) -> dict[int, int]:
    """The month in each of twelve neighbouring cells, by position, if they make up a calendar year."""
    if len(cells) < 12:
        return {}
    months = _months(cells)
    runs = ({at: months[at] or 0 for at in range(start, start + 12)} for start in range(len(cells) - 11))
    years = [run for run in runs if all(run.values()) and set(np.diff([*run.values()]) % 12) in ({1}, {11})]
    calendar = next((run for run in years if {run[min(run)], run[max(run)]} == {1, 12}), {})
    if years and not calendar:
        raise InputError(
            f"The months run from {cells[min(years[0])]} to {cells[max(years[0])]}, so each year may be the "
            "one in which they start or end. Put them in calendar years, or give each month a row and a date."
        )
    return calendar


def _note_quarters(names: list[str], notes: Notes) -> None:
    """Q1 to Q4 beside a year are left as they are, since portfolios of quartiles have the same names."""
    quarters = [name for name in names if re.fullmatch(r"[qtk] ?\d|\d ?[qt]", name, re.IGNORECASE)]
    if len(quarters) == 4:
        notes.add(
            f"{listing(quarters)} are taken as assets. If they are the quarters of each year, "
            "give each quarter a row with a date such as 2024Q1.",
            doubtful=True,
        )


def _transposed(table: Table) -> Table:
    cells = np.vstack([table.names, table.cells()]).T
    cells = cells[[True, *map(_is_year, cells[1:, 0])]]
    return FrameTable.of(cells[1:], [list(cells[0])], lambda row: f"the column of {cells[row + 1, 0]}", table)


def _month_spelling(table: Table, year: int, month: int) -> Callable[[Sequence[str]], list[str]] | None:
    """How to spell a column's cells as part of a date, if they are the years' months or quarters."""
    rows = [row for row in table.sample[:20] if row[year] and row[month]]
    cells = table.sampled(month)
    quarters = all(re.fullmatch(r"[qQ]?[1-4](\.0)?", cell) for cell in cells) and (
        key(table.names[month]) in ("quarter", "qtr", "q") or any(cell[0] in "qQ" for cell in cells)
    )
    if quarters:
        return lambda parts: ["Q" + part.lstrip("qQ").removesuffix(".0") for part in parts]
    if not rows or any(cell[:1] == "-" or re.search(r"\d[.,]\d*[1-9]", cell) for cell in cells):
        return None
    months = _months([row[month] for row in rows])
    if None in months:
        return None
    steps = np.diff([12 * float(row[year]) + (number or 0) for row, number in zip(rows, months, strict=True)])
    if key(table.names[month]) != "month" and (len(steps) < 2 or np.mean(np.abs(steps) <= 1) < 0.8):
        return None
    return lambda parts: [
        f"{number:02}" if number else part for part, number in zip(parts, _months(parts), strict=True)
    ]


def _holds_days(table: Table, month: int, day: int) -> bool:
    cells = table.sampled(day)
    in_range = bool(cells) and all(is_whole(cell) and 1 <= float(cell) <= 31 for cell in cells)
    varies = len({row[day] for row in table.sample[:20]}) > len({row[month] for row in table.sample[:20]})
    return in_range and (varies or key(table.names[day]) == "day" or max(map(float, cells)) >= 28)


def _with_joined_date(
    table: Table, parts: list[int], spell_month: Callable[[Sequence[str]], list[str]], notes: Notes
) -> Table:
    frame = table.load(text=range(table.width))
    pieces = []
    for at in parts:
        distinct = [cell.strip().removesuffix(".0") for cell in frame[at].cat.categories]
        spelled = spell_month(distinct) if at == parts[1] else distinct
        pieces.append(np.array(spelled, dtype=object)[frame[at].cat.codes])
    dates = pd.Series(["-".join(row) for row in zip(*pieces, strict=True)])
    others = [at for at in range(table.width) if at not in parts]
    notes.add(
        f"The dates are put together from columns {listing(table.names[at] or at + 1 for at in parts)}."
    )
    header = [["Date", *(row[at] for at in others)] for row in table.header]
    return FrameTable.of(pd.concat([dates, frame[others]], axis=1), header, table.locate, table)
