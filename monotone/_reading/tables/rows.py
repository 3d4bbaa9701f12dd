"""Which lines under the header are rows of the table, and whether they are whole."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from monobayes._core.exceptions import InputError
from monobayes.monotone._data.table import MAX_PERIODS
from monobayes.monotone._reading.limits import check_shape
from monobayes.monotone._reading.notes import Notes, counted, quoted
from monobayes.monotone._reading.options import option
from monobayes.monotone._reading.spelling.cells import is_measurement, is_number

from .lines import Lines
from .pattern import Pattern, is_row_label, runs_across

_MARGIN = 20  # lines beside an unusual one that get a close look too


def collect_rows(
    lines: Lines, pattern: Pattern, first: int, header: list[list[str]], notes: Notes
) -> tuple[NDArray[np.intp], int]:
    """The positions of the table's rows, and its width."""
    _check_size(lines, pattern, first)
    is_row = _plain_rows(lines, pattern)
    is_row[:first] = False
    widths: dict[int, int] = {}  # of the rows that got a close look
    skipped: list[int] = []
    previous = first - 1
    has_assets_in_rows = any(map(runs_across, header))
    for at in (first + np.flatnonzero(~is_row[first:])).tolist():
        previous = at - 1 if at > first and is_row[at - 1] else previous
        label, width = lines.glance(at, pattern.date_column or 0)
        if pattern.date_column is None or not is_row_label(label):
            cells = lines.cells(at)
            if not any(cells):
                continue
            if _starts_another_table(lines, at, previous, pattern, header):
                _note_further_tables(lines, at, skipped, header, notes)
                skipped = [line for line in skipped if line < previous]
                is_row[at:] = False
                break
            is_data = any(map(is_number, cells[1:])) if has_assets_in_rows else pattern.is_data(cells)
            may_be_faulty = not has_assets_in_rows or _is_mostly_filled(cells)  # unlike a vendor's error text
            if cells in header or not (
                is_data or (may_be_faulty and _is_amid_rows(lines, at, previous, pattern))
            ):
                skipped.append(at)
                continue
        if pattern.date_column is None:  # without dates, only its empty row marks a period with no values
            empty = [line for line in range(previous + 1, at) if lines.cells(line) == [""] * pattern.width]
            is_row[empty] = True
        is_row[at], widths[at], previous = True, width, at
    _note_skipped(lines, skipped, previous, header, notes)
    positions = np.flatnonzero(is_row)
    if not positions.size:
        raise InputError(f"No rows with dates and numbers were found. Check {option('separator')}.")
    return positions, _agreed_width(lines, positions, widths, pattern, header)


def _plain_rows(lines: Lines, pattern: Pattern) -> NDArray[np.bool_]:
    """Lines that look like rows, as do all their neighbours. They are found without a loop over lines."""
    if pattern.date_column is None or pattern.width > 100:  # a wide table has few lines for its size
        return np.zeros(len(lines), dtype=bool)
    plain = lines.survey(pattern.width, pattern.date_column)
    unusual = np.append(0, np.flatnonzero(~plain))
    for offset in range(-_MARGIN, _MARGIN + 1):
        np.put(plain, unusual + offset, False, mode="clip")
    return plain


def _check_size(lines: Lines, pattern: Pattern, first: int) -> None:
    """Refuse a table far beyond the limits before going through it. The exact count comes later."""
    if len(lines) - first <= 2 * MAX_PERIODS:
        return
    if pattern.date_column is not None:
        dates = set()
        for at in range(first, first + 2 * MAX_PERIODS):
            if (date := lines.glance(at, pattern.date_column)[0]) in dates:
                return
            dates.add(date)
    check_shape(lines.count_filled(first), 1)


def _is_mostly_filled(cells: list[str]) -> bool:
    return 2 * sum(map(bool, cells)) > len(cells)


def _is_amid_rows(lines: Lines, at: int, previous: int, pattern: Pattern) -> bool:
    """Whether a full line of text sits directly between two rows, where it can only be a faulty one."""
    cells = lines.cells(at)
    full = len(cells) >= pattern.width and sum(map(bool, cells)) >= min(2, pattern.width)
    if pattern.width == 1:  # nothing sets a faulty last row apart from a footer
        return previous == at - 1
    return full and previous == at - 1 and at + 1 < len(lines) and pattern.is_data(lines.cells(at + 1))


