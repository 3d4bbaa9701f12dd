"""Tables of other shapes, rewritten as wide or long ones.

To read a new layout, write a function that returns None unless it recognises the table, and list it in
`reshaped`. It only moves cells about: dates and numbers are parsed afterwards, as in any other table.
"""

from collections.abc import Callable

import numpy as np

from monobayes._core.exceptions import listing
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import ReadOptions
from monobayes.monotone._reading.spelling.cells import counts_time, holds_dates, is_date, is_whole, is_word
from monobayes.monotone._reading.spelling.names import IDENTIFIERS, is_date_name, key
from monobayes.monotone._reading.tables.pattern import SUMMARY
from monobayes.monotone._reading.tables.table import FrameTable, Table

from .own_dates import own_dates
from .split_dates import date_in_parts, months_by_years

Reshaper = Callable[[Table, ReadOptions, Notes], Table | None]


def reshaped(table: Table, options: ReadOptions, notes: Notes) -> Table:
    if options.date_column == "none" or not table.header:
        return table
    reshapers: list[Reshaper] = [months_by_years, _dates_across, date_in_parts, own_dates]
    attempts = (reshape(table, options, notes) for reshape in reshapers)
    return next((found for found in attempts if found is not None), table)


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
    notes.add(
        "Assets run down and dates across." + f" Left out: {listing(unread)}." * bool(unread),
        doubtful=bool(unread),
    )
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


def _is_total(label: str) -> bool:
    """`Average` sums up the other rows, but `MAX` is a ticker and `Total Bond Market` a fund."""
    summary = SUMMARY.fullmatch(label)
    return summary is not None and not summary[3].strip(" :") and not (label.isupper() and len(label) < 5)
