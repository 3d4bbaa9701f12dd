"""Keeping other processes out of a folder. The system frees the lock of a process that is killed."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .exceptions import InputError


@contextmanager
def locked(path: Path, *, refusal: str | None = None) -> Iterator[None]:
    """Hold a lock on a scratch file. If another process has it, wait, or raise `refusal` if there is one."""
    from filelock import FileLock, Timeout

    lock = FileLock(path)
    try:
        with suppress(NotImplementedError):  # a file system without locks
            lock.acquire(blocking=refusal is None)
    except Timeout:
        raise InputError(refusal) from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows removes it on release instead
            path.unlink()
        lock.release()
