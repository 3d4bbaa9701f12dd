"""The dates and names of a long table, numbered without making a Python string of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray


class Numbered(NamedTuple):
    distinct: NDArray[np.bytes_]  # in order of appearance
    codes: NDArray[np.int32]


def bytes_type(cells: list[str]) -> str:
    """A NumPy type of whole words, with room for somewhat longer texts than these."""
    longest = max((len(cell.encode()) for cell in cells), default=0)
    return f"S{(longest + 10) // 8 * 8}"


def numbered(cells: NDArray[np.bytes_]) -> Numbered | None:
    """Number texts of fixed width, by reading them as integers. None if one may have been cut short."""
    words = cells.view(np.uint64).reshape(len(cells), -1)
    if cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any():
        return None
    if np.count_nonzero(cells[1:200] != cells[:199][: len(cells) - 1]) < 50:  # sorted by this column
        changes = np.any([word[1:] != word[:-1] for word in words.T], axis=0)
        starts = np.flatnonzero(np.append(True, changes))
        distinct, codes = _factorized(cells[starts], words[starts])
        return Numbered(distinct, np.repeat(codes, np.diff(starts, append=len(cells))))
    return _factorized(cells, words)


def joined(parts: Sequence[Numbered]) -> pd.Categorical:
    """The texts of several batches as one column of categories."""
    texts = np.concatenate([part.distinct for part in parts])
    distinct, codes = _factorized(texts, texts.view(np.uint64).reshape(len(texts), -1))
    codes = codes.astype(np.int16 if len(distinct) < 32_000 else np.int32)
    renumbered = np.split(codes, np.cumsum([len(part.distinct) for part in parts])[:-1])
    column = np.concatenate([new.take(part.codes) for new, part in zip(renumbered, parts, strict=True)])
    return pd.Categorical.from_codes(
        column, pd.Index(np.char.decode(distinct, "utf-8"), dtype=object), validate=False
    )


def _factorized(cells: NDArray[np.bytes_], words: NDArray[np.uint64]) -> Numbered:
    codes = pd.factorize(words[:, 0], size_hint=1 << 12)[0]
    for word in filter(np.any, words.T[1:]):
        own = word if word.max() < 1 << 32 else pd.factorize(word)[0].view(np.uint64)
        codes = pd.factorize(own * len(cells) + codes.view(np.uint64), size_hint=1 << 12)[0]
    examples = np.empty(codes.max() + 1, dtype=np.intp)
    examples[codes] = np.arange(len(codes))
    return Numbered(cells[examples], codes.astype(np.int32))
