"""How kernels are compiled and cached."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

from monobayes._core.numba_internals import cache_on_disk, compile_once_per_type, known_options

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise, but infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_njit: Any = functools.partial(numba.njit, fastmath=_FAST_MATH, error_model="numpy")
# Without the runtime a kernel cannot allocate, and counts no references to the arrays it is handed.
_INNER = known_options(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
_OUTER = known_options(no_cfunc_wrapper=True)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return compile_once_per_type(_njit(**_INNER)(function))


def small_kernel(function: Function) -> Function:
    """Compile a kernel so short that a call would cost more than its work."""
    return compile_once_per_type(_njit(**_INNER, forceinline=True)(function))


def inlined_kernel(function: Function) -> Function:
    """Compile a kernel into its callers, so that it may take a kernel or return a record.

    It also shortens the first compile, in which each level of calls optimises all below it again.
    """
    return _njit(inline="always")(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    # Numba's cache misses a change to a callee in another file, but is keyed by this name.
    folders = Path(__file__).parent, Path(inspect.getfile(function)).parent
    function.__qualname__ += "_" + _source_digest(*folders)
    return cache_on_disk(_njit(**_OUTER, nogil=True)(function))


@functools.cache
def _source_digest(*folders: Path) -> str:
    sources = (path.read_bytes() for folder in folders for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:10]
