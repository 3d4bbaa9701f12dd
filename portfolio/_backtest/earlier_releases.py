"""What only the checkpoints of releases 0.1.0 and 0.2.0 need: their digests, and their reading of files."""

import inspect
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType
from typing import Any, NamedTuple

from monobayes._core.exceptions import listing, warn
from monobayes.monotone._data.gaps import bridged
from monobayes.monotone._data.table import float_table

from .code_parts import nested_code
from .fingerprint import Data, Plain, data_parts, fingerprint

_READ_AGAIN = "read-again"


def as_first_read(manifest: Path, saved: dict[str, Any], **inputs: Any) -> tuple[Path, dict[str, Any]]:
    """Return the folder to work in, and the inputs as the checkpoint's release read them from their files.

    Where that reading cannot be had, though the file is older than the checkpoint, the reader has mended a
    fault since. The work then starts again in a folder inside the old one.
    """
    from monobayes.monotone._reading.earlier_releases import Origin

    def is_saved(name: str, table: Any) -> bool:
        return fingerprint(_as_digested(table) if name == "returns" else table) == saved.get(name)

    folder = manifest.parent
    differing = (
        name for name, table in inputs.items() if hasattr(table, "attrs") and not is_saved(name, table)
    )
    origins = {name: origin for name in differing if (origin := Origin.of(inputs[name]))}
    if not origins:
        return folder, inputs
    restored = {
        name: next(filter(partial(is_saved, name), origin.earlier_readings()), None)
        for name, origin in origins.items()
    }
    files = listing(dict.fromkeys(origin.path.name for origin in origins.values()))
    if all(table is not None for table in restored.values()):
        warn(
            f"The checkpoint in {folder} comes from a version that read {files} differently. The run "
            "finishes on that reading, which may be wrong. Use another folder to run on this version's."
        )
        return folder, inputs | restored
    lost = (origins[name] for name, table in restored.items() if table is None)
    if not all(origin.is_whole and _is_older(origin.path, manifest) for origin in lost):
        return folder, inputs  # and the checkpoint refuses them
    warn(
        f"The checkpoint in {folder} comes from an earlier version, which had other values from {files}. "
        f"Its windows do not fit, so they are computed again in {folder / _READ_AGAIN}."
    )
    return folder / _READ_AGAIN, inputs


def _as_digested(returns: Any) -> Any:
    has_values = float_table(bridged(returns), "returns").notna().any(axis=1)
    return float_table(returns, "returns").loc[has_values]


def _is_older(path: Path, manifest: Path) -> bool:
    return path.exists() and all(
        file.stat().st_mtime <= manifest.stat().st_mtime for file in (path, *path.glob("*"))
    )


def strategies_digest(strategies: dict[str, Any]) -> str:
    """Those releases knew a function by its code, and by the values that it used from its own module."""
    homes: dict[int, _Reached] = {}

    def parts(value: Any) -> list[Any]:
        home = homes[id(value)].home if id(value) in homes else None
        if isinstance(value, FunctionType):
            home = home or str(value.__module__)  # None for code run by exec
        found = data_parts(value) if isinstance(value, Data) else _code_parts(value, home)
        homes.update({id(part): _Reached(part, home) for part in found if not isinstance(part, Plain)})
        return found

    return fingerprint(strategies, parts)


class _Reached(NamedTuple):
    value: Any  # keeping it alive keeps its id its own
    home: str | None  # the module of the first function on the way to it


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
    return data_parts(value)


def _names(code: CodeType) -> Iterator[str]:
    return (name for inner in nested_code(code) for name in inner.co_names)
