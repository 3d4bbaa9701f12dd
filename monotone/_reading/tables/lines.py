"""Delimited text as lines of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.spelling.cells import is_date, is_number, is_word
from monobayes.monotone._reading.threads import in_threads

_Item = TypeVar("_Item")
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_QUOTED = re.compile(r'"[^"]*"')
_NEWLINE, _QUOTE = b'\n"'
_BLOCK = 1 << 20  # bytes that are scanned at a time, so that the scratch arrays stay in the cache


class Lines:
    """The lines of UTF-8 text. A line's position is its number in an editor, less one.

    The text stays in one piece, since a long table has millions of lines and few need a close look.
    """

    def __init__(self, data: bytes, separator: str = ",") -> None:
        self.separator = separator
        self.data = data
        # Line i is data[starts[i] : starts[i + 1] - 1].
        text, kind = np.frombuffer(data, np.uint8), np.int32 if len(data) < 2e9 else np.int64

        def starts_after(at: int) -> np.ndarray:
            return np.add(np.flatnonzero(text[at : at + _BLOCK] == _NEWLINE), at + 1, dtype=kind)

        starts = in_threads(starts_after, range(0, len(data), _BLOCK))
        self._starts = np.concatenate([[0], *starts, [len(data) + 1]], dtype=kind)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def text(self, position: int) -> str:
        return self.data[self._starts[position] : self._starts[position + 1] - 1].decode().removesuffix("\r")

    def pieces(self, positions: NDArray[np.intp]) -> Iterator[memoryview]:
        """The text of some lines, with one piece for each run of neighbours."""
        breaks = np.flatnonzero(np.diff(positions) != 1)
        firsts, lasts = positions[np.append(0, breaks + 1)], positions[np.append(breaks, -1)]
        view = memoryview(self.data)
        return (
            view[start:stop]
            for start, stop in zip(self._starts[firsts], self._starts[lasts + 1], strict=True)
        )

    def count_filled(self, first: int) -> int:
        return int((np.diff(self._starts[first:]) > 1).sum())

    def with_open_quote(self) -> NDArray[np.intp]:
        """The lines that have an odd number of quotation marks."""
        odd = self._by_block(lambda block, starts: np.logical_xor.reduceat(block == _QUOTE, starts[:-1]))
        return np.flatnonzero(np.concatenate([*odd, [self.text(len(self) - 1).count('"') % 2 == 1]]))

    def survey(self, width: int, column: int) -> NDArray[np.bool_]:
        """Which lines have `width` cells, of which the one in `column` has a digit near an end."""
        found = self._by_block(partial(_survey, separator=ord(self.separator), width=width, column=column))
        return np.concatenate([*found, [False]])

    def _by_block(self, check: Callable[..., NDArray[np.bool_]]) -> list[NDArray[np.bool_]]:
        """Check the lines that have a line end, given a block of them and the offsets that bound each."""
        text, starts = np.frombuffer(self.data, np.uint8), self._starts[:-1]
        cuts = [*range(0, len(starts) - 1, max(1, _BLOCK * len(starts) // len(text))), len(starts) - 1]

        def check_between(cut: tuple[int, int]) -> NDArray[np.bool_]:
            own = starts[cut[0] : cut[1] + 1]
            return check(text[own[0] : own[-1]], np.subtract(own, own[0], dtype=np.intp))

        return in_threads(check_between, pairwise(cuts))

    def cells(self, position: int) -> list[str]:
        return list(map(str.strip, self._split(self.text(position), position)))

    def shown(self, position: int) -> str:
        return " ".join(filter(None, self.cells(position)))

    def glance(self, position: int, column: int) -> tuple[str, int]:
        """One cell of a line and the line's width, without the cost of splitting it all."""
        text = self.text(position)
        if '"' in text:
            end = text.find(self.separator, text.rfind('"'))  # only the quoted part needs the csv module
            quoted, text = (text, "") if end < 0 else (text[:end], text[end:])
            cells = self._split(quoted, position)
            width = len(cells) + text.count(self.separator)
            cells += text.split(self.separator, column + 1)[1:]
        else:
            cells, width = text.split(self.separator, column + 1), text.count(self.separator) + 1
        return cells[column].strip() if column < width else "", width

    def _split(self, text: str, position: int) -> list[str]:
        if '"' not in text:
            return text.split(self.separator)
        try:
            return next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"Line {position + 1} cannot be split into cells: {error}.") from None


