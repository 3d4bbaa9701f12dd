"""Checks on the options that callers pass."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from .container import usable_cores
from .exceptions import InputError

RandomSeed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def number(name: str, value: Any, *, above: float = -math.inf, below: float = math.inf) -> float:
    """Return an option that must be a finite number strictly between two limits."""
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) < below:
        limits = [f" {side} {x:g}" for side, x in [("above", above), ("below", below)] if math.isfinite(x)]
        raise InputError(f"{name} must be a finite number{' and'.join(limits)}, not {value!r}.")
    return float(value)


def fraction(name: str, value: Any) -> float:
    """Return an option that must be a number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {value!r}.")
    return float(value)


def count(name: str, value: Any, *, least: int = 1, most: float = math.inf) -> int:
    """Return an option that must be a whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        limits = f"from {least:,} to {most:,}" if most < math.inf else f"of at least {least:,}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}.")
    return int(value)


def checked_cores(cores: Any) -> int:
    """Return the number of threads to use: by default, one for each core that this process may keep busy."""
    return usable_cores() if cores is None else count("cores", cores)


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return an option that must be one of some words."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value


def generator(random_seed: RandomSeed) -> np.random.Generator:
    """Return the random generator for a seed."""
    try:
        return np.random.default_rng(random_seed)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"random_seed must be a non-negative integer, a Generator or None, not {random_seed!r}."
        ) from error
