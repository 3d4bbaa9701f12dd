"""The tables of other libraries, such as polars and Arrow, as pandas tables."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .dates import as_dates, with_native_dates

_UNNAMED = re.compile(r"__index_level_\d+__")


def as_pandas(data: Any) -> Any:
    """Return a table or series of any library as one of pandas, and anything else as it is.

    A table keeps any index that it has, or that pandas stored in it. Otherwise its one column of dates
    becomes the index.
    """
    if isinstance(data, pd.DataFrame | pd.Series):
        index = with_native_dates(data.index)
        return data if index is data.index else data.set_axis(index)
    if isinstance(data, np.ndarray | list | tuple):
        return data
    if hasattr(data, "__dask_graph__") and hasattr(data, "index"):
        return as_pandas(data.compute())
    import narwhals.stable.v1 as nw

    foreign = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(foreign, nw.Series):
        return _column(foreign)
    if isinstance(foreign, nw.LazyFrame):
        foreign = foreign.collect()
    if not isinstance(foreign, nw.DataFrame):
        return data
    table = pd.DataFrame({name: _column(foreign[name]) for name in foreign.columns})
    if stored := _stored_index(foreign):
        table = table.set_index(stored).rename_axis(
            [None if _UNNAMED.fullmatch(name) else name for name in stored]
        )
        if as_dates(table.index) is not None:
            return table
    labels = (name for name in table if table[name].dtype.kind not in "fiub" and table[name].notna().any())
    dates = [name for name in labels if as_dates(pd.Index(table[name])) is not None]
    return table.set_index(dates) if len(dates) == 1 else table


def _stored_index(table: Any) -> list[str]:
    """The columns in which Arrow holds the index of a pandas table."""
    metadata = getattr(getattr(table.to_native(), "schema", None), "pandas_metadata", None) or {}
    return [
        name
        for name in table.columns
        if name in metadata.get("index_columns", ()) or _UNNAMED.fullmatch(name)
    ]


def _column(series: Any) -> pd.Series:
    """Go through NumPy, since polars needs pyarrow to convert to pandas."""
    if zone := getattr(series.dtype, "time_zone", None):
        instants = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return pd.Series(instants, name=series.name).dt.tz_localize("UTC").dt.tz_convert(zone)
    return pd.Series(series.to_numpy(), name=series.name or None)
