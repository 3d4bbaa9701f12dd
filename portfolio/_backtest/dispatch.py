"""Running a backtest's tasks, here or on an executor."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, TypeVar

from .decision import Key, decide

Result = TypeVar("Result")

# Each waiting task holds a copy of its window, so a long study is submitted a part at a time.
WAITING_BYTES = 2**28
MIN_WAITING = 16


def run_tasks(
    tasks: Iterable[tuple[Key, Any]], executor: Executor | None, work: Callable[[Any], Any] | None = None
) -> Generator[tuple[Key, Any]]:
    """Yield each task's result as it comes: by default, a decision. A task has a size, `nbytes`.

    Closing the generator cancels the tasks that are still waiting.
    """
    work = work or decide
    if executor is None:
        yield from ((key, work(task)) for key, task in tasks)
        return
    pending: dict[Future[Any], Key] = {}
    try:
        for key, task in tasks:
            pending[executor.submit(work, task)] = key
            is_full = len(pending) >= max(MIN_WAITING, WAITING_BYTES // task.nbytes)
            yield from _collect(pending, block=is_full)
        while pending:
            yield from _collect(pending, block=True)
    finally:
        for future in pending:
            future.cancel()


def _collect(pending: dict[Future[Result], Key], *, block: bool) -> Generator[tuple[Key, Result]]:
    # Waking now and then lets Ctrl-C through on Windows.
    done, _ = wait(pending, timeout=0.5 if block else 0, return_when=FIRST_COMPLETED)
    # Successes go first, so that they are kept when another task has failed.
    for future in sorted(done, key=lambda future: future.exception() is not None):
        yield pending.pop(future), future.result()
