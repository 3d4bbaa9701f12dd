"""Running a backtest's tasks, here or on an executor."""

from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from .decision import Decision, Key, Task, decide

# Each waiting task holds a copy of its window, so a long study is submitted a part at a time.
WAITING_BYTES = 2**28
MIN_WAITING = 16


def run_tasks(
    tasks: Iterable[tuple[Key, Task]], executor: Executor | None
) -> Generator[tuple[Key, Decision]]:
    """Yield each decision as it is made. Closing the generator cancels the tasks that are still waiting."""
    if executor is None:
        yield from ((key, decide(task)) for key, task in tasks)
        return
    pending: dict[Future[Decision], Key] = {}
    try:
        for key, task in tasks:
            pending[executor.submit(decide, task)] = key
            is_full = len(pending) >= max(MIN_WAITING, WAITING_BYTES // (8 * task.window.total_returns.size))
            yield from _collect(pending, block=is_full)
        while pending:
            yield from _collect(pending, block=True)
    finally:
        for future in pending:
            future.cancel()


def _collect(pending: dict[Future[Decision], Key], *, block: bool) -> Generator[tuple[Key, Decision]]:
    # Waking now and then lets Ctrl-C through on Windows.
    done, _ = wait(pending, timeout=0.5 if block else 0, return_when=FIRST_COMPLETED)
    # Successes go first, so that they are kept when another task has failed.
    for future in sorted(done, key=lambda future: future.exception() is not None):
        yield pending.pop(future), future.result()
