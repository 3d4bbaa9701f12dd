"""The lines of a file of holdings: which are positions, which are cash, and which are totals or notes."""

import math
import re
from typing import Literal, NamedTuple

from monobayes._core.exceptions import InputError, listing
from monobayes._core.spreadsheet_text import unescaped
from monobayes.monotone._reading.notes import Notes, counted, quoted
from monobayes.monotone._reading.spelling.cells import is_number
from monobayes.monotone._reading.spelling.numbers import (
    evident_decimal,
    has_percent_sign,
    likely_decimal,
    parse_number,
)
from monobayes.monotone._reading.tables.grid import Grid

from .columns import Columns, is_header, named_columns, says_percent

Units = Literal["weights", "percent", "money", "shares"]

_LEAST_MONEY = 2.0
_TOTAL = re.compile(r"\b(sub-?)?(totals?|totaa?le?|summe|gesamt\w*)\b", re.IGNORECASE)
_ONLY_TOTAL = re.compile(
    rf"((grand|account|portfolio|market|value|assets|net)\W*|{_TOTAL.pattern}\W*)+", re.IGNORECASE
)
_CURRENCIES = "USD|EUR|GBP|CHF|JPY|CAD|AUD|HKD|SEK|NOK|DKK"
_CURRENCY = re.compile(rf"\b(?:{_CURRENCIES})\b|[$€£¥]")
_CASH_WORDS = "cash|bargeld|liquidit\\w+|liquide middelen|efectivo"
# "Cash" has to stand alone or with the likes of these, since funds are named after free cash flow.
_SAYS_CASH = re.compile(
    rf"money market|geldmarkt|\bsweep\b|^pending activity|^(({_CURRENCIES})\W+)?({_CASH_WORDS})"
    rf"\W*($|&|and\b|balance|equivalent|collateral|account|reserve|({_CURRENCIES})\b)",
    re.IGNORECASE,
)
_MONEY_FUND = re.compile(r"[A-Z]{3}XX|.*\*\*")  # as US tickers and brokers mark them


class Position(NamedTuple):
    line: int
    name: str
    amount: float  # in the table's units, with a percent sign applied
    price: float | None
    stated_share: float | None  # from a column of weights beside the amounts
    group: str
    is_cash: bool
    looks_like_cash: bool


class Positions(NamedTuple):
    lines: list[Position]
    units: Units | None  # None where the file does not say
    total: float | None  # as the file states it
    currency: str


def read_positions(
    grid: Grid, column: str | None, units: Units | None, decimal: str | None, notes: Notes
) -> Positions:
    """`column`, `units` and `decimal` override what the file suggests."""
    header, rows = _table(grid, column, notes)
    columns = named_columns(header)
    amounts = _amount_column(header, columns, column, units)
    if columns.asset is None:
        columns = columns._replace(asset=columns.description or (1 if amounts == 0 else 0))
    spelled = [_cell(cells, amounts) for cells in rows.values()]
    decimal = decimal or _decimal(rows, [amounts, columns.price], grid.separator, notes)
    units = units or _stated_units(header, columns, amounts, spelled, decimal)
    if header[amounts]:
        notes.add(f"The amounts are those under {quoted(header[amounts])}.")
    if units in ("money", "shares"):
        _check_currencies(rows, spelled, header[amounts], columns, notes)

    positions: list[Position] = []
    skipped, total, since_total = [], None, 0.0
    for line, cells in rows.items():
        if (amount := _number(cells, amounts, decimal, percent=units == "percent")) is None:
            if _is_position(cells, columns, len(header)):
                noun = {"money": "a value", "shares": "a number of shares"}.get(units or "", "a weight")
                raise InputError(f"line {line}: expected an asset and {noun}, not {quoted(','.join(cells))}.")
            skipped.append(line)
            continue
        position = _position(line, cells, amount, columns, decimal)
        if _is_total(position, cells, [since_total, sum(earlier.amount for earlier in positions)]):
            total, since_total = amount if total is None else math.nan, 0.0  # of several, none is the whole
            skipped.append(line)
        elif not position.name:
            raise InputError(f"line {line}: {quoted(_cell(cells, amounts))} has no asset.")
        else:
            positions.append(position)
            since_total += amount
    if skipped:
        shown = listing((quoted(" ".join(filter(None, rows[line]))) for line in skipped), limit=3)
        notes.add(f"Skipped as no position: {counted(len(skipped), 'line')}, {shown}.")
    marks = (mark[0] for text in (header[amounts], *spelled) if (mark := _CURRENCY.search(text)))
    return Positions(positions, units, total, next(marks, ""))


def _table(grid: Grid, column: str | None, notes: Notes) -> tuple[list[str], dict[int, list[str]]]:
    """Return the header and the rows under it. Two columns need no header, and get an empty one."""
    for line, cells in grid.rows.items():
        if column in cells if column else is_header(cells):
            return cells, _rows_under(grid, line, notes)
    if column:
        raise InputError(f"no column is named {column!r}.")
    rows = dict(grid.rows)
    for line, cells in grid.rows.items():
        is_title = sum(map(bool, cells)) == 1 and " " in cells[0]
        is_names = not any(map(is_number, cells[1:])) and any(cells[1:])
        if not (is_title or is_names or cells in (["", "0"], ["asset", "0"])):  # the last as pandas writes
            break
        del rows[line]
        if not is_title:
            break
    if any(any(cells[2:]) and any(map(is_number, cells)) for cells in rows.values()):
        raise InputError(
            "no column is named as weights, values or shares are. Name it with column (--holdings-column)."
        )
    above = [cells for line, cells in grid.rows.items() if line not in rows]
    return ["", _cell(above[-1], 1) if above else ""], rows


