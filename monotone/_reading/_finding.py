"""Finding the table among titles, notes, totals and further tables."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from monobayes._core.exceptions import InputError
from monobayes.monotone._data.table import MAX_PERIODS

from ._cells import is_date, is_measurement, is_number, is_whole, is_word
from ._limits import check_shape
from ._lines import Lines, spread
from ._names import is_date_name
from ._notes import Notes, counted, quoted
from ._numbers import is_missing
from ._options import option
from ._table import TextTable

_SUMMARY = re.compile(
    r"(grand |sub-?)?(totals?|totale|totaal|sum|summe|somme|gesamt|mean|average|avg|median|mittelwert|"
    r"moyenne|std|st\.? ?dev|standard deviation|volatility|variance|min|max|minimum|maximum|highest|lowest|"
    r"count)\b\D*",
    re.IGNORECASE,
)
_GLANCE = 100  # cells at each end of a row that are enough to tell what kind of row it is


@dataclass(frozen=True)
class _Pattern:
    """What the rows of the table have in common."""

    width: int
    date_column: int | None

    def date_cell(self, cells: list[str]) -> str:
        at = self.date_column
        return cells[at] if at is not None and at < len(cells) else ""

    def is_dated(self, cells: list[str]) -> bool:
        return _is_row_label(self.date_cell(cells))

    def starts_table(self, cells: list[str]) -> bool:
        if self.date_column is None:
            return len(cells) >= self.width and _is_numeric(cells)
        return self.is_dated(cells) and sum(map(bool, cells)) > 1 and any(map(_is_value, self._beside(cells)))

    def is_data(self, cells: list[str]) -> bool:
        """Whether a line is a row of the table. A faulty row counts, so that it is refused, not skipped."""
        if self.is_dated(cells):
            return True
        if any(_SUMMARY.fullmatch(cell) for cell in (*cells[:3], self.date_cell(cells))):
            return False
        if self.date_column is None:
            return _is_numeric(cells) or (any(cells) and all(map(is_missing, cells)))
        mistyped = self.date_cell(cells)[:1].isdigit() and any(map(_is_value, self._beside(cells)))
        return mistyped or any(map(is_measurement, cells))

    def _beside(self, cells: list[str]) -> Iterator[str]:
        return (cell for at, cell in enumerate(cells) if at != self.date_column)


def _is_row_label(cell: str) -> bool:
    return is_date(cell) or is_whole(cell)


def _is_value(cell: str) -> bool:
    return bool(cell) and (is_missing(cell) or is_number(cell))


def _is_numeric(cells: list[str]) -> bool:
    return any(map(is_measurement, cells)) or sum(map(is_number, cells)) > sum(map(is_word, cells))


def find_table(lines: Lines, header_row: int | None, notes: Notes) -> TextTable:
    """The first table of the file, or the one whose names are on line `header_row`."""
    if header_row and (header_row > len(lines) or not any(lines.cells(header_row - 1))):
        raise InputError(f"{option('header_row', header_row)} is not a line with names on it.")
    top = header_row or 0
    pattern = _find_pattern(lines, top)
    first = _first_row(lines, pattern, top)
    if header_row is None:
        header, first = _find_header(lines, pattern, first, notes)
    else:
        header = [at for at in range(header_row - 1, first) if header_row and any(lines.cells(at))]
    names = [lines.cells(at) for at in header]
    _check_size(lines, pattern, first)
    positions, widths = _collect_rows(lines, pattern, first, names, notes)
    width = _agreed_width(lines, positions, widths, names)
    sampled = sorted({*positions[:20], *spread(positions, min(200, max(20, 100_000 // width)))})
    sample = [_fitted(lines.cells(at), width) for at in sampled]
    return TextTable(
        header=[_fitted(row, width) for row in _aligned(names, sample, pattern)],
        sample=sample,
        length=len(positions),
        separator=lines.separator,
        lines=lines,
        positions=positions,
    )


def _find_pattern(lines: Lines, top: int) -> _Pattern:
    every_row = (lines.cells(at) for at in range(top, len(lines)))
    rows = list(islice(filter(_has_figures, every_row), 60))
    if not rows:
        raise InputError(
            f"No rows of numbers were found. Check {option('separator')} or {option('encoding')}."
        )
    width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) >= width]
    columns = [at for at in range(width) if at < _GLANCE or at >= width - _GLANCE]
    for looks_right, share in ((is_date, 0.4), (re.compile(r"\d{4,5}(\.0)?|\d{9,13}").fullmatch, 0.7)):
        counts = {at: sum(bool(looks_right(row[at])) for row in rows) for at in columns}
        best = max(counts, key=counts.__getitem__)
        if counts[best] > share * len(rows) and width > 1:
            return _Pattern(width, best)
    return _Pattern(width, None)


def _has_figures(cells: list[str]) -> bool:
    return any(is_number(cell) or is_date(cell) for cell in [*filter(None, cells)][:_GLANCE])


def _first_row(lines: Lines, pattern: _Pattern, top: int) -> int:
    first = next((at for at in range(top, len(lines)) if pattern.starts_table(lines.cells(at))), None)
    if first is None:
        raise InputError(f"No rows with dates and numbers were found. Check {option('separator')}.")
    above = [at for at in range(top, first) if any(lines.cells(at))]
    for at in reversed(above):  # earlier rows may be empty of values, or faulty
        cells = lines.cells(at)
        date = pattern.date_cell(cells)
        may_be_row = date[:1].isdigit() or ((top or at > above[0]) and not is_date_name(date))
        faulty = (len(cells) >= pattern.width or date[:1].isdigit()) and any(map(is_measurement, cells))
        unobserved = pattern.date_column is None and all(map(is_missing, cells))
        if not (pattern.is_dated(cells) or (may_be_row and (faulty or unobserved))):
            break
        first = at
    return first


def _find_header(lines: Lines, pattern: _Pattern, first: int, notes: Notes) -> tuple[list[int], int]:
    """The lines that may hold names, and the line of the first row."""
    above = [at for at in range(first) if any(lines.cells(at))]
    if not above or (len(lines.cells(above[-1])) == 1 and pattern.width > 2):
        if pattern.date_column is None and _is_numbered_header(lines, first):
            notes.add(
                f"The whole numbers on line {first + 1} are taken as names.", "header_row", doubtful=True
            )
            return [first], first + 1
        notes.add("No line of names was found, so columns go by their number.", "header_row", doubtful=True)
        return [], first
    header = [above.pop()]
    while above and above[-1] == header[0] - 1 and any(lines.cells(above[-1])[1:]):
        if len(lines.cells(above[-1])) < pattern.width:
            break
        header.insert(0, above.pop())
    if above:
        notes.add(
            f"The table starts on line {header[0] + 1}, under {quoted(_shown(lines, above[-1]))}.",
            "header_row",
        )
    return header, first


def _is_numbered_header(lines: Lines, first: int) -> bool:
    cells = lines.cells(first)
    below = (cell for at in range(first + 1, min(first + 20, len(lines))) for cell in lines.cells(at))
    return (
        len(set(cells)) == len(cells)
        and not any(map(is_measurement, cells))
        and any(map(is_measurement, below))
    )


def _check_size(lines: Lines, pattern: _Pattern, first: int) -> None:
    """Refuse a table far beyond the limits before going through it. The exact count comes later."""
    if len(lines) <= 2 * MAX_PERIODS:
        return
    rows = [at for at in range(first, len(lines)) if lines.texts[at]]
    if pattern.date_column is not None:
        dates = {lines.glance(at, pattern.date_column)[0] for at in rows[: 2 * MAX_PERIODS]}
        if len(dates) < 2 * MAX_PERIODS:
            return
    check_shape(len(rows), 1)


def _collect_rows(
    lines: Lines, pattern: _Pattern, first: int, header: list[list[str]], notes: Notes
) -> tuple[list[int], list[int]]:
    """The positions of the table's rows, and how many cells each has."""
    widths: dict[int, int] = {}
    skipped: list[int] = []
    previous = first - 1
    for at in range(first, len(lines)):
        label, width = lines.glance(at, pattern.date_column or 0)
        if pattern.date_column is None or not _is_row_label(label):
            cells = lines.cells(at)
            if not any(cells):
                continue
            if _starts_another_table(lines, at, previous, pattern, header):
                _note_further_tables(lines, at, skipped, notes)
                skipped = [line for line in skipped if line < previous]
                break
            if cells in header or not (pattern.is_data(cells) or _is_amid_rows(lines, at, previous, pattern)):
                skipped.append(at)
                continue
        if pattern.date_column is None:  # without dates, only its empty row marks a period with no values
            empty = (line for line in range(previous + 1, at) if lines.cells(line) == [""] * pattern.width)
            widths.update(dict.fromkeys(empty, pattern.width))
        widths[at], previous = width, at
    if skipped:
        notes.add(
            f"Skipped as no part of the table: {counted(len(skipped), 'line')}, from "
            f"{quoted(_shown(lines, skipped[0]))} on line {skipped[0] + 1}.",
            doubtful=any(at < previous and lines.cells(at) not in header for at in skipped),
        )
    return list(widths), list(widths.values())


