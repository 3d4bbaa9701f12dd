"""Tables in which each asset has a date column of its own."""

import re

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError
from monobayes.monotone._reading.notes import Notes, counted
from monobayes.monotone._reading.options import ReadOptions, option
from monobayes.monotone._reading.spelling.cells import (
    counts_time,
    holds_dates,
    is_measurement,
    is_number,
    is_whole,
    is_word,
)
from monobayes.monotone._reading.spelling.dates import parse_dates
from monobayes.monotone._reading.spelling.names import (
    OTHER_FIELDS,
    is_date_name,
    is_distribution,
    is_field,
    key,
)
from monobayes.monotone._reading.spelling.numbers import is_missing
from monobayes.monotone._reading.tables.table import FrameTable, Table

from .quotes import MOST_FIELDS


def own_dates(table: Table, options: ReadOptions, notes: Notes) -> Table | None:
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
        any(_may_be_price(table.names[at]) and any(map(is_number, table.sampled(at))) for at in values)
        for values in blocks.values()
    )
    return dict(sorted(blocks.items())) if all(priced) else {}


def _may_be_price(name: str) -> bool:
    return key(name) not in OTHER_FIELDS and not is_distribution(name)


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
