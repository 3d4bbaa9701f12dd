"""Recognising dates in an index, and naming them in messages."""

import pandas as pd

from monobayes._core.exceptions import InputError


def as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return the local times that `index` stands for, or None if its labels are not dates.

    A period stands for its last day. Text counts only in ISO form, where day and month cannot be confused.
    """
    if isinstance(index, pd.MultiIndex):
        return None
    index = with_native_dates(index)
    if isinstance(index, pd.PeriodIndex):
        within_a_day = index.size and index[:1].to_timestamp().date == (index[:1] + 1).to_timestamp().date
        return index.to_timestamp() if within_a_day else index.to_timestamp(how="end").normalize()
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None)
    labels = index.dropna()
    is_iso = labels.inferred_type == "string" and labels.str.match(r"\d{4}-\d{2}(-\d{2}|$)").all()
    if not is_iso and labels.inferred_type not in ("date", "datetime", "datetime64"):
        return None
    try:
        return pd.DatetimeIndex([pd.Timestamp(label).tz_localize(None) for label in index])
    except ValueError as error:
        raise InputError(f"A row label is not a valid date: {error}") from error


def with_native_dates(index: pd.Index) -> pd.Index:
    """Return dates that Arrow or a categorical holds in pandas' own types, and any other index as it is."""
    if isinstance(index, pd.CategoricalIndex):
        labels = with_native_dates(pd.Index(index.to_numpy(), name=index.name))
        return index if as_dates(labels) is None else labels
    if isinstance(index.dtype, pd.ArrowDtype) and index.dtype.kind == "M":
        dates = index.array.__arrow_array__().to_pandas(date_as_object=False)
        return pd.DatetimeIndex(dates).rename(index.name)
    return index


def row_name(label: object) -> str:
    """Name a row in a message: a date without its midnight, or else "row" and the label."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return f"row {label}" if pd.api.types.is_number(label) else str(label)
