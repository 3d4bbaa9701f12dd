"""Short digests of data and of strategies, the same in every session while those stay the same.

Dask's `tokenize` cannot stand in. Dask is only an extra, and checkpoints on disk hold these digests.
It also knows an importable function by its name alone, so it would not notice an edited strategy.
"""

import hashlib
import inspect
import re
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np
import pandas as pd


def fingerprint(value: Any) -> str:
    """Digest a value. For a function, that is its code and the values it uses from its own module."""
    digest = hashlib.sha256()
    _feed(digest, value, seen={}, home=None)
    return digest.hexdigest()[:32]


def _feed(digest: Any, value: Any, seen: dict[int, Any], home: str | None) -> None:
    if isinstance(value, bytes | str | int | float | None):
        digest.update(value if isinstance(value, bytes) else f"{value!r};".encode())
    elif id(value) not in seen:
        seen[id(value)] = value  # keeping it alive keeps its id its own
        if isinstance(value, FunctionType):
            home = home or str(value.__module__)  # None for code run by exec
        for part in _parts(value, home):
            _feed(digest, part, seen, home)


def _parts(value: Any, home: str | None) -> list[Any]:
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
    return _code_parts(value, home)


def _array_parts(array: np.ndarray) -> list[Any]:
    if array.dtype.kind != "f":
        return [array.tolist()]
    return [array.shape, np.where(np.isnan(array), np.nan, array).tobytes()]  # NaN has many bit patterns


def _code_parts(value: Any, home: str | None) -> list[Any]:
    match value:
        case partial():
            return [value.func, value.args, value.keywords]
        case MethodType():
            return [value.__func__, value.__self__]
        case CodeType():
            return [value.co_code, value.co_consts, value.co_names]
        case FunctionType() if str(value.__module__) == home and not home.startswith("monobayes."):
            used = {
                name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__
            }
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            return [value.__code__, value.__defaults__, value.__kwdefaults__, used, enclosed]
    if inspect.isroutine(value) or inspect.isclass(value) or inspect.ismodule(value):
        return [getattr(value, "__qualname__", value.__name__)]
    if callable(value):
        return [type(value).__call__, getattr(value, "__dict__", None)]
    return [re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))]


def _names(code: CodeType) -> Iterator[str]:
    """The global and attribute names in some code, and in the functions and comprehensions inside it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
