"""The value columns of a table, as floats."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError, listing

from ._notes import Notes, counted, quoted
from ._numbers import (
    evident_decimal,
    has_percent_sign,
    is_missing,
    likely_decimal,
    parse_number,
)
from ._options import option
from ._table import Table, as_text


class Values(NamedTuple):
    numbers: NDArray[np.float64]  # (row, column), NaN where missing
    percent: NDArray[np.bool_]  # the cells that carry a percent sign


def find_decimal(table: Table, columns: Collection[int], notes: Notes) -> str:
    decimal = evident_decimal(row[at] for row in table.sample for at in columns)
    if decimal is None:
        cells = [cell.strip() for cell in pd.unique(table.load(text=columns).to_numpy().ravel())]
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
    percent = np.zeros(frame.shape, dtype=bool, order="F")
    if not is_text.any():
        numbers = frame.to_numpy(dtype=float, na_value=np.nan, copy=True)
    else:
        numbers = np.empty(frame.shape, order="F")
        numbers[:, ~is_text] = frame.loc[:, ~is_text].to_numpy(dtype=float, na_value=np.nan)
        faulty = np.zeros_like(percent)
        parsed: dict[str, tuple[float, bool, bool]] = {}
        for at in np.flatnonzero(is_text):
            codes, cells = pd.factorize(as_text(frame.iloc[:, at]))
            for cell in set(cells) - parsed.keys():
                parsed[cell] = _parse(cell.strip(), decimal, markers)
            numbers[:, at], percent[:, at], faulty[:, at] = np.array([parsed[cell] for cell in cells])[
                codes
            ].T
        if faulty.any():
            raise _text_error(frame, names, numbers, faulty, decimal, describe)
    if np.isinf(numbers).any():
        raise InputError(f"The value of {describe(*np.argwhere(np.isinf(numbers))[0])} is infinite.")
    return Values(numbers, percent)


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
    if column in wordy:
        return InputError(
            f"There is text but no number in column {listing(names[at] for at in wordy)}: {found}. Leave it "
            f"out with {option('exclude')}, or set {option('id_column')} if it names the assets."
        )
    others = f" ({counted(faulty.sum(), 'such cell')} in all)" if faulty.sum() > 1 else ""
    return InputError(
        f"The value of {found}, which is not a number{others}. "
        f"Correct it, or list it in {option('missing')} if it marks a missing value."
    )
