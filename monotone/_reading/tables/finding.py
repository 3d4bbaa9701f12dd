"""Finding the table among titles, notes, totals and further tables."""

from monobayes._core.exceptions import InputError
from monobayes.monotone._reading.notes import Notes, quoted
from monobayes.monotone._reading.options import option
from monobayes.monotone._reading.spelling.cells import is_measurement, is_whole
from monobayes.monotone._reading.spelling.names import is_date_name
from monobayes.monotone._reading.spelling.numbers import is_missing

from .lines import Lines
from .pattern import Pattern, find_pattern, runs_across
from .rows import collect_rows, note_cut_off
from .table import TextTable, sampled_rows


def find_table(lines: Lines, header_row: int | None, notes: Notes) -> TextTable:
    """The first table of the file, or the one whose names are on line `header_row`."""
    if header_row and (header_row > len(lines) or not any(lines.cells(header_row - 1))):
        raise InputError(f"{option('header_row', header_row)} is not a line with names on it.")
    top = header_row or 0
    pattern = find_pattern(lines, top)
    first = _first_row(lines, pattern, top)
    if header_row is None:
        header, first = _find_header(lines, pattern, first, notes)
    else:
        header = [at for at in range(header_row - 1, first) if header_row and any(lines.cells(at))]
    names = [lines.cells(at) for at in header]
    positions, width = collect_rows(lines, pattern, first, names, notes)
    note_cut_off(lines, positions, notes)
    sample = [_fitted(lines.cells(at), width) for at in positions[sampled_rows(len(positions), width)]]
    return TextTable(
        header=[_fitted(row, width) for row in _aligned(names, sample, pattern)],
        sample=sample,
        length=len(positions),
        separator=lines.separator,
        title=" ".join(lines.shown(at) for at in range(max(0, header[0] - 5), header[0])) if header else "",
        lines=lines,
        positions=positions,
    )


def _first_row(lines: Lines, pattern: Pattern, top: int) -> int:
    rows = ((at, lines.cells(at)) for at in range(top, len(lines)))
    first = next((at for at, cells in rows if pattern.starts_table(cells) and not runs_across(cells)), None)
    if first is None:
        raise InputError(f"No rows with dates and numbers were found. Check {option('separator')}.")
    above = [at for at in range(top, first) if any(lines.cells(at))]
    for at in reversed(above):  # earlier rows may be empty of values, or faulty
        cells = lines.cells(at)
        date = pattern.date_cell(cells)
        may_be_row = date[:1].isdigit() or ((top or at > above[0]) and not is_date_name(date))
        faulty = (len(cells) >= pattern.width or date[:1].isdigit()) and any(map(is_measurement, cells))
        unobserved = pattern.date_column is None and all(map(is_missing, cells))
        if runs_across(cells) or not (pattern.is_dated(cells) or (may_be_row and (faulty or unobserved))):
            break
        first = at
    return first


def _find_header(lines: Lines, pattern: Pattern, first: int, notes: Notes) -> tuple[list[int], int]:
    """The lines that may hold names, and the line of the first row."""
    above = [at for at in range(first) if any(lines.cells(at))]
    above = _without_headings(lines, pattern, above, notes)
    if not above or (len(lines.cells(above[-1])) == 1 and pattern.width > 2):
        if pattern.date_column is None and _is_numbered_header(lines, first):
            notes.add(
                f"The whole numbers on line {first + 1} are taken as names.", "header_row", doubtful=True
            )
            return [first], first + 1
        notes.add("No line of names was found, so columns go by their number.", "header_row", doubtful=True)
        return [], first
    header = [above.pop()]
    # Where each asset has its own dates, its name may stand well above them.
    while above and (above[-1] == header[0] - 1 or pattern.other_dates) and any(lines.cells(above[-1])[1:]):
        if len(lines.cells(above[-1])) < (
            pattern.other_dates[-1] + 1 if pattern.other_dates else pattern.width
        ):
            break
        header.insert(0, above.pop())
    if above:
        notes.add(
            f"The table starts on line {header[0] + 1}, under {quoted(lines.shown(above[-1]))}.",
            "header_row",
        )
    return header, first


def _without_headings(lines: Lines, pattern: Pattern, above: list[int], notes: Notes) -> list[int]:
    """Leave out the headings and error texts between a line that names every column and the first row."""
    for count, at in enumerate(reversed(above)):
        cells = lines.cells(at)
        if len(cells) >= pattern.width and 2 * sum(map(bool, cells)) > len(cells):
            if count and (runs_across(cells) or _are_headings(lines, above[-count:])):
                first = above[-count]
                notes.add(f"Skipped under the header: {quoted(lines.shown(first))} on line {first + 1}.")
                return above[:-count]
            break
    return above


def _are_headings(lines: Lines, positions: list[int]) -> bool:
    return not any(any(cells[1:]) or is_date_name(cells[0]) for cells in map(lines.cells, positions))


def _is_numbered_header(lines: Lines, first: int) -> bool:
    cells = lines.cells(first)
    below = (cell for at in range(first + 1, min(first + 20, len(lines))) for cell in lines.cells(at))
    return (
        len(set(cells)) == len(cells)
        and not any(map(is_measurement, cells))
        and any(map(is_measurement, below))
    )


def _aligned(header: list[list[str]], sample: list[list[str]], pattern: Pattern) -> list[list[str]]:
    """R's write.table leaves out the cell above the row names."""
    short = len(header) == 1 and len(header[0]) == len(sample[0]) - 1 and any(row[-1] for row in sample)
    labelled = (
        not is_date_name(header[0][0]) if short and pattern.date_column == 0 else is_whole(sample[0][0])
    )
    return [["", *header[0]]] if short and labelled else header


def _fitted(cells: list[str], width: int) -> list[str]:
    return cells[:width] + [""] * (width - len(cells))
