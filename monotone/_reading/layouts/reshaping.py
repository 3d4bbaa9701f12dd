"""Tables of other shapes, rewritten as wide or long ones.

To read a new layout, write a function that returns None unless it recognises the table, and add it to
`_RESHAPERS`. It only moves cells about: dates and numbers are parsed afterwards, as in any other table.
"""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._reading.notes import Notes, counted
from monobayes.monotone._reading.options import ReadOptions, option
from monobayes.monotone._reading.spelling.cells import (
    counts_time,
    holds_dates,
    is_date,
    is_measurement,
    is_number,
    is_whole,
    is_word,
)
from monobayes.monotone._reading.spelling.dates import parse_dates
from monobayes.monotone._reading.spelling.months import month_numbers
from monobayes.monotone._reading.spelling.names import (
    IDENTIFIERS,
    OTHER_FIELDS,
    folded,
    is_date_name,
    is_field,
    key,
)
from monobayes.monotone._reading.spelling.numbers import is_missing
from monobayes.monotone._reading.tables.pattern import SUMMARY
from monobayes.monotone._reading.tables.table import FrameTable, Table

from .quotes import MOST_FIELDS

Reshaper = Callable[[Table, ReadOptions, Notes], Table | None]


def reshaped(table: Table, options: ReadOptions, notes: Notes) -> Table:
    if options.date_column == "none" or not table.header:
        return table
    attempts = (reshape(table, options, notes) for reshape in _RESHAPERS)
    return next((found for found in attempts if found is not None), table)


def _months_by_years(table: Table, options: ReadOptions, notes: Notes) -> Table | None:
    """A fact sheet: a row for each year and a column for each month, or the other way round."""
    if table.length > 100_000 or table.width > 200 or _has_dates(table):
        return None
    years_across = sum(map(_is_year, table.names)) > table.width / 2 - 1
    if years_across and table.length <= 14 and _twelve_months(table.sampled(0)):
        table = _transposed(table)
    year = next((at for at in range(table.width) if _holds_years(table.sampled(at))), None)
    if year is None or not (months := _twelve_months(table.names)):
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


def _dates_across(table: Table, options: ReadOptions, notes: Notes) -> Table | None:
    """A row for each asset, after one or more columns of labels, and a column for each date."""
    dated = [at for at, name in enumerate(table.names) if is_date(name)]
    if len(dated) < 2:
        dated = [at for at, name in enumerate(table.names) if is_whole(name)]
        if len(dated) < 3 or not counts_time([table.names[at] for at in dated]):
            return None
        if not all(map(is_word, table.sampled(0))):  # or these are numbered assets
            return None
    labels = range(dated[0])
    if len(dated) < max(2, 0.7 * (table.width - len(labels)) - 1) or len(dated) < len(labels):
        return None
    if not labels or holds_dates(table.sampled(0)) or is_date_name(table.names[0]):
        return None
    cells = table.cells()
    is_total = np.array([_is_total(row[0]) for row in cells])
    unread = [*cells[is_total, 0], *(name for name in table.names[dated[-1] + 1 :] if name)]
    notes.add("Assets run down and dates across." + f" Left out: {listing(unread)}." * bool(unread))
    cells = cells[~is_total]
    # The lowest of equally good header rows names the assets, so the likeliest labels go last.
    worded = [at for at in labels if table.names[at] or any(map(is_word, cells[:, at]))] or labels
    order = sorted(worded, key=lambda at: (key(table.names[at]) in IDENTIFIERS, -at))
    columns = range(dated[0], dated[-1] + 1)
    return FrameTable.of(
        np.column_stack([table.names[columns.start : columns.stop], cells[:, columns].T]),
        [["Date", *cells[:, at]] for at in order],
        lambda row: f"column {columns[row] + 1}",
        table,
    )


def _date_in_parts(table: Table, options: ReadOptions, notes: Notes) -> Table | None:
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


