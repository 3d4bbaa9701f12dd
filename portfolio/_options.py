"""Checks on the numbers that callers pass as options."""

import math
from numbers import Integral, Real
from typing import Any

from monobayes.models import InputError


def number(name: str, value: Any, *, above: float = -math.inf, below: float = math.inf) -> float:
    """Return an option that must be a finite number strictly between two limits."""
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) < below:
        limits = [f" {side} {x:g}" for side, x in [("above", above), ("below", below)] if math.isfinite(x)]
        raise InputError(f"{name} must be a finite number{' and'.join(limits)}, not {value!r}.")
    return float(value)


def count(name: str, value: Any, *, least: int = 1) -> int:
    """Return an option that must be a whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
