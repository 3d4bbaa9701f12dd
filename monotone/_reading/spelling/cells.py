"""What a cell looks like, before it is known how the file spells its numbers and dates."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .dates import is_spelled_date
from .numbers import is_missing, parse_number

_COMPACT_DATE = re.compile(r"(1[89]|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?(\.0)?")


@lru_cache(maxsize=100_000)
def is_date(cell: str) -> bool:
    """A date that cannot be a value: 2024-01-31 or 20240131, but not the serial number 45322."""
    return bool(_COMPACT_DATE.fullmatch(cell)) or is_spelled_date(cell)


def is_whole(cell: str) -> bool:
    return cell.removesuffix(".0").isdecimal()


def is_number(cell: str) -> bool:
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_measurement(cell: str) -> bool:
    """A number that cannot be a name, as 10001 and the CUSIP 12345E10 can."""
    return not cell.isalnum() and is_number(cell)


def is_word(cell: str) -> bool:
    return not (is_missing(cell) or is_number(cell) or is_date(cell))


def holds_dates(cells: Sequence[str]) -> bool:
    return any(map(is_date, cells[:3])) and sum(map(is_date, cells)) > 0.7 * len(cells)


def counts_time(cells: Sequence[str]) -> bool:
    """Years or Excel's serial numbers: whole numbers in their range that only rise or only fall."""
    if len(cells) < 2 or not all(map(is_whole, cells)):
        return False
    counts = np.array([float(cell) for cell in cells])
    in_range = ((counts > 1800) & (counts < 2100)).all() or ((counts > 9000) & (counts < 60_000)).all()
    return bool(in_range) and _is_monotone(counts)


def codes_time(cells: Sequence[str]) -> bool:
    """Long whole numbers that only rise or only fall: Unix times, or the dates of another calendar."""
    if len(cells) < 12 or not all(is_whole(cell) and len(cell.removesuffix(".0")) > 5 for cell in cells):
        return False
    return _is_monotone([float(cell) for cell in cells])


def _is_monotone(numbers: ArrayLike) -> bool:
    return bool((np.diff(numbers) > 0).all() or (np.diff(numbers) < 0).all())
