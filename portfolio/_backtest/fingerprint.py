"""Short digests of values, the same in every session while the values stay the same.

Dask's `tokenize` cannot stand in. Dask is only an extra, and checkpoints on disk hold these digests.
It also knows an importable function by its name alone, so it would not notice an edited strategy.
"""

import hashlib
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

Plain = bytes | str | int | float | None
Data = pd.DataFrame | pd.Series | pd.Index | np.ndarray | Mapping | list | tuple | set | frozenset


def data_parts(value: Any) -> list[Any]:
    """Take a table, an array or a container apart. Anything else is known by its text."""
    match value:
        case pd.DataFrame():
            return [value.index, value.columns, value.to_numpy()]
        case pd.Series():
            return [value.index, value.to_numpy()]
        case pd.Index():
            return [str(label) for label in value]
        case np.ndarray():
            return _array_parts(value)
        case Mapping():
            return list(value.items())
        case list() | tuple():
            return [len(value), *value]
        case set() | frozenset():
            return sorted(map(repr, value))
    return [re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))]


def fingerprint(value: Any, parts: Callable[[Any], list[Any]] = data_parts) -> str:
    """Digest a value, which `parts` takes apart until only plain values are left."""
    digest, seen, waiting = hashlib.sha256(), {}, [value]
    while waiting:
        value = waiting.pop()
        if isinstance(value, Plain):
            digest.update(value if isinstance(value, bytes) else f"{value!r};".encode())
        elif id(value) not in seen:
            seen[id(value)] = value  # keeping it alive keeps its id its own
            waiting += reversed(parts(value))
    return digest.hexdigest()[:32]


def _array_parts(array: np.ndarray) -> list[Any]:
    if array.dtype.kind != "f":
        return [array.tolist()]
    return [array.shape, np.where(np.isnan(array), np.nan, array).tobytes()]  # NaN has many bit patterns
