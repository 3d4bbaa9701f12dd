"""How long to sample, on how many cores, and from which seed."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import psutil
from numba.core import event

from .checks import RandomSeed, checked_cores, count, generator
from .exceptions import InputError


@dataclass(frozen=True)
class Sampling:
    draws: int
    tune: int
    chains: int
    cores: int
    seed: int  # whatever the caller gave, this number repeats the run
    progressbar: bool

    def streams(self) -> list[np.random.Generator]:
        """Return one independent generator for each chain."""
        return np.random.default_rng(self.seed).spawn(self.chains)


def checked_sampling(
    draws: Any, tune: Any, chains: Any, cores: Any, random_seed: RandomSeed, progressbar: bool
) -> Sampling:
    fresh = generator(random_seed).integers(2**63)
    return Sampling(
        draws=count("draws", draws),
        tune=count("tune", tune, least=0),
        chains=count("chains", chains),
        cores=checked_cores(cores),
        seed=int(random_seed if isinstance(random_seed, int | np.integer) else fresh),
        progressbar=bool(progressbar),
    )


def refuse_beyond_memory(needed: float, remedy: str) -> None:
    """Refuse a job that needs more bytes than the machine has."""
    if needed > (total := psutil.virtual_memory().total):
        raise InputError(
            f"This fit needs about {needed / 1e9:,.1f} GB of memory, and the machine has "
            f"{total / 1e9:,.1f} GB. {remedy}"
        )


class _CompileNotice(event.Listener):
    def __init__(self) -> None:
        self.said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("monobayes."):
            self.said = True
            print("Compiling the samplers. This takes under a minute, once.", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


@contextmanager
def compile_notice(*, shown: bool) -> Iterator[None]:
    """Say so if a kernel has to be compiled, since it looks like a hang."""
    notice = _CompileNotice()
    notice.said = not shown
    with event.install_listener("numba:compile", notice):
        yield
