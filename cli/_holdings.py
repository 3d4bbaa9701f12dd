"""The options that say what is held."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from monobayes import portfolio
from monobayes._core.exceptions import InputError

from ._flags import given
from ._printer import Printer

if TYPE_CHECKING:
    import pandas as pd

    from monobayes.monotone._reading import Reading

    from ._saved import Saved

Title = Annotated[str, Option(metavar="TEXT", help="The title of the report.")]
_FILE = Option(metavar="FILE", help="A broker's file, or assets with weights, values or shares.")


@dataclass(frozen=True)
class HoldingsFile:
    holdings: Annotated[Path, _FILE]
    holdings_units: Annotated[
        str | None, Option(metavar="WORD", help="Its amounts are weights, percent, money or shares.")
    ] = None
    holdings_column: Annotated[str | None, Option(metavar="NAME", help="Its column of amounts.")] = None
    cash: Annotated[list[str] | None, Option(metavar="NAME", help="A holding that is cash. Repeatable.")] = (
        None
    )
    prices: Annotated[
        Path | None, Option(metavar="FILE", help="Prices by date, whose last ones value any shares.")
    ] = None
    value: Annotated[
        float | None, Option(metavar="AMOUNT", help="The total value, for a file of weights.")
    ] = None

    def for_fit(self, saved: "Saved", printer: Printer) -> "portfolio.Holdings":
        """Name the holdings as the fit does. One that it dropped for a constant price is cash."""
        dropped = " ".join(text for text in saved.warnings if text.startswith("Dropped the columns"))
        constant = re.findall(r"[:;] ([^:;]+?) is constant", dropped)
        return self._read(saved.fit.mean.index, constant, saved.read, printer)

    def for_reading(self, reading: "Reading", printer: Printer) -> "portfolio.Holdings":
        return self._read(reading.returns.columns, [], reading.report.as_dict(), printer)

    def _read(
        self, assets: "pd.Index", constant: list[str], source: dict[str, Any] | None, printer: Printer
    ) -> "portfolio.Holdings":
        """`source` is the reader's account of the file of returns, which may be one of prices."""
        from monobayes.portfolio._holdings.reading import NoPricesError

        options = given(units=self.holdings_units, column=self.holdings_column, value=self.value)
        options["cash"] = [*(self.cash or []), *constant]
        try:
            held = portfolio.read_holdings(
                self.holdings, prices=self.prices and _prices(self.prices), **options
            )
        except NoPricesError:
            if self.prices or (prices := _source_prices(source)) is None:
                raise
            held = portfolio.read_holdings(self.holdings, prices=prices, **options)
        held = held.among(assets)
        printer.say("\n".join([f"Read {self.holdings.name}. {held}", *held.notes]))
        return held


@dataclass(frozen=True)
class OptionalHoldingsFile(HoldingsFile):
    holdings: Annotated[Path | None, _FILE] = None  # type: ignore[assignment]


def _prices(path: Path) -> "pd.DataFrame":
    from monobayes.monotone._reading import ReadOptions, read

    return read(path, ReadOptions(kind="numbers")).returns


def _source_prices(source: dict[str, Any] | None) -> "pd.DataFrame | None":
    """Return the prices that the returns were made from, if they were and the file can still be read."""
    with suppress(InputError):
        if source and source["kind"] == "prices":
            return _prices(Path(source["path"]))
    return None
