"""Codes that data vendors write in place of a missing value."""

import string
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from monobayes._core.exceptions import listing
from monobayes.monotone._reading.notes import Notes, counted
from monobayes.monotone._reading.options import ReadOptions
from monobayes.monotone._reading.spelling.numbers import parse_number

CRSP_LETTERS = frozenset(string.ascii_uppercase) | {f".{letter}" for letter in string.ascii_uppercase}
_CRSP_CODES = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)
_FRENCH_CODES = (-99.99, -999.0)


def blank_codes(numbers: NDArray[np.float64], crsp: bool, options: ReadOptions, notes: Notes) -> None:
    """Replace numeric codes with NaN, in place."""
    if options.missing is not None:
        given = (parse_number(str(code), ".") or parse_number(str(code), ",") for code in options.missing)
        numbers[np.isin(numbers, [code for code in given if code is not None])] = np.nan
        return
    if options.kind == "numbers" or not np.fmin.reduce(numbers, axis=None) <= max(_CRSP_CODES):
        return
    codes: Collection[float] = _FRENCH_CODES
    # Among returns in percent, -55 can be a real loss.
    either = _CRSP_CODES + _FRENCH_CODES
    if crsp and options.units != "percent" and np.isin(numbers[numbers < -1], either).all():
        codes = either
    if found := [code for code in codes if code in numbers]:
        coded = np.isin(numbers, found)
        numbers[coded] = np.nan
        shown = listing(f"{code:g}" for code in found)
        notes.add(f"Taken as missing: {shown}, in {counted(coded.sum(), 'cell')}.", "missing")
