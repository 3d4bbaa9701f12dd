"""The names of the columns, from one or more header rows."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._reading.notes import Notes, quoted
from monobayes.monotone._reading.options import option
from monobayes.monotone._reading.spelling.cells import is_measurement
from monobayes.monotone._reading.spelling.names import (
    IDENTIFIERS,
    PRICES,
    RETURNS,
    is_date_name,
    is_field,
    key,
)
from monobayes.monotone._reading.tables.table import Table

Columns = dict[int, str]  # names by position

_UNIT = re.compile(
    r"-|[(\[].*[)\]]|(in )?(%|percent|pct|decimal|usd|eur|gbp|chf|jpy|[$€£¥]|units?)", re.IGNORECASE
)
_PERCENT = re.compile(r"%\W*$|\bpercent\b|\bpct\b|_(pct|percent)$", re.IGNORECASE)
_NAME_AND_FIELD = re.compile(r"(.+?)[._ ]((?:adj[._ ]*)?[a-z]+)", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """A name for each column. Where an asset has several columns, `assets` says whose each one is."""

    names: list[str]
    assets: list[str] | None = None
    percent: frozenset[int] = frozenset()  # the columns that are labelled as percentages


def read_header(table: Table, top_row_has_names: bool, notes: Notes) -> Header:
    rows = table.header
    if not rows:
        return Header([str(column + 1) for column in range(table.width)])
    percent = frozenset(at for row in rows for at, cell in enumerate(row) if _PERCENT.search(cell))
    assets: list[str] | None
    if found := _two_levels(rows):
        names, assets = found
    else:
        chosen = rows[0] if top_row_has_names else max(reversed(rows), key=_merit)
        if len(rows) > 1 and not top_row_has_names:
            shown = quoted(", ".join(filter(None, chosen)))
            notes.add(f"Of {len(rows)} header rows, the names are taken from {shown}.", "header_row")
        if not top_row_has_names and sum(map(is_measurement, chosen[:50])) > len(chosen[:50]) / 3:
            notes.add(
                f"Numbers such as {quoted(chosen[-1])} are taken as names.", "header_row", doubtful=True
            )
        names, assets = _split_names(chosen)
    # pandas puts the name of the date column on a row of its own.
    label = next((row[0] for row in reversed(rows) if is_date_name(row[0])), "" if found else names[0])
    return Header([label, *names[1:]], assets, percent)


def named_column(columns: Columns, name: str, option_name: str) -> int:
    """The column that an option names: exactly, in another case, or by its number."""
    name = str(name)
    for matches in (name.__eq__, lambda other: other.lower() == name.lower()):
        for column, other in columns.items():
            if matches(other):
                return column
    if name.isdecimal() and int(name) - 1 in columns:
        return int(name) - 1
    choices = listing(dict.fromkeys(filter(None, columns.values())))
    raise InputError(f"{option(option_name)} names no column: {name!r}. There are {choices}.")


def groupings(table: Table, header: Header) -> Iterator[Header]:
    """The ways to read the names as every pair of an asset and a field, whatever the fields are called."""
    rows = [row[1:] for row in table.header[-3:] if any(row[1:])][-2:]
    pairs = [list(zip(_unmerged(*rows), rows[1], strict=True))] if len(rows) == 2 else []
    for split in (r"(.*?)(?:[._ :-]+(.*))?", r"(.*)[._ :-](.+)"):
        matches = [re.fullmatch(split, name, re.DOTALL) for name in header.names[1:]]
        pairs.append([(match[1], match[2] or "") if match else ("", "") for match in matches])
    for grid in pairs:
        firsts, seconds = [first for first, _ in grid], [second for _, second in grid]
        if len(set(grid)) == len(grid) == len(set(firsts)) * len(set(seconds)):
            for assets, fields in ((firsts, seconds), (seconds, firsts)):
                if all(assets) and 1 < len(set(assets)) < len(grid):
                    yield Header([header.names[0], *fields], ["", *assets], header.percent)


def _merit(row: list[str]) -> tuple[bool, int, bool, bool]:
    filled = [cell for cell in row[1:] if cell]
    units = all(_UNIT.fullmatch(cell) for cell in filled)
    # Datastream's codes, such as 900001(RI), all end in the type of the data.
    are_codes = len({cell.partition("(")[2] for cell in filled}) == 1 and "(" in filled[0]
    return not units, len(set(filled)), not are_codes, any(map(is_date_name, row))


def _is_field_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    has_values = any(key(cell) in (*PRICES, *RETURNS) for cell in filled)
    return has_values and sum(map(is_field, filled)) > len(filled) / 2


def _two_levels(rows: list[list[str]]) -> tuple[list[str], list[str]] | None:
    """A row of fields and a row of assets, in either order, as yfinance and Bloomberg write."""
    fields = next((row for row in reversed(rows) if _is_field_row(row[1:])), None)
    others = [row for row in reversed(rows) if _merit(row)[0] and not _is_field_row(row[1:])]
    if fields is None or not others or any(key(cell) in IDENTIFIERS for cell in fields[1:]):
        return None
    assets = max(others, key=_merit)
    # Only the upper row can have merged cells, which a file holds as one name and then blanks.
    if rows.index(fields) < rows.index(assets):
        return _unmerged(fields, assets), assets
    return fields, _unmerged(assets, fields)


def _unmerged(upper: list[str], lower: list[str]) -> list[str]:
    spanned: Iterable[str] = accumulate(upper, lambda left, cell: cell or left)
    return [cell if below else "" for cell, below in zip(spanned, lower, strict=True)]


def _split_names(names: list[str]) -> tuple[list[str], list[str] | None]:
    """Take apart names such as `AAPL.Open` and `AAPL.Close`, as R's quantmod writes."""
    matches = [_NAME_AND_FIELD.fullmatch(name) for name in names[1:]]
    pairs = [
        (match[1], match[2]) for match in matches if match and is_field(match[2]) and not is_field(match[0])
    ]
    if not pairs or len(pairs) < len(matches) or len({asset for asset, _ in pairs}) == len(pairs):
        return names, None
    return [names[0], *(field for _, field in pairs)], ["", *(asset for asset, _ in pairs)]
