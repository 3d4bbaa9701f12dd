"""What the caller knows about the assets, as the design of a regression across them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api import types

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._data.frames import as_pandas

_MOST_TERMS = 300  # a sweep's cost grows as their cube


class Design(NamedTuple):
    """Each asset's z: a one, an indicator of each of its labels, and each of its numbers, standardised."""

    names: list[str]  # of z's entries
    terms: np.ndarray  # (assets, 1 + characteristics) the places of the nonzero entries, in rising order
    values: np.ndarray  # those entries
    unknown: np.ndarray  # (assets,) how many characteristics each asset lacks

    def dense(self) -> np.ndarray:
        matrix = np.zeros((len(self.terms), len(self.names)))
        np.add.at(matrix, (np.arange(len(matrix))[:, None], self.terms), self.values)
        return matrix


def checked_characteristics(given: Any, assets: pd.Index) -> pd.DataFrame:
    """Return a table (assets, characteristics) with NaN for what is not known. Other names are ignored."""
    if given is None:
        return pd.DataFrame(index=assets)
    table = _as_table(given)
    if table.index.has_duplicates or table.columns.has_duplicates:
        repeated = [*table.index[table.index.duplicated()], *table.columns[table.columns.duplicated()]]
        raise InputError(f"characteristics repeats {listing(dict.fromkeys(repeated))}.")
    if not assets.isin(table.index).any():
        raise InputError(
            f"characteristics must be indexed by asset, but it names {listing(table.index, 3) or 'none'}, "
            f"and the returns name {listing(assets, 3)}."
        )
    table = table.reindex(assets).infer_objects()
    for name, column in table.items():
        _check_column(name, column)
    converted = {place: _as_numbers_or_labels(column) for place, (_, column) in enumerate(table.items())}
    return pd.DataFrame(converted, assets).set_axis(table.columns, axis=1)


def design(characteristics: pd.DataFrame) -> Design:
    assets = len(characteristics)
    names, terms, values = ["intercept"], [np.zeros(assets, dtype=np.int64)], [np.ones(assets)]
    unknown = np.zeros(assets)
    for name, column in characteristics.items():
        if _is_numeric(column):
            scores = ((column - column.mean()) / column.std(ddof=0)).to_numpy()
            scores = scores if column.nunique() > 1 else np.full(assets, np.nan)
            known, places, labels = np.isfinite(scores), np.zeros(assets, dtype=np.int64), [str(name)]
        else:
            # A label that only one asset has says no more about it than no label does.
            shared = column.where(column.duplicated(keep=False))
            places, kinds = pd.factorize(shared, sort=True)
            known, scores, labels = places >= 0, np.ones(assets), [f"{name}: {kind}" for kind in kinds]
        if known.any():
            terms.append(len(names) + np.where(known, places, 0))
            values.append(np.where(known, scores, 0.0))
            names += labels
            unknown += ~known
    if len(names) > _MOST_TERMS:
        raise InputError(
            f"characteristics has {len(names) - 1:,} labels and numbers in all, and the limit is "
            f"{_MOST_TERMS - 1}. Use broader groups."
        )
    return Design(names, np.column_stack(terms), np.column_stack(values), unknown)


def _as_table(given: Any) -> pd.DataFrame:
    if isinstance(given, Mapping):
        if given and all(isinstance(value, Mapping) for value in given.values()):
            return pd.DataFrame(list(given.values()), pd.Index(list(given)))
        given = pd.Series(given, dtype=object)
    if isinstance(given, pd.Series):
        return given.to_frame("characteristic" if given.name is None else given.name)
    if isinstance(given, pd.DataFrame):
        return given
    if isinstance(table := as_pandas(given), pd.DataFrame):  # other libraries' tables have no index
        return table.set_index(table.columns[0])
    raise InputError(
        f"characteristics must be a Series, dict or DataFrame keyed by asset, not {type(given).__name__}."
    )


def _check_column(name: Any, column: pd.Series) -> None:
    if _is_numeric(column):
        if len(infinite := column.index[np.isinf(column.astype(float))]):
            raise InputError(f"The characteristic {name} is infinite for {listing(infinite)}.")
        return
    known = column.dropna().astype(object)
    if len(compound := known.index[[not types.is_scalar(value) for value in known]]):
        raise InputError(f"The characteristic {name} must be one label or number for {listing(compound)}.")
    is_number = np.array([types.is_number(value) and not types.is_bool(value) for value in known], dtype=bool)
    if column.dtype == object and is_number.any():
        raise InputError(
            f"The characteristic {name} is a number for {listing(known.index[is_number], 3)} and a label for "
            f"{listing(known.index[~is_number], 3)}. Use one kind, and NaN where it is not known."
        )


def _as_numbers_or_labels(column: pd.Series) -> pd.Series:
    if _is_numeric(column):
        return column.astype(float)
    return pd.Series([np.nan if pd.isna(label) else str(label) for label in column], column.index, object)


def _is_numeric(column: pd.Series) -> bool:
    return types.is_numeric_dtype(column) and not types.is_bool_dtype(column)