def _is_amid_rows(lines: Lines, at: int, previous: int, pattern: _Pattern) -> bool:
    """Whether a full line of text sits directly between two rows, where it can only be a faulty one."""
    cells = lines.cells(at)
    full = len(cells) >= pattern.width and sum(map(bool, cells)) >= min(2, pattern.width)
    if pattern.width == 1:  # nothing sets a faulty last row apart from a footer
        return previous == at - 1
    return full and previous == at - 1 and at + 1 < len(lines) and pattern.is_data(lines.cells(at + 1))


def _starts_another_table(
    lines: Lines, at: int, previous: int, pattern: _Pattern, header: list[list[str]]
) -> bool:
    cells = lines.cells(at)
    if at == previous + 1 or len(cells) < 2 or any(map(is_measurement, cells)) or not any(cells[1:]):
        return False
    titled = any(any(row := lines.cells(line)) and row not in header for line in range(previous + 1, at))
    if cells in header and not titled:  # files joined end to end
        return False
    below = lines.cells(at + 1) if at + 1 < len(lines) else []
    return len(below) == len(cells) and any(map(is_number, below))


def _note_further_tables(lines: Lines, at: int, skipped: list[int], notes: Notes) -> None:
    # A titled table with an empty first name is Kenneth French's layout, where the first is the usual one.
    expected = at - 1 in skipped and not lines.cells(at)[0]
    notes.add(
        f"Only the first table is read. The next has its names on line {at + 1}.",
        "header_row",
        doubtful=not expected,
    )


