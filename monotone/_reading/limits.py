"""The sizes beyond which a file is refused before the work is done."""

from monobayes._core.exceptions import InputError
from monobayes._core.memory import refuse_beyond_memory
from monobayes.monotone._data.table import MAX_ASSETS, MAX_PERIODS

_COPIES = 5  # the bytes, the rows cut from them and the parser's buffers are alive together


def check_shape(periods: int, assets: int) -> None:
    if assets > MAX_ASSETS:
        raise InputError(f"There are {assets:,} assets, and the limit is {MAX_ASSETS:,}.")
    if periods > MAX_PERIODS:
        raise InputError(f"There are {periods:,} periods, and the limit is {MAX_PERIODS:,}.")
    check_memory(8 * periods * assets)


def check_memory(size: int) -> None:
    """Refuse data of `size` bytes if reading them cannot fit in memory."""
    if size > 1e6:  # looking up the limits takes longer than reading a small file
        refuse_beyond_memory(
            _COPIES * size, "Keep fewer assets, dates or columns in the file.", job="Reading"
        )
