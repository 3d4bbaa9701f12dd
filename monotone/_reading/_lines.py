"""Delimited text as lines of cells."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from monobayes._core.exceptions import InputError

from ._cells import is_date, is_number, is_word
from ._notes import Notes

_Item = TypeVar("_Item")
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_QUOTED = re.compile(r'"[^"]*"')


@dataclass(frozen=True)
class Lines:
    """The lines of a file. A line's position is its number in an editor, less one."""

    texts: list[str]
    separator: str

    def __len__(self) -> int:
        return len(self.texts)

    def cells(self, position: int) -> list[str]:
        return [cell.strip() for cell in self._split(self.texts[position], position)]

    def glance(self, position: int, column: int) -> tuple[str, int]:
        """One cell of a line and the line's width, without the cost of splitting it all."""
        text = self.texts[position]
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


def spread(items: Sequence[_Item], count: int) -> Sequence[_Item]:
    """About `count` items, from first to last."""
    return items[:: max(1, len(items) // count)]


def split_lines(text: str, separator: str | None, notes: Notes) -> Lines:
    texts = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', texts[0], re.IGNORECASE):
        separator, texts[0] = separator or declared[1], ""
    if '"' in text:
        _join_wrapped_cells(texts)
    if separator is None:
        separator = _find_separator(texts)
        if separator != ",":
            notes.add(f"Cells are separated by {_NAMES[separator]}.", "separator")
    if separator == " ":
        return Lines([_tabbed(line) for line in texts], "\t")
    return Lines(texts, separator)


def _join_wrapped_cells(texts: list[str]) -> None:
    """Put a quoted cell that spans lines on its first line, leaving blanks to keep the line numbers."""
    for first, text in enumerate(texts):
        if text.count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', text.replace('""', "")):
            ahead = range(first + 1, min(first + 10, len(texts)))
            last = next((at for at in ahead if texts[at].count('"') % 2), first)
            texts[first : last + 1] = [" ".join(texts[first : last + 1])] + [""] * (last - first)


def _find_separator(texts: list[str]) -> str:
    sample = [_QUOTED.sub("0", text[:2000]) for text in spread(texts, 200) if re.search(r"\d", text)]
    counts = {mark: sum(mark in text for text in sample) for mark in "\t;|,"}
    # Spaces and commas come last, because they also turn up inside numbers, dates and names.
    mark = next((mark for mark, count in counts.items() if count > max(counts.values()) / 2), ",")
    is_spaced = (mark == "," or counts[mark] < len(sample) / 2) and sum(map(_is_spaced, sample)) > len(
        sample
    ) / 2
    return " " if is_spaced else mark


def _is_spaced(text: str) -> bool:
    words = text.split()[:20]
    if len(words) < 2 or is_number(text.strip()) or is_date(text.strip()):
        return False
    bare = all("," not in word or (word == word.strip(",") and is_number(word)) for word in words)
    return bare and not all(map(is_word, words[1:]))


def _tabbed(line: str) -> str:
    cells = next(csv.reader([line.strip()], delimiter=" ", skipinitialspace=True), [])
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerow(cells)
    return text.getvalue().rstrip("\r\n")
