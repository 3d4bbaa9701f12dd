"""Going through a large file on several cores, as pandas does."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from monobayes._core.container import usable_cores

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_THREADS = 6


def in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Map in order. The work has to be in NumPy or in pandas' parser, which release the GIL."""
    items = list(items)
    if len(items) < 4:
        return [work(item) for item in items]
    # Once it has freed a block this large, glibc reuses the scratch memory instead of mapping it afresh.
    np.empty(30_000_000, dtype=np.uint8)
    with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as pool:
        return list(pool.map(work, items))
