"""Checks on the numeric options of the simulators and the classical estimators."""

from numbers import Integral, Real
from typing import TypeAlias

import numpy as np

from monobayes.models import InputError

RandomSeed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def check_count(name: str, value: object, least: int, most: int) -> None:
    """Refuse anything but a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}.")


def check_fraction(name: str, value: object) -> None:
    """Refuse anything but a number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {value!r}.")


def generator(random_seed: RandomSeed) -> np.random.Generator:
    """Return the random generator for a seed."""
    try:
        return np.random.default_rng(random_seed)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"random_seed must be a non-negative integer, a Generator or None, not {random_seed!r}."
        ) from error
