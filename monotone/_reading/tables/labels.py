"""The dates and names of a long table, numbered without making a Python string of each."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_MIXER = np.uint64(0x9E3779B97F4A7C15)  # any large odd number


class Numbered(NamedTuple):
    distinct: NDArray[np.bytes_]  # in order of appearance
    codes: NDArray[np.integer]


def bytes_type(cells: list[str]) -> str:
    """A NumPy type of whole words, with room for somewhat longer texts than these."""
    longest = max((len(cell.encode()) for cell in cells), default=0)
    return f"S{(longest + 10) // 8 * 8}"


def numbered(cells: NDArray[np.bytes_]) -> Numbered | None:
    """Number texts of fixed width, by reading them as integers. None if one may have been cut short."""
    if cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any():
        return None
    if np.count_nonzero(cells[1:200] != cells[:199][: len(cells) - 1]) >= 50:
        return _factorized(cells)
    # The table is sorted by this column, so only the first of each run needs a number.
    changes = reduce(np.logical_or, (word[1:] != word[:-1] for word in _words(cells).T))
    starts = np.append(0, np.flatnonzero(changes) + 1)
    distinct, codes = _factorized(cells[starts])
    return Numbered(distinct, np.repeat(codes, np.diff(starts, append=len(cells))))


def joined(parts: Sequence[Numbered]) -> pd.Categorical:
    """The texts of several batches as one column of categories."""
    distinct, codes = _factorized(np.concatenate([part.distinct for part in parts]))
    renumbered = np.split(codes, np.cumsum([len(part.distinct) for part in parts])[:-1])
    column = np.concatenate([new.take(part.codes) for new, part in zip(renumbered, parts, strict=True)])
    return pd.Categorical.from_codes(
        column, pd.Index(np.char.decode(distinct, "utf-8"), dtype=object), validate=False
    )


def _words(cells: NDArray[np.bytes_]) -> NDArray[np.uint64]:
    return cells.view(np.uint64).reshape(len(cells), -1)


def _factorized(cells: NDArray[np.bytes_]) -> Numbered:
    words = _words(cells)
    codes, hashes = pd.factorize(reduce(lambda mix, word: mix * _MIXER + word, words.T), size_hint=1 << 12)
    examples = np.empty(len(hashes), dtype=np.intp)
    examples[codes] = np.arange(len(codes))
    distinct = cells[examples]
    if words.shape[1] > 1 and not np.array_equal(words[examples].take(codes, axis=0), words):
        codes, texts = pd.factorize(cells.astype(object))  # two texts share a hash
        distinct = texts.astype(cells.dtype)
    return Numbered(distinct, codes.astype(np.int16 if len(distinct) < 32_000 else np.int32))
