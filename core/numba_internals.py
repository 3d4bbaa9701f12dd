"""Every use of Numba's private parts. If one of them changes, Numba's plain behaviour takes its place."""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

import numba

_CHANGED = (ImportError, AttributeError, TypeError)


def known_options(**options: bool) -> dict[str, bool]:
    """Return those of some undocumented options that this Numba has. They only make kernels quicker."""
    with suppress(*_CHANGED):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


def compile_once_per_type(compiled: Any) -> Any:
    """Numba would compile another copy for each constant that a caller passes."""
    with suppress(*_CHANGED):
        resolve, unliteral = compiled.get_call_template, numba.types.unliteral

        def resolve_plain_types(*arguments: Any, **named: Any) -> Any:
            with suppress(*_CHANGED, IndexError):
                arguments = (tuple(map(unliteral, arguments[0])), *arguments[1:])
            return resolve(*arguments, **named)

        compiled.get_call_template = resolve_plain_types
    return compiled


def cache_on_disk(compiled: Any) -> Any:
    """Cache a function so that a cache that is damaged, or cannot be written, costs only a compile."""
    with suppress(RuntimeError, OSError, *_CHANGED):  # the first two mean that no folder is writable
        compiled.enable_caching()
        cache = compiled._cache = _ForgivingCache(compiled._cache)
        _add_checksums(cache._cache_file)
    return compiled


class _ForgivingCache:
    """Numba's own cache lets every error of reading or writing through."""

    def __init__(self, cache: Any) -> None:
        self._inner = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def load_overload(self, *arguments: Any, **named: Any) -> Any:
        try:
            return self._inner.load_overload(*arguments, **named)
        except Exception:  # a damaged pickle can raise anything
            with suppress(Exception):
                self._inner.flush()  # saving reads the index first, so it needs a sound one
            return None

    def save_overload(self, *arguments: Any, **named: Any) -> None:
        with suppress(Exception):
            self._inner.save_overload(*arguments, **named)


def _add_checksums(files: Any) -> None:
    """Damaged machine code raises nothing when it is unpickled, and crashes the process when it runs."""
    from numba.core.serialize import dumps

    save, load = files.save, files.load

    def save_with_checksum(key: Any, entry: Any) -> None:
        content = dumps(entry)
        save(key, (hashlib.sha256(content).digest(), content))

    def load_if_intact(key: Any) -> Any:
        checksum, content = load(key) or (None, b"")
        return pickle.loads(content) if hashlib.sha256(content).digest() == checksum else None

    files.save, files.load = save_with_checksum, load_if_intact
