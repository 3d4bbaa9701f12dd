"""How much memory a job may take, so that one too large is refused before it starts."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

from .exceptions import InputError

_MEMBERSHIPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By the controller that /proc names: none in version 2 of control groups, and "memory" in version 1.
_LIMIT_FILES = {"": "memory.max", "memory": "memory.limit_in_bytes"}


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
    for limit in _container_limits():
        yield limit - held.rss, "the container's limit"
    if hasattr(process, "rlimit"):
        for kind, used, flag in (psutil.RLIMIT_AS, held.vms, "v"), (psutil.RLIMIT_DATA, held.data, "d"):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield limit - used, f"the process's limit (ulimit -{flag})"


def _container_limits() -> Iterator[int]:
    """Yield the limits of this process's control group and of those above it. Only Linux has them."""
    with suppress(OSError):
        for membership in _MEMBERSHIPS.read_text().splitlines():
            _, controller, path = membership.split(":", 2)
            if controller in _LIMIT_FILES:
                group = PurePosixPath(path.lstrip("/"))
                for folder in group, *group.parents:
                    # A container may see only some of the groups, and one with no limit says "max".
                    with suppress(OSError, ValueError):
                        yield int((_CGROUPS / controller / folder / _LIMIT_FILES[controller]).read_text())