def _survey(
    block: NDArray[np.uint8], starts: NDArray[np.integer], separator: int, width: int, column: int
) -> NDArray[np.bool_]:
    marks, fits = np.flatnonzero(block == separator), np.ones(len(starts) - 1, dtype=bool)
    if len(marks) == len(fits) * (width - 1):  # as it is in all but a few blocks
        grid = marks.reshape(len(fits), -1)
        fits = (grid[:, 0] >= starts[:-1]) & (grid[:, -1] < starts[1:])
    else:
        marks = marks[np.searchsorted(np.flatnonzero(block == _QUOTE), marks) % 2 == 0]
        before = np.searchsorted(marks, starts)
        fits = np.diff(before) == width - 1
        grid = np.append(marks, 0).take(before[:-1, None] + np.arange(width - 1), mode="clip")
    start = grid[:, column - 1] + 1 if column else starts[:-1]
    stop = grid[:, column] if column < width - 1 else starts[1:] - 1
    has_digit = block.take(start + 1, mode="clip") - ord("0") < 10  # past a quotation mark
    if not has_digit.all():
        has_digit |= block.take(stop - 2, mode="clip") - ord("0") < 10
    return fits & (stop - start >= 4) & has_digit


def spread(items: Sequence[_Item], count: int) -> Sequence[_Item]:
    """About `count` items, from first to last."""
    return items[:: max(1, len(items) // count)]


def split_lines(data: bytes, separator: str | None, notes: Notes) -> Lines:
    if declared := re.match(rb'"?sep=([!-~\t ])"?[^\w\n]*(?=\n)', data, re.IGNORECASE):
        separator, data = separator or declared[1].decode(), data[declared.end() :]
    lines = _with_wrapped_cells_joined(Lines(data)) if b'"' in data else Lines(data)
    if separator is None:
        separator = _find_separator(lines)
        if separator != ",":
            notes.add(f"Cells are separated by {_NAMES[separator]}.", "separator")
    if separator == " ":
        return Lines(_tabbed(lines.data), "\t")
    lines.separator = separator
    return lines


def _with_wrapped_cells_joined(lines: Lines) -> Lines:
    """Put a quoted cell that spans lines on its first line, leaving blanks to keep the line numbers."""
    open_lines = lines.with_open_quote().tolist()
    if not open_lines:
        return lines
    texts = lines.data.decode().replace("\r", "").split("\n")
    for first, last in zip(open_lines, [*open_lines[1:], len(texts) - 1], strict=True):
        opens_cell = re.search(r'(^|[,;\t|])"[^"]*$', texts[first].replace('""', ""))
        if opens_cell and last - first < 10 and texts[last].count('"') % 2:
            texts[first : last + 1] = [" ".join(texts[first : last + 1])] + [""] * (last - first)
    return Lines("\n".join(texts).encode())


def _find_separator(lines: Lines) -> str:
    texts = map(lines.text, spread(range(len(lines)), 200))
    sample = [_QUOTED.sub("0", text[:2000]) for text in texts if re.search(r"\d", text)]
    counts = {mark: sum(mark in text for text in sample) for mark in "\t;|,"}
    # Spaces and commas come last, because they also turn up inside numbers, dates and names.
    mark = next((mark for mark, count in counts.items() if count > max(counts.values()) / 2), ",")
    half = len(sample) / 2
    return " " if (mark == "," or counts[mark] < half) and sum(map(_is_spaced, sample)) > half else mark


def _is_spaced(text: str) -> bool:
    words = text.split()[:20]
    if len(words) < 2 or is_number(text.strip()) or is_date(text.strip()):
        return False
    bare = all("," not in word or (word == word.strip(",") and is_number(word)) for word in words)
    return bare and not all(map(is_word, words[1:]))


def _tabbed(data: bytes) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    try:
        for line in data.decode().split("\n"):
            writer.writerow(next(csv.reader([line.strip()], delimiter=" ", skipinitialspace=True), []))
    except csv.Error as error:
        raise InputError(f"The text cannot be split into cells at its spaces: {error}.") from None
    return text.getvalue().encode().removesuffix(b"\n")