def _agreed_width(lines: Lines, positions: list[int], widths: list[int], header: list[list[str]]) -> int:
    """The table's width. A row that is shorter or longer may have its values in the wrong columns."""
    usual = Counter(widths).most_common(1)[0][0]
    named = max((at + 1 for row in header for at, cell in enumerate(row) if cell), default=usual)
    for position, width in zip(positions, widths, strict=True):
        if width < named or (width > max(usual, named) and any(lines.cells(position)[max(usual, named) :])):
            expected = f"the header has {named}"
        elif named < usual and width < usual and any(any(lines.cells(at)[width:]) for at in positions[:20]):
            expected = f"most lines have {usual}"
        else:
            continue
        raise InputError(
            f"Line {position + 1}, {quoted(lines.texts[position])}, has {counted(width, 'cell')}, "
            f"but {expected}. Look for a cut-off line or a stray separator, or set {option('separator')}."
        )
    return max(usual, named)


def _aligned(header: list[list[str]], sample: list[list[str]], pattern: _Pattern) -> list[list[str]]:
    """R's write.table leaves out the cell above the row names."""
    short = len(header) == 1 and len(header[0]) == len(sample[0]) - 1 and any(row[-1] for row in sample)
    labelled = (
        not is_date_name(header[0][0]) if short and pattern.date_column == 0 else is_whole(sample[0][0])
    )
    return [["", *header[0]]] if short and labelled else header


def _fitted(cells: list[str], width: int) -> list[str]:
    return cells[:width] + [""] * (width - len(cells))


def _shown(lines: Lines, position: int) -> str:
    return " ".join(filter(None, lines.cells(position)))
