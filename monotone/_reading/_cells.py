"""What a cell looks like, before it is known how the file spells its numbers and dates."""

import re
from functools import lru_cache

from ._dates import is_spelled_date
from ._numbers import is_missing, parse_number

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
