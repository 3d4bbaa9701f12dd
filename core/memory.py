"""How much memory a job may take, so that one too large is refused before it starts."""

from collections.abc import Iterator

import psutil

from .container import memory_limits
from .exceptions import InputError


def refuse_beyond_memory(needed: float, remedy: str, *, job: str = "This fit") -> None:
    """Refuse a job that needs more bytes than the machine, the container or the process's limits leave."""
    room, source = min(_rooms())
    if needed > room:
        raise InputError(
            f"{job} needs about {needed / 1e9:,.1f} GB of memory, and {source} leaves it "
            f"{max(room, 0) / 1e9:,.1f} GB. {remedy}"
        )


def _rooms() -> Iterator[tuple[int, str]]:
    """Yield each limit less what this process holds. Other processes come and go, so they do not count."""
    process = psutil.Process()
    held = process.memory_info()
    yield psutil.virtual_memory().total - held.rss, "the machine"
    for limit in memory_limits():
        yield limit - held.rss, "the container's limit"
    if hasattr(process, "rlimit"):
        for kind, used, flag in (psutil.RLIMIT_AS, held.vms, "v"), (psutil.RLIMIT_DATA, held.data, "d"):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield limit - used, f"the process's limit (ulimit -{flag})"
