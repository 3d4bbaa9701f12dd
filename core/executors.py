"""Running tasks on the caller's executor or Dask client."""

from concurrent.futures import Executor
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
