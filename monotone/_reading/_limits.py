"""The sizes beyond which a file is refused before the work is done."""

import psutil

from monobayes._core.exceptions import InputError
from monobayes.monotone._data.table import MAX_ASSETS, MAX_PERIODS

_COPIES = 5  # the bytes, the text, its lines and the parser's buffers are alive together


def check_shape(periods: int, assets: int) -> None:
    if assets > MAX_ASSETS:
        raise InputError(f"There are {assets:,} assets, and the limit is {MAX_ASSETS:,}.")
    if periods > MAX_PERIODS:
        raise InputError(f"There are {periods:,} periods, and the limit is {MAX_PERIODS:,}.")
    check_memory(8 * periods * assets)


def check_memory(size: int) -> None:
    """Refuse data of `size` bytes if reading them cannot fit in this machine."""
    needed, installed = _COPIES * size, psutil.virtual_memory().total
    if needed > installed:
        raise InputError(
            f"Reading needs about {needed / 1e9:.1f} GB of memory, and this machine has "
            f"{installed / 1e9:.1f} GB. Keep fewer assets, dates or columns in the file."
        )
