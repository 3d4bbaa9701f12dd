"""The progress bar of a long job."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress


@contextmanager
def progress(
    description: str, total: int, *, shown: bool, completed: int = 0
) -> Iterator[Callable[[], None]]:
    """Yield a function that counts one finished step. The bar goes to standard error."""
    if not shown:
        yield lambda: None
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total, completed=completed)
        yield lambda: bar.advance(task)