def _starts_another_table(
    lines: Lines, at: int, previous: int, pattern: Pattern, header: list[list[str]]
) -> bool:
    cells = lines.cells(at)
    if at == previous + 1 or len(cells) < 2 or any(map(is_measurement, cells)) or not any(cells[1:]):
        return False
    titled = any(any(row := lines.cells(line)) and row not in header for line in range(previous + 1, at))
    if cells in header and not titled:  # files joined end to end
        return False
    below = lines.cells(at + 1) if at + 1 < len(lines) else []
    if len(below) != len(cells):
        return False
    # A header gives most columns of numbers a name of their own, which a row of error texts does not.
    above_numbers = [cell for cell, value in zip(cells, below, strict=True) if is_number(value)]
    return bool(above_numbers) and 2 * len(set(above_numbers) - {""}) >= len(above_numbers)


def _note_further_tables(
    lines: Lines, at: int, skipped: list[int], header: list[list[str]], notes: Notes
) -> None:
    # Kenneth French's further blocks have titles, and describe the same assets again under numbered dates.
    names = lines.cells(at)
    is_french = at - 1 in skipped and names in header and not names[0] and lines.cells(at + 1)[0].isdecimal()
    notes.add(
        f"Only the first table is read. The next has its names on line {at + 1}.",
        "header_row",
        doubtful=not is_french,
    )


def _note_skipped(
    lines: Lines, skipped: list[int], last_row: int, header: list[list[str]], notes: Notes
) -> None:
    if skipped:
        others = ((at, cells) for at in skipped if (cells := lines.cells(at)) not in header)
        notes.add(
            f"Skipped as no part of the table: {counted(len(skipped), 'line')}, from "
            f"{quoted(lines.shown(skipped[0]))} on line {skipped[0] + 1}.",
            doubtful=any(
                any(map(is_number, cells)) or (at < last_row and any(cells[1:])) for at, cells in others
            ),
        )


def _agreed_width(
    lines: Lines,
    positions: NDArray[np.intp],
    widths: dict[int, int],
    pattern: Pattern,
    header: list[list[str]],
) -> int:
    """The table's width. A row that is shorter or longer may have its values in the wrong columns."""
    counts = Counter(widths.values()) + Counter({pattern.width: len(positions) - len(widths)})
    usual = counts.most_common(1)[0][0]
    named = max((at + 1 for row in header for at, cell in enumerate(row) if cell), default=usual)
    for position, width in widths.items():
        if width < named or (width > max(usual, named) and any(lines.cells(position)[max(usual, named) :])):
            expected = f"the header has {named}"
        elif named < usual and width < usual and any(any(lines.cells(at)[width:]) for at in positions[:20]):
            expected = f"most lines have {usual}"
        else:
            continue
        raise InputError(
            f"Line {position + 1}, {quoted(lines.text(position))}, has {counted(width, 'cell')}, "
            f"but {expected}. Look for a cut-off line or a stray separator, or set {option('separator')}."
        )
    return max(usual, named)


def note_cut_off(lines: Lines, positions: NDArray[np.intp], notes: Notes) -> None:
    """Warn of a file that stops without a line end, in a number that is shorter than those above it."""
    if positions[-1] != len(lines) - 1:
        return
    *above, last = (lines.cells(at)[-1] for at in positions[-30:].tolist())
    shapes = [_shape(cell) for cell in above if is_number(cell)]
    if not shapes or not re.fullmatch(r"[-+]?[\d.,]*", last) or not last:
        return
    usual_decimals = Counter(decimals for _, decimals in shapes).most_common(1)[0][0]
    digits, decimals = _shape(last)
    if decimals < usual_decimals or (not usual_decimals and digits < min(shapes)[0]):
        notes.add(
            f"The file may be cut off: line {len(lines)} has no line end, and its last number, "
            f"{quoted(last)}, is shorter than those above it.",
            doubtful=True,
        )


def _shape(number: str) -> tuple[int, int]:
    """How many digits a number has before and after its last mark."""
    *whole, last = (sum(map(str.isdigit, part)) for part in re.split("[.,]", number))
    return (sum(whole), last) if whole else (last, 0)
