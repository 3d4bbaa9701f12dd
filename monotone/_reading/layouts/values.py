"""The value columns of a table, as floats."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._reading.notes import Notes, counted, quoted
from monobayes.monotone._reading.options import option
from monobayes.monotone._reading.spelling.cells import is_date
from monobayes.monotone._reading.spelling.numbers import (
    evident_decimal,
    has_percent_sign,
    is_missing,
    likely_decimal,
    parse_number,
)
from monobayes.monotone._reading.tables.table import Table, as_text

from .panel import overwritable

LARGEST = 1e100  # the ratio or the square of anything larger could overflow


class Values(NamedTuple):
    numbers: NDArray[np.float64]  # NaN where missing
    percent: NDArray[np.bool_]  # the cells that carry a percent sign
    faulty: NDArray[np.bool_]  # the cells that hold other text


def find_decimal(table: Table, columns: Collection[int], notes: Notes) -> str:
    decimal = evident_decimal(row[at] for row in table.sample for at in columns)
    if decimal is None:
        frame = table.load(text=columns)
        cells = list(dict.fromkeys(cell.strip() for at in frame for cell in frame[at].cat.categories))
        decimal = evident_decimal(cells)
        if decimal is None:
            return likely_decimal(cells, table.separator, notes)
    if decimal == ",":
        notes.add("Numbers have decimal commas.", "decimal")
    return decimal


def to_values(
    frame: pd.DataFrame,
    names: list[str],
    decimal: str,
    markers: Collection[str],
    describe: Callable[[int, int], str],
) -> Values:
    """Parse what pandas left as text. `describe` names the asset and the date at a row and a column."""
    is_text = np.array([dtype.kind not in "fiu" for dtype in frame.dtypes])
    percent, faulty = (np.zeros(frame.shape, dtype=bool, order="F") for _ in range(2))
    if not is_text.any():
        numbers = overwritable(frame)
    else:
        numbers = np.empty(frame.shape, order="F")
        numbers[:, ~is_text] = frame.loc[:, ~is_text].to_numpy(dtype=float, na_value=np.nan)
        # Columns share most of their spellings, so they are parsed as one.
        stacked = pd.Series(frame.loc[:, is_text].to_numpy(dtype=object).ravel(order="F"), dtype=object)
        for whole, part in zip(
            (numbers, percent, faulty), parse_column(stacked, decimal, markers), strict=True
        ):
            whole[:, is_text] = part.reshape((len(frame), -1), order="F")
        if faulty.any():
            raise _text_error(frame, names, numbers, faulty, decimal, describe)
    if np.fmax.reduce(numbers, axis=None) > LARGEST or np.fmin.reduce(numbers, axis=None) < -LARGEST:
        cell = describe(*np.argwhere(np.abs(numbers) > LARGEST)[0])
        raise InputError(f"The value of {cell} is infinite or impossibly large.")
    return Values(numbers, percent, faulty)


def parse_column(column: pd.Series, decimal: str, markers: Collection[str]) -> Values:
    """The numbers in a column, with NaN for missing values and for faulty ones."""
    if column.dtype.kind in "fiu":
        plain = np.zeros(len(column), dtype=bool)
        return Values(column.to_numpy(dtype=float, na_value=np.nan), plain, plain)
    text = as_text(column).cat
    parsed = np.array([_parse(cell.strip(), decimal, markers) for cell in text.categories.tolist()])
    codes = text.codes.to_numpy()
    return Values(parsed[:, 0][codes], parsed[:, 1].astype(bool)[codes], parsed[:, 2].astype(bool)[codes])


def _parse(cell: str, decimal: str, markers: Collection[str]) -> tuple[float, bool, bool]:
    """The number, whether it has a percent sign, and whether the cell is faulty."""
    if cell in markers or is_missing(cell):
        return np.nan, False, False
    number = parse_number(cell, decimal)
    return (np.nan, False, True) if number is None else (number, has_percent_sign(cell), False)


def _text_error(
    frame: pd.DataFrame,
    names: list[str],
    numbers: NDArray[np.float64],
    faulty: NDArray[np.bool_],
    decimal: str,
    describe: Callable[[int, int], str],
) -> InputError:
    row, column = np.argwhere(faulty)[0]
    cell = str(frame.iloc[row, column]).strip()
    found = f"{describe(row, column)} is {quoted(cell)}"
    if parse_number(cell, "," if decimal == "." else ".") is not None:
        return InputError(
            f"The value of {found}, but the decimal mark is {decimal!r}. "
            f"Correct it, or set {option('decimal')}."
        )
    wordy = np.flatnonzero(faulty.any(axis=0) & np.isnan(numbers).all(axis=0))
    if column in wordy and is_date(cell):
        return InputError(
            f"Column {names[column]} holds further dates, such as {quoted(cell)}. If they date the values "
            "beside them, start each asset's columns with its date column. If they date nothing, "
            f"leave them out with {option('exclude')}."
        )
    if column in wordy:
        return InputError(
            f"There is text but no number in column {listing(names[at] for at in wordy)}: {found}. "
            f"If the columns describe one asset, set {option('value_column')}. If this one names the assets, "
            f"set {option('id_column')}. Otherwise leave it out with {option('exclude')}."
        )
    others = f" ({counted(faulty.sum(), 'such cell')} in all)" if faulty.sum() > 1 else ""
    return InputError(
        f"The value of {found}, which is not a number{others}. "
        f"Correct it, or list it in {option('missing')} if it marks a missing value."
    )
