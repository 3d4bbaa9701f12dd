"""A file with a line for each asset, and labels or numbers that describe it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing
from monobayes._core.spreadsheet_text import unescaped
from monobayes.monotone._reading.notes import Notes, counted, quoted
from monobayes.monotone._reading.options import ReadOptions
from monobayes.monotone._reading.pipeline import naming
from monobayes.monotone._reading.spelling.cells import is_number
from monobayes.monotone._reading.spelling.numbers import evident_decimal, is_missing, parse_number
from monobayes.monotone._reading.tables.grid import read_grid


def read_characteristics(path: Path, columns: Sequence[str], assets: pd.Index, notes: Notes) -> pd.DataFrame:
    """Return some columns, or all, indexed by the names in the first. A header is optional."""
    with naming(path):
        cells = _cells(path, assets, notes)
        if unknown := [name for name in columns if name not in cells.columns]:
            raise InputError(f"The file has no column {listing(unknown)}. It has {listing(cells)}.")
        table = (cells[list(columns)] if columns else cells).apply(_parsed)
    kinds = (f"{name} as {'numbers' if table[name].dtype.kind == 'f' else 'labels'}" for name in table)
    described = counted(int(assets.isin(table.dropna(how="all").index).sum()), "asset")
    notes.add(f"Read {path.name}: {listing(kinds)}, for {described} of {len(assets):,}.")
    return table


def _cells(path: Path, assets: pd.Index, notes: Notes) -> pd.DataFrame:
    rows = list(read_grid(path, ReadOptions(), notes).rows.values())
    first = next((at for at, row in enumerate(rows) if any(row[1:])), None)  # below any title
    if first is None:
        raise InputError("Each line needs an asset and what is known of it, such as AAPL,Technology.")
    cells = pd.DataFrame(rows[first:], dtype=object).fillna("")
    cells = cells.set_axis([unescaped(name) for name in cells.pop(0)]).loc[:, lambda kept: (kept != "").any()]
    if cells.index[0] in assets:
        return cells.rename(columns=lambda at: str(at + 1))
    if (names := pd.Index(list(cells.iloc[0]))).has_duplicates or "" in names:
        raise InputError("Each column needs a name of its own. Look for a stray separator.")
    return cells.iloc[1:].set_axis(names, axis=1)


def _parsed(cells: pd.Series) -> pd.Series:
    """A column that is mostly numbers must be all numbers. Among labels, NA is one."""
    given = cells[~cells.map(is_missing)]
    if not given.map(is_number).mean() > 0.5:
        return cells.mask(cells.map(is_missing) & (cells != "NA"))
    decimal = evident_decimal(given) or "."
    for asset, cell in given.items():
        if parse_number(cell, decimal) is None:
            raise InputError(
                f"The {cells.name} of {asset} is {quoted(cell)}, among numbers. Leave it empty if unknown."
            )
    return cells.map(lambda cell: np.nan if is_missing(cell) else parse_number(cell, decimal)).astype(float)
