"""What a strategy is made of: the caller's own code, and every value that it can reach.

Installed libraries are known by name. Their objects are known by the state that pickling would save.
"""

import dis
import importlib
import importlib.util
import inspect
import os
import pickle
import random
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from monobayes.monotone._data.frames import as_pandas

from .fingerprint import Data, data_parts, fingerprint

# Where a wrapper keeps its function: a cache or decorator, Numba, a property, and a cached property.
_WRAPPED = "__wrapped__", "py_func", "fget", "func"
# Their state changes with each draw, and often with each session.
_GENERATORS = np.random.Generator | np.random.RandomState | random.Random


class CodeParts:
    """Takes strategies apart for `fingerprint`. `unchecked` gathers the kinds of object that it could not."""

    def __init__(self, strategies: Iterable[Any]) -> None:
        self._homes = set(map(_home, strategies))
        self.unchecked: set[str] = set()

    def __call__(self, value: Any) -> list[Any]:
        match value:
            case CodeType():
                return [value.co_code, value.co_consts, value.co_names]
            case FunctionType():
                return self._function(value)
            case MethodType():
                return [value.__func__, value.__self__]
            case type():
                return self._class(value)
            case ModuleType():
                return self._uncheckable(value.__name__) if self._is_own(value.__name__) else [value.__name__]
            case set() | frozenset():
                return sorted(fingerprint(member, self) for member in value)
        if isinstance(value, Data) and value is not os.environ:
            is_own = self._is_own(type(value).__module__)
            return [*data_parts(value), *([type(value), getattr(value, "__dict__", None)] if is_own else [])]
        return self._object(value)

    def _function(self, function: FunctionType) -> list[Any]:
        enclosed = _enclosed(function)
        if not self._is_own(function.__globals__.get("__name__")):
            # A library's decorator may hold the caller's function.
            return [function.__qualname__, vars(function).get("__wrapped__"), *filter(callable, enclosed)]
        names = list(dict.fromkeys(name for code in nested_code(function.__code__) for name in code.co_names))
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        reached = [self._members(value, names) for value in (*used, *enclosed, *self._imported(function))]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function), reached]

    def _members(self, value: Any, names: list[str]) -> Any:
        """Of the caller's own module, only the members that some code names count."""
        if not isinstance(value, ModuleType) or not self._is_own(value.__name__):
            return value
        return [
            self._members(vars(value)[name], [other for other in names if other != name])
            for name in names
            if name in vars(value)
        ]

    def _imported(self, function: FunctionType) -> Iterator[ModuleType]:
        """The caller's own modules that a function imports as it runs."""
        steps = (step for code in nested_code(function.__code__) for step in dis.get_instructions(code))
        for name in (step.argval for step in steps if step.opname == "IMPORT_NAME"):
            with suppress(ImportError, ValueError):
                if importlib.util.find_spec(top := name.partition(".")[0]) and self._is_own(top):
                    yield importlib.import_module(name)

    def _class(self, kind: type) -> list[Any]:
        if not self._is_own(kind.__module__):
            return [kind.__qualname__]
        members = {
            name: member
            for name, member in vars(kind).items()
            if inspect.isfunction(member) or not name.startswith(("__", "_abc_"))
        }
        return [kind.__qualname__, kind.__bases__, members]

    def _object(self, value: Any) -> list[Any]:
        kind = type(value)
        if not self._is_own(kind.__module__):
            if isinstance(value, partial):
                return [value.func, value.args, value.keywords]
            if wrapped := [inner for name in _WRAPPED if callable(inner := _attribute(value, name))]:
                return [kind, *wrapped]
            if inspect.isbuiltin(value) or inspect.isdatadescriptor(value) or _belongs_to_library(value):
                return [kind, getattr(value, "__name__", None)]
            if (table := as_pandas(value)) is not value:
                return [table]
            if isinstance(value, _GENERATORS) or not _has_state(value):
                return self._uncheckable(kind.__name__)
        try:
            state = value.__reduce_ex__(4)
        except Exception:  # an object refuses to be pickled in any way it likes
            return [kind, *self._uncheckable(kind.__name__)]
        if isinstance(state, str):
            return [kind, state]
        return [kind, *(list(part) if isinstance(part, Iterator) else part for part in state)]

    def _uncheckable(self, name: str) -> list[Any]:
        self.unchecked.add(name)
        return [name]

    def _is_own(self, module: str | None) -> bool:
        top = str(module).partition(".")[0]
        if top == "monobayes" or top in sys.stdlib_module_names:
            return False
        return module in self._homes or not _is_installed(top)


def _home(strategy: Any) -> str | None:
    """The module that defines a strategy, which is the caller's own even if it is installed."""
    return _home(strategy.func) if isinstance(strategy, partial) else getattr(strategy, "__module__", None)


def _is_installed(package: str) -> bool:
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):  # a script or a notebook
        return False
    places = [spec.origin, *(spec.submodule_search_locations or ())] if spec else []
    return any(
        {"site-packages", "dist-packages"} & set(Path(place).parts)
        or place.startswith(sysconfig.get_path("stdlib"))
        for place in places
        if place
    )


def _belongs_to_library(value: Any) -> bool:
    """Whether an object is one that its library made and names, such as `scipy.stats.norm`."""
    module = sys.modules.get(type(value).__module__)
    return any(member is value for member in getattr(module, "__dict__", {}).values())


def _has_state(value: Any) -> bool:
    """False for an object that holds a connection, a lock or an open file."""
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError):  # it holds a lambda, which can be taken apart
        return True
    except Exception:
        return False
    return True


def _attribute(value: Any, name: str) -> Any:
    with suppress(Exception):  # a proxy may raise anything
        return getattr(value, name)
    return None


def _enclosed(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            values.append(cell.cell_contents)
    return values


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)
