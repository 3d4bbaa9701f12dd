"""How long to sample, on how many cores, and from which seed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import RandomSeed, checked_cores, count, generator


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
