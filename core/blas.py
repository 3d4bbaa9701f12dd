"""Holding BLAS to one thread, since the number of threads changes the order of sums, and so the draws."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import LibController, ThreadpoolController

_lock = threading.Lock()
_holders = 0
_threads_before: dict[str, tuple[LibController, int]] = {}


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread. Blocks may nest, and may overlap in any order across threads.

    The limit belongs to the process, so only the last block to end restores it.
    """
    global _holders
    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    try:
        with _lock:
            _holders += 1
            for library in libraries:
                _threads_before.setdefault(library.filepath, (library, library.num_threads))
                library.set_num_threads(1)
        yield
    finally:
        with _lock:
            _holders -= 1
            while not _holders and _threads_before:
                _, (library, threads) = _threads_before.popitem()
                library.set_num_threads(threads)
