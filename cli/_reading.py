"""Reading the panel and the series that go with it, and saying what was read."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from monobayes._core.exceptions import InputError, warn

from ._flags import given
from ._messages import in_flags
from ._printer import Printer

if TYPE_CHECKING:
    import pandas as pd

    from monobayes.monotone._reading import Reading, Report
    from monobayes.monotone._reading.side.series import Role

_ROLES: dict[str, "Role"] = {"--market": "market", "--factors": "factors", "--risk-free": "rate"}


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

    def read_beside(
        self,
        flag: str,
        source: str,
        index: "pd.Index",
        per_year: float | None,
        printer: Printer,
        cash: Any = None,
    ) -> "pd.DataFrame":
        """Read FILE[:COLUMN,...][/year] as the series that the flag stands for, on the panel's periods."""
        from monobayes.monotone._reading import ReadOptions, SideFile, read_side_file, record_source

        role, is_yearly = _ROLES[flag], None
        if role == "rate" and source.endswith(("/year", "/period")) and not Path(source).exists():
            source, _, unit = source.rpartition("/")
            is_yearly = unit == "year"
        path, columns = file_and_columns(source)
        with _beside(flag):
            reading = read_side_file(SideFile(path, role, columns, is_yearly), index, per_year, cash)
        _announce(_without_options(reading.report), printer)
        options: dict[str, Any] = {"frequency": self.frequency}
        record_source(reading.returns, path.expanduser(), ReadOptions(**options), next(iter(columns), ""))
        return reading.returns


def file_and_columns(source: str) -> tuple[Path, list[str]]:
    """Split FILE or FILE:COLUMN,COLUMN."""
    path, _, columns = source.rpartition(":")
    if Path(source).exists() or not path:
        return Path(source), []
    return Path(path), [name.strip() for name in columns.split(",") if name.strip()]


def read_numbers(flag: str, path: Path, printer: Printer) -> "pd.DataFrame":
    """Read a file of values by date and asset, as they stand."""
    with _beside(flag):
        reading = _read(path, kind="numbers")
    _announce(_without_options(reading.report), printer)
    return reading.returns


@contextmanager
def _beside(flag: str) -> Iterator[None]:
    """Surround the reading of a file other than the panel's, to which the overrides do not apply."""
    try:
        yield
    except InputError as error:
        remedy = (
            " Such options apply to FILE only: name a column after a colon, "
            "or convert this one with monobayes inspect --out."
        )
        raise InputError(f"{flag} {error}" + remedy * ("(--" in str(error))) from error


def _without_options(report: "Report") -> "Report":
    return replace(report, notes=tuple(dict.fromkeys(replace(note, option=None) for note in report.notes)))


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


def read_characteristics(source: str, assets: "pd.Index", printer: Printer) -> "pd.DataFrame":
    from monobayes.monotone._reading.notes import Notes
    from monobayes.monotone._reading.side import characteristics

    path, columns = file_and_columns(source)
    with _beside("--characteristics"):
        table = characteristics.read_characteristics(path.expanduser(), columns, assets, notes := Notes())
    printer.say("\n".join(note.text for note in reversed(notes.made) if not note.doubtful))
    for note in notes.made:
        if note.doubtful:
            warn(f"{path.name}: {note.text}")
    return table
