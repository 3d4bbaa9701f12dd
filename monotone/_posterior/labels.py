"""A pandas index as JSON and back, because netCDF cannot hold most kinds."""

import datetime
import json
from typing import Any

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError


def index_to_json(index: pd.Index) -> str:
    return json.dumps(_encode_index(index))


def index_from_json(text: str) -> pd.Index:
    return _decode_index(json.loads(text))


def _encode_index(index: pd.Index) -> dict[str, Any]:
    if isinstance(index, pd.MultiIndex):
        return {"levels": [_encode_index(index.get_level_values(i)) for i in range(index.nlevels)]}
    encoded = {"name": _encode(index.name), "dtype": str(index.dtype)}
    if isinstance(index, pd.DatetimeIndex):
        zone = None if index.tz is None else str(index.tz)
        return encoded | {
            "ticks": index.asi8.tolist(),
            "unit": index.unit,
            "zone": zone,
            "freq": index.freqstr,
        }
    if isinstance(index, pd.PeriodIndex):
        return encoded | {"ordinals": index.asi8.tolist(), "freq": index.freqstr}
    return encoded | {"labels": [_encode(label) for label in index]}


def _decode_index(encoded: dict[str, Any]) -> pd.Index:
    if "levels" in encoded:
        return pd.MultiIndex.from_arrays([_decode_index(level) for level in encoded["levels"]])
    name = _decode(encoded["name"])
    if "ticks" in encoded:
        dates = pd.DatetimeIndex(np.array(encoded["ticks"], f"datetime64[{encoded['unit']}]"), name=name)
        dates = dates.tz_localize("UTC").tz_convert(encoded["zone"]) if encoded["zone"] else dates
        # A calendar with holidays is not told by its name.
        return (
            pd.DatetimeIndex(dates, freq=encoded["freq"])
            if encoded["freq"] and "C" not in encoded["freq"]
            else dates
        )
    if "ordinals" in encoded:
        return pd.PeriodIndex.from_ordinals(encoded["ordinals"], freq=encoded["freq"], name=name)
    labels = pd.Index(
        [_decode(label) for label in encoded["labels"]], dtype=object, name=name, tupleize_cols=False
    )
    # Before pandas 3 there is no "str" dtype, and asking for it gives objects.
    return labels.astype(encoded["dtype"])


def _encode(label: Any) -> Any:
    if isinstance(label, pd.Timestamp | datetime.datetime):
        return {"timestamp": label.isoformat()}
    if isinstance(label, datetime.date):
        return {"date": label.isoformat()}
    if isinstance(label, pd.Timedelta):
        return {"timedelta": label.isoformat()}
    if isinstance(label, tuple):
        return [_encode(part) for part in label]
    label = label.item() if isinstance(label, np.generic) else label
    if not isinstance(label, str | int | float | None):
        raise InputError(f"The label {label!r} cannot be saved. Use text, numbers, dates or tuples of them.")
    return label


def _decode(label: Any) -> Any:
    if isinstance(label, dict):
        ((kind, text),) = label.items()
        return {"timestamp": pd.Timestamp, "date": datetime.date.fromisoformat, "timedelta": pd.Timedelta}[
            kind
        ](text)
    return tuple(map(_decode, label)) if isinstance(label, list) else label
