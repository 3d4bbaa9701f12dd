"""A pandas index as JSON and back, because netCDF cannot hold most kinds."""

import datetime
import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from monobayes._core.exceptions import InputError, warn


def index_to_json(index: pd.Index) -> str:
    return json.dumps(_encode_index(index))


def index_from_json(text: str) -> pd.Index:
    return _decode_index(json.loads(text))


def _encode_index(index: pd.Index) -> dict[str, Any]:
    if isinstance(index, pd.MultiIndex):
        return {"levels": [_encode_index(index.get_level_values(i)) for i in range(index.nlevels)]}
    encoded = {"name": _encode(index.name), "dtype": str(index.dtype)}
    if isinstance(index, pd.DatetimeIndex):
        zone = None if index.tz is None else _zone_name(index.tz)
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
        dates = _in_zone(dates.tz_localize("UTC"), encoded["zone"]) if encoded["zone"] else dates
        return _with_frequency(dates, encoded["freq"]) if encoded["freq"] else dates
    if "ordinals" in encoded:
        return pd.PeriodIndex.from_ordinals(encoded["ordinals"], freq=encoded["freq"], name=name)
    labels = pd.Index(
        [_decode(label) for label in encoded["labels"]], dtype=object, name=name, tupleize_cols=False
    )
    try:
        return labels.astype(encoded["dtype"])
    except (TypeError, ValueError, ImportError, NotImplementedError):  # a type that this pandas cannot make
        return labels.infer_objects()


def _zone_name(zone: datetime.tzinfo) -> str:
    """Name a zone. One with a fixed offset goes by that, since its own name may be anything."""
    offset = zone.utcoffset(None)
    return str(zone if offset is None or hasattr(zone, "key") else datetime.timezone(offset))


def _in_zone(instants: pd.DatetimeIndex, name: str) -> pd.DatetimeIndex:
    """Convert to a zone from its `str`, of which pandas reads only some kinds."""
    zone: Any = name
    if file := re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?(.+)'\)", name):
        zone = f"dateutil/{file[1]}"
    elif seconds := re.fullmatch(r"tzoffset\(.*, (-?\d+)\)", name):
        zone = datetime.timezone(datetime.timedelta(seconds=int(seconds[1])))
    elif minutes := re.fullmatch(r"pytz\.FixedOffset\((-?\d+)\)", name):
        zone = datetime.timezone(datetime.timedelta(minutes=int(minutes[1])))
    elif name == "tzutc()":
        return instants
    with suppress(KeyError, ValueError, TypeError, OSError):
        if (dates := instants.tz_convert(zone)).tz is not None:
            return dates
    warn(f"The time zone {name} is not known here, so the fit's dates are the same instants in UTC.")
    return instants


def _with_frequency(dates: pd.DatetimeIndex, name: str) -> pd.DatetimeIndex:
    """Restore a frequency if its name describes it in full. The dates are complete without it."""
    with suppress(ValueError, TypeError):
        if general := re.fullmatch(r"<(?:(-?\d+) \* )?DateOffsets?(?:: (.*))?>", name):
            parts = (part.split("=") for part in (general[2] or "days=1").split(", "))
            step = pd.DateOffset(int(general[1] or 1), **{unit: int(size) for unit, size in parts})
        else:
            step = to_offset(name)
        if not re.match(r"-?\d*[Cc]", name):  # a custom calendar's name leaves out its holidays
            return pd.DatetimeIndex(dates, freq=step)
    return dates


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
