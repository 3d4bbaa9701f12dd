"""What a long job shows while it runs. All of it goes to standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress


@contextmanager
def progress(
    description: str, total: int, *, shown: bool, completed: int = 0
) -> Iterator[Callable[..., None]]:
    """Yield a function that counts finished steps, one unless it is told how many."""
    if not shown:
        yield lambda steps=1: None
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total, completed=completed)
        yield lambda steps=1: bar.advance(task, steps)
