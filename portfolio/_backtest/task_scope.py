"""The conditions in which a backtest's tasks run, the same in any thread of any process."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from monobayes._core.blas import single_threaded_blas
from monobayes._core.exceptions import ConvergenceWarning, DataWarning

# Warning filters and BLAS limits belong to the process, so threads share one set-up:
# the first task to start makes it and the last to finish undoes it.
_lock = threading.Lock()
_setup = ExitStack()
_logs: dict[int, list[tuple[str, str]]] = {}
OUR_WARNINGS = (ConvergenceWarning, DataWarning)


@contextmanager
def task_scope() -> Iterator[list[tuple[str, str]]]:
    """Hold BLAS to one thread, so that sums round alike, and log our warnings as (category, message)."""
    thread = threading.get_ident()
    with _lock:
        if not _logs:
            _set_up()
        log = _logs[thread] = []
    try:
        yield log
    finally:
        with _lock:
            _logs.pop(thread, None)
            if not _logs:
                _setup.close()


def _set_up() -> None:
    _setup.enter_context(single_threaded_blas())
    _setup.enter_context(warnings.catch_warnings())
    show = warnings.showwarning

    def log_or_show(message: Any, category: type[Warning], *location: Any) -> None:
        log = _logs.get(threading.get_ident())
        if log is not None and category in OUR_WARNINGS:
            log.append((category.__name__, str(message)))
        else:
            show(message, category, *location)

    warnings.showwarning = log_or_show  # type: ignore[assignment]
    for category in OUR_WARNINGS:
        warnings.simplefilter("always", category)
