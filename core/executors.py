"""Running tasks on the caller's executor or Dask client."""

import sys
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from .exceptions import InputError


def as_executor(executor: Any) -> Executor:
    """Return a `concurrent.futures.Executor` for an executor or a Dask client."""
    if isinstance(executor, Executor):
        return executor
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    raise InputError(
        f"executor must be a concurrent.futures.Executor or a Dask client, not {type(executor).__name__}."
    )


def away_from_cluster() -> AbstractContextManager[Any]:
    """Keep xarray from taking its locks on the caller's Dask cluster, which fails for a file in memory."""
    return (
        sys.modules["dask"].config.set(scheduler="threads") if "distributed" in sys.modules else nullcontext()
    )
