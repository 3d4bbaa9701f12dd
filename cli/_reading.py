"""Reading the panel and the series that go with it, and saying what was read."""

import re
import warnings
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from monobayes._core.exceptions import InputError, listing, warn

from ._flags import given
from ._messages import in_flags
from ._printer import Printer

if TYPE_CHECKING:
    import pandas as pd

    from monobayes.monotone._reading import Reading, Report


@dataclass(frozen=True)
class Reader:
    """The overrides of the reader's guesses."""

    kind: Annotated[
        str | None,
        Option("--kind", metavar="WORD", help="What FILE holds: prices, returns, log_returns or numbers."),
    ] = None
    units: Annotated[str | None, Option(metavar="WORD", help="Returns are decimal or percent.")] = None
    frequency: Annotated[str | None, Option(metavar="WORD", help="Compound to weekly or monthly.")] = None
    date_column: Annotated[
        str | None, Option(metavar="COLUMN", help="The dates: a name, a number from 1, or none.")
    ] = None
    id_column: Annotated[
        str | None, Option(metavar="COLUMN", help="The asset names of a long table, or none.")
    ] = None
    value_column: Annotated[str | None, Option(metavar="COLUMN", help="The values, such as Close.")] = None
    exclude: Annotated[
        list[str] | None, Option(metavar="NAME", help="Leave out a column, an asset or a file. Repeatable.")
    ] = None
    missing: Annotated[
        list[str] | None, Option(metavar="TEXT", help="A mark for a missing value. Repeatable.")
    ] = None
    date_format: Annotated[
        str | None, Option(metavar="FORMAT", help="Such as %d/%m/%Y, or excel, or unix.")
    ] = None
    decimal: Annotated[str | None, Option(metavar="MARK", help="The decimal mark: a point or a comma.")] = (
        None
    )
    separator: Annotated[
        str | None, Option(metavar="MARK", help="The character between cells, or tab, or space.")
    ] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1250.")] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The Excel sheet.")] = None
    header_row: Annotated[
        int | None, Option(metavar="N", help="The line of column names, from 1. 0 for none.")
    ] = None

    def read(self, path: Path, printer: Printer) -> "Reading":
        reading = _read(path, **given(**asdict(self)))
        _announce(reading.report, printer)
        return reading

    def read_columns(self, flag: str, source: str, printer: Printer) -> "pd.DataFrame":
        """Read FILE or FILE:COLUMN,COLUMN at the panel's frequency."""
        path, _, columns = source.rpartition(":")
        if Path(source).exists() or not path:
            path, columns = source, ""
        table = read_beside(flag, Path(path), printer, frequency=self.frequency)
        names = [name.strip() for name in columns.split(",")] if columns else list(table.columns)
        if unknown := [name for name in names if name not in table.columns]:
            raise InputError(f"{flag} {path} has no column {listing(unknown)}. It has {listing(table)}.")
        return table[names]

    def read_column(self, flag: str, source: str, printer: Printer) -> "pd.Series":
        table = self.read_columns(flag, source, printer)
        if table.shape[1] > 1:
            raise InputError(f"{flag} needs one of the columns {listing(table)}. Name it as FILE:COLUMN.")
        return table.iloc[:, 0]


def read_beside(flag: str, path: Path, printer: Printer, **options: Any) -> "pd.DataFrame":
    """Read a file other than the panel's. The overrides do not apply to it, so none is suggested."""
    try:
        reading = _read(path, **options)
    except InputError as error:
        remedy = " Such options apply to FILE only: convert this one with monobayes inspect --out."
        raise InputError(f"{flag} {error}" + remedy * ("(--" in str(error))) from error
    notes = tuple(replace(note, option=None) for note in reading.report.notes)
    _announce(replace(reading.report, notes=notes), printer)
    return reading.returns


def _read(path: Path, **options: Any) -> "Reading":
    from monobayes.monotone._reading import ReadOptions, read

    return read(path, ReadOptions(**options))


def _announce(report: "Report", printer: Printer) -> None:
    """Doubtful guesses are warnings, so that --quiet does not hide them."""
    certain = replace(report, notes=tuple(note for note in report.notes if not note.doubtful))
    printer.say(in_flags("\n".join(certain.lines())))
    for note in report.notes:
        if note.doubtful:
            warn(f"{report.path.name}: {note}")
            warnings.filterwarnings("ignore", re.escape(note.text) + "$")  # a fit checks the same values
