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
                _set_threads(library, 1)
        yield
    finally:
        with _lock:
            _holders -= 1
            while not _holders and _threads_before:
                _, (library, threads) = _threads_before.popitem()
                _set_threads(library, threads)


def _set_threads(library: LibController, threads: int) -> None:
    """From version 3.8, threadpoolctl heeds only the thread that set a limit first, until that one lets go.

    Our blocks start and end in any thread, so each change takes control and then gives it up.
    """
    let_go = getattr(library, "clear_controlling_thread", lambda force: None)
    let_go(force=True)
    library.set_num_threads(threads)
    let_go(force=True)
