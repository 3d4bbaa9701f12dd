"""Values by date and asset, before it is known what they measure."""

import dataclasses
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._reading.limits import check_shape
from monobayes.monotone._reading.notes import Notes, counted
from monobayes.monotone._reading.options import Kind, Units, option
from monobayes.monotone._reading.threads import in_threads

Currencies = dict[str, tuple[str, ...]]  # by asset

_BATCH = 100_000  # cells


@dataclass(frozen=True)
class Panel:
    """Rows are oldest first, and no date or name is repeated."""

    values: pd.DataFrame
    percent: NDArray[np.bool_]  # the cells that the file marks as percentages
    kind: Kind | None = None  # what the name of the value column, or the columns beside it, say they are
    units: Units | None = None  # what a workbook's formats, or the prices beside a column of returns, prove
    field: str = ""  # what the file calls its values, such as `Adj Close`
    title: str = ""  # the file's name, and the text above its table
    identifier: str = ""  # what a long table calls its column of assets
    currencies: Currencies = dataclasses.field(default_factory=dict)


class Cells(NamedTuple):
    """Values in any order, each with the number of its date and of its asset."""

    numbers: NDArray[np.float64]
    percent: NDArray[np.bool_]
    rows: NDArray[np.integer]
    columns: NDArray[np.integer]

    @classmethod
    def of(cls, numbers: NDArray[np.float64], percent: NDArray[np.bool_]) -> "Cells":
        """The observed cells of a wide table, and those of its empty rows."""
        observed = ~np.isnan(numbers)
        kept = observed | ~observed.any(axis=1, keepdims=True)
        return cls(numbers[kept], percent[kept], *np.nonzero(kept))


def when(index: pd.Index, row: int | np.integer) -> str:
    """A row's date for a message, or its number if there are no dates."""
    if isinstance(index, pd.DatetimeIndex):
        return "on " + str(index[row]).removesuffix(" 00:00:00")
    return f"in row {row + 1}"


def first_cell(values: pd.DataFrame, chosen: NDArray[np.bool_]) -> str:
    """Name the asset, date and value of the earliest of some cells."""
    row, column = np.argwhere(chosen)[0]
    return f"{values.columns[column]} {when(values.index, row)} is {values.iloc[row, column]:g}"


def overwritable(values: pd.DataFrame) -> NDArray[np.float64]:
    """The numbers of a table that is no longer needed, to spare a large file's worth of fresh memory."""
    is_plain = (values.dtypes == np.float64).all()
    numbers = values.to_numpy() if is_plain else values.to_numpy(dtype=float, na_value=np.nan)
    try:
        numbers.flags.writeable = True
    except ValueError:  # Arrow owns them
        return numbers.copy(order="F")
    return numbers


def refuse_repeats(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Each asset needs a name of its own, and these are repeated: {listing(repeated)}.")


def placed(
    cells: Cells, dates: pd.DatetimeIndex, names: list[str], notes: Notes
) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
    """A table of the cells, and its percent marks. `dates` may repeat, and unused ones are left out."""
    index = dates.unique().sort_values()
    shape = len(index), len(names)
    check_shape(*shape)
    size, rows = shape[0] * shape[1], index.get_indexer(dates)
    numbers, percent, is_given = np.full(size, np.nan), np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)

    def places(part: slice) -> NDArray[np.intp]:
        return rows.take(cells.rows[part]) + np.multiply(cells.columns[part], len(index), dtype=np.intp)

    def place(start: int) -> None:
        own, given = places(part := slice(start, start + _BATCH)), cells.numbers[part]
        is_given[own] = percent[own[cells.percent[part]]] = True
        observed = ~np.isnan(given) if np.isnan(given).any() else slice(None)
        numbers[own[observed]] = given[observed]

    in_threads(place, range(0, len(cells.rows), _BATCH))
    if repeats := len(cells.rows) - int(np.count_nonzero(is_given)):
        kept = numbers[places(slice(None))]
        if len(clashes := np.flatnonzero((kept != cells.numbers) & ~np.isnan(cells.numbers))):
            at = clashes[0]
            raise InputError(
                f"{names[cells.columns[at]]} has two different values {when(dates, cells.rows[at])}: "
                f"{cells.numbers[at]} and {kept[at]}. "
                f"Remove one, or set {option('id_column')} if they belong to two assets."
            )
        notes.add(
            f"Repeats of an asset and date that do not disagree count once: {counted(repeats, 'cell')}."
        )
    is_used = is_given.reshape(shape, order="F").any(axis=1)
    used = slice(None) if is_used.all() else is_used
    table, percents = (flat.reshape(shape, order="F")[used] for flat in (numbers, percent))
    return pd.DataFrame(table, index[used], names, copy=False), percents
