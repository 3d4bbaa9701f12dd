"""The limits that a container sets, from Linux's control groups. Other systems have none."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MEMBERSHIPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def memory_limits() -> list[int]:
    """Return each limit on this process's memory, in bytes."""
    found = *_settings("", "memory.max"), *_settings("memory", "memory.limit_in_bytes")
    return [numbers[0] for numbers in found]


def usable_cores() -> int:
    """Return how many cores this process may run on, or fewer if a quota would not keep them busy."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    found = *_settings("", "cpu.max"), *_settings("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    quotas = [quota / period for quota, period in found if quota > 0]
    return math.ceil(min([allowed, *quotas]))


def _settings(controller: str, *files: str) -> Iterator[list[int]]:
    """Yield the numbers in some files, for this process's group and those above it.

    Version 2 of control groups names no controller.
    """
    with suppress(OSError):
        for membership in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = membership.split(":", 2)
            if controller in controllers.split(","):
                group = PurePosixPath(path.lstrip("/"))
                for folder in group, *group.parents:
                    # A container may see only some of the groups, and one with no limit says "max".
                    with suppress(OSError, ValueError):
                        texts = [(_CGROUPS / controller / folder / file).read_text() for file in files]
                        yield [int(word) for text in texts for word in text.split()]