def _own_dates(table: Table, options: ReadOptions, notes: Notes) -> Table | None:
    """Blocks side by side, each with a date column of its own, as Bloomberg and Refinitiv fill a sheet."""
    blocks = _blocks(table)
    if len(blocks) < 2:
        return None
    cells = table.cells()
    used = {date: np.flatnonzero([not is_missing(cell) for cell in cells[:, date]]) for date in blocks}
    if any(len(set(cells[rows, date])) < 0.8 * len(rows) for date, rows in used.items()):
        return None  # a long table with a second date among its fields
    for date, values in blocks.items():
        for row in sorted(set(range(table.length)) - set(used[date])):
            if not all(map(is_missing, cells[row, values])):
                raise InputError(
                    f"There is a value but no date in column {date + 1}, on {table.locate(row)}."
                )
    tickers = {date: _ticker(table, values) for date, values in blocks.items()}
    blocks = {date: [at for at in values if not _is_label(table, at)] for date, values in blocks.items()}
    texts = pd.Series(np.concatenate([cells[rows, date] for date, rows in used.items()]))
    lines = np.concatenate([*used.values()])
    dates = parse_dates(texts, options.date_format, lambda at: table.locate(lines[at]), Notes()).by_row()
    pieces = []
    for date, rows in used.items():
        labels = pd.Series(cells[rows, date])  # a repeated date stays repeated, to be checked later
        pieces.append(pd.DataFrame(cells[rows][:, blocks[date]], [labels, labels.groupby(labels).cumcount()]))
    joined = pd.concat(pieces, axis=1, ignore_index=True)
    spelled = joined.index.get_level_values(0)
    order = np.argsort(spelled.map(dict(zip(texts, dates, strict=True))), kind="stable")
    notes.add(f"Each of {counted(len(blocks), 'block')} of columns is read on its own dates.")
    return FrameTable.of(
        np.column_stack([spelled, joined.fillna("")])[order],
        _block_header(table, blocks, tickers),
        lambda row: f"the row of {spelled[order[row]]}",
        table,
    )


_RESHAPERS: Sequence[Reshaper] = (_months_by_years, _dates_across, _date_in_parts, _own_dates)


def _has_dates(table: Table) -> bool:
    return any(holds_dates(table.sampled(at)) for at in range(min(table.width, 100)))


def _is_year(cell: str) -> bool:
    return len(cell) in (4, 6) and bool(re.fullmatch(r"(1[89]|20)\d\d(\.0)?", cell))


def _holds_years(cells: list[str]) -> bool:
    return bool(cells) and all(map(_is_year, cells))


def _is_total(label: str) -> bool:
    """`Average` sums up the other rows, but `MAX` is a ticker and `Total Bond Market` a fund."""
    summary = SUMMARY.fullmatch(label)
    return summary is not None and not summary[3].strip(" :") and not (label.isupper() and len(label) < 5)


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
    year = [*range(1, 13)]
    starts = (at for at in range(len(cells)) if months[at : at + 12] in (year, year[::-1]))
    return next(({at: months[at] or 0 for at in range(start, start + 12)} for start in starts), {})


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


def _blocks(table: Table) -> dict[int, list[int]]:
    """The value columns of each date column, if there are several and each has values of its own."""
    filled = [at for at in range(table.width) if table.names[at] or table.sampled(at)]
    if len(filled) < 4:
        return {}
    has_serials = counts_time(table.sampled(filled[0]))

    def is_date_column(at: int) -> bool:
        if is_measurement(table.sample[-1][at]) and not is_whole(table.sample[-1][at]):
            return False
        cells = [cell for cell in table.sampled(at) if not is_missing(cell)]
        return holds_dates(cells) or ((has_serials or is_date_name(table.names[at])) and counts_time(cells))

    order = filled if is_date_column(filled[0]) else filled[::-1]  # a date may also follow its values
    if not is_date_column(order[0]) or not any(map(is_date_column, order[2 : MOST_FIELDS + 1])):
        return {}
    blocks: dict[int, list[int]] = {}
    for at in order:
        if is_date_column(at):
            values = blocks[at] = []
        else:
            values.append(at)
    priced = (
        any(
            key(table.names[at]) not in OTHER_FIELDS and any(map(is_number, table.sampled(at)))
            for at in values
        )
        for values in blocks.values()
    )
    return dict(sorted(blocks.items())) if all(priced) else {}


def _is_label(table: Table, column: int) -> bool:
    cells = set(table.sampled(column))
    return len(cells) == 1 and is_word(cells.pop())


def _ticker(table: Table, columns: list[int]) -> str:
    return next((table.sampled(at)[0] for at in columns if _is_label(table, at)), "")


def _block_header(table: Table, blocks: dict[int, list[int]], tickers: dict[int, str]) -> list[list[str]]:
    """The blocks' value columns under their own names or, if these repeat, under each block's title too."""
    names = [[re.sub(r"\.\d+$", "", table.names[at]) for at in values] for values in blocks.values()]
    own = [table.names[at] for values in blocks.values() for at in values]
    if all(own) and len({*map(tuple, names)}) == len(names) and not all(map(is_field, own)):
        return [["Date", *own]]
    rows = (
        [next(filter(None, (row[at] for at in (date, *values))), "") for date, values in blocks.items()]
        for row in reversed(table.header)
    )
    for titles in (*rows, list(tickers.values())):
        if all(titles) and len({re.sub(r"\.\d+$", "", title) for title in titles}) == len(titles):
            assets = [title for title, values in zip(titles, blocks.values(), strict=True) for _ in values]
            return [["", *assets], ["Date", *(name for block in names for name in block)]]
    if all(own) and len(set(own)) == len(own):
        return [["Date", *own]]
    raise InputError(
        "Each asset has a date column of its own, but no name of its own above it. "
        f"Add the names, or check {option('header_row')}."
    )