def _rows_under(grid: Grid, header: int, notes: Notes) -> dict[int, list[str]]:
    """Stop at another header after a blank line, as where a list of trades follows the positions."""
    rows = {}
    for line, cells in grid.rows.items():
        if line <= header or cells == grid.rows[header]:
            continue
        if line - 1 not in grid.rows and is_header(cells):
            notes.add(f"Only the first table is read. The next has its names on line {line}.", doubtful=True)
            break
        rows[line] = cells
    return rows


def _amount_column(header: list[str], columns: Columns, column: str | None, units: Units | None) -> int:
    if column:
        return header.index(column)
    named = {"money": columns.money, "weights": columns.weights, "shares": columns.shares}
    asked = named.get("weights" if units == "percent" else units or "")
    return next(at for at in (asked, *named.values(), 1) if at is not None)


def _stated_units(
    header: list[str], columns: Columns, amounts: int, spelled: list[str], decimal: str
) -> Units | None:
    if says_percent(header[amounts]):
        return "percent"
    if any(map(has_percent_sign, spelled)):
        return "weights"
    if any(map(_CURRENCY.search, spelled)):
        return "money"
    if len(header) == 2 and sum(abs(parse_number(cell, decimal) or 0) for cell in spelled) < _LEAST_MONEY:
        return None  # fractions, under a loose name such as "value"
    return "money" if amounts == columns.money else "shares" if amounts == columns.shares else None


def _decimal(rows: dict[int, list[str]], columns: list[int | None], separator: str, notes: Notes) -> str:
    cells = [_cell(row, at) for at in columns for row in rows.values()]
    return evident_decimal(cells) or (likely_decimal(cells, separator, notes) if separator == ";" else ".")


def _check_currencies(
    rows: dict[int, list[str]], spelled: list[str], name: str, columns: Columns, notes: Notes
) -> None:
    if len(marks := sorted({mark[0] for cell in spelled if (mark := _CURRENCY.search(cell))})) > 1:
        raise InputError(f"the values are in several currencies, {listing(marks)}. Convert them to one.")
    stated = sorted({_text(cells, columns.currency) for cells in rows.values()} - {""})
    if len(stated) > 1 and not _CURRENCY.search(name):
        notes.add(
            f"The positions are in {listing(stated)}, and their values are taken to be in one.", doubtful=True
        )


def _position(line: int, cells: list[str], amount: float, columns: Columns, decimal: str) -> Position:
    symbol, description = (_text(cells, at) for at in (columns.asset, columns.description))
    name = unescaped(symbol or description)
    description = "" if description == name else description
    price = _number(cells, columns.price, decimal)
    is_cash = any(_SAYS_CASH.search(text) for text in (description, _cell(cells, columns.kind)))
    # A description that does not speak of cash settles it: CASH and USD are also tickers.
    by_name = not description and bool(_SAYS_CASH.search(name) or re.fullmatch(_CURRENCIES, name))
    by_form = price == 1 or bool(_MONEY_FUND.fullmatch(name))
    share = _number(cells, columns.weights, decimal)
    return Position(
        line, name, amount, price, share, _text(cells, columns.group), is_cash, by_name or by_form
    )


def _is_position(cells: list[str], columns: Columns, width: int) -> bool:
    """Whether a line without an amount is a faulty position, and not a heading or a footnote."""
    name = _cell(cells, columns.asset)
    if _ONLY_TOTAL.fullmatch(name):
        return False
    has_figures = any(is_number(_cell(cells, at)) for at in (columns.shares, columns.price, columns.weights))
    is_full = sum(map(bool, cells)) > width / 2 or width == 2
    return has_figures or (is_full and bool(name) and (" " not in name or bool(_SAYS_CASH.search(name))))


def _is_total(position: Position, cells: list[str], sums: list[float]) -> bool:
    """Total Bond Market is a fund, unless its amount is the sum of the lines above."""
    label = position.name or " ".join(cell for cell in cells if cell and not is_number(cell))
    adds_up = any(math.isclose(position.amount, total, rel_tol=1e-3) for total in sums)
    says_total = bool(_TOTAL.search(label))
    if not position.name:
        return says_total or adds_up
    return says_total and (adds_up or bool(_ONLY_TOTAL.fullmatch(label)))


def _number(cells: list[str], at: int | None, decimal: str, *, percent: bool = False) -> float | None:
    cell = _cell(cells, at)
    number = parse_number(cell, decimal) or parse_number(_CURRENCY.sub("", cell), decimal)
    return number / 100 if number is not None and (percent or has_percent_sign(cell)) else number


def _text(cells: list[str], at: int | None) -> str:
    """Brokers fill an empty cell with dashes."""
    return cell if (cell := _cell(cells, at)).strip("-–") else ""


def _cell(cells: list[str], at: int | None) -> str:
    return cells[at] if at is not None and at < len(cells) else ""
