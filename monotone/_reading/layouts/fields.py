"""Which of an asset's columns gives its returns.

The vendor's return or the adjusted price wins over a raw close. Names decide where they are known, and the
values do otherwise.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._reading.notes import Notes, counted
from monobayes.monotone._reading.options import Kind, ReadOptions, Units, option
from monobayes.monotone._reading.spelling import names
from monobayes.monotone._reading.spelling.names import (
    is_distribution,
    is_field,
    key,
    kind_named,
    preferred,
    value_names,
)

from .distributions import distribution_columns, note_left_out
from .header import Columns, named_column
from .quotes import Floats, Quotes


@dataclass(frozen=True)
class Field:
    """The column of values, what is known of them, and the columns that complete them."""

    column: int
    name: str
    kind: Kind | None = None
    units: Units | None = None
    factors: dict[int, int] = field(default_factory=dict)  # the price is multiplied by these, to these powers
    base: int | None = None  # the adjusted previous close, which makes each price a return
    delisting: int | None = None
    distributions: tuple[int, ...] = ()  # paid to the holder, and missing from the price

    @property
    def companions(self) -> list[int]:
        return [
            at for at in (*self.factors, self.base, self.delisting, *self.distributions) if at is not None
        ]

    def complete(self, numbers: Floats, companions: dict[int, Floats], notes: Notes) -> None:
        """Work the other columns into the values, in place."""
        if key(self.name) in names.SIGNED_PRICES and (quoted := numbers < 0).any():
            notes.add(
                f"Taken as bid-ask averages, as CRSP marks them: {counted(quoted.sum(), 'negative price')}."
            )
            numbers[:] = np.where(numbers == 0, np.nan, np.abs(numbers))
        for at, power in self.factors.items():
            for amounts in numbers, *(companions[paid] for paid in self.distributions):
                amounts *= np.where(companions[at] > 0, companions[at], np.nan) ** power
        if self.base is not None:
            numbers[:] = numbers / np.where(companions[self.base] > 0, companions[self.base], np.nan) - 1
        if self.delisting is not None and (known := ~np.isnan(final := companions[self.delisting])).any():
            whole = 100 if np.nanmedian(np.abs(np.append(numbers, final))) > 0.5 else 1  # in percent or not
            numbers[known] = (whole + np.nan_to_num(numbers[known])) * (1 + final[known] / whole) - whole
            notes.add(f"Compounded into the last returns: {counted(known.sum(), 'delisting return')}.")


def names_one_asset(columns: Columns) -> bool:
    """Whether the columns are called Open, High, Low, Close and the like."""
    labels = [name for name in columns.values() if name]
    fields = {key(name) for name in labels if is_field(name)}
    if len(fields) == 2 < len(labels) and all(map(str.isupper, labels)):  # LOW and NAV are also tickers
        return False
    has_values = preferred(columns, value_names(None)) is not None or fields >= {"bid", "ask"}
    return len(fields) >= max(2, len(labels) / 2) and has_values


def price_among_others(columns: Columns) -> int | None:
    """A column called Close, NAV or the like, which is a field of some asset unless it is among tickers."""
    labels = [name for name in columns.values() if name]
    price = preferred(columns, names.PRICES)
    if price is None or len(labels) < 2:
        return None
    is_ticker = len(columns[price]) < 5 and all(name.isupper() and name.isascii() for name in labels)
    return None if is_ticker else price


def choose_field(
    columns: Columns, numeric: list[int], quotes: Quotes, options: ReadOptions, notes: Notes
) -> Field:
    """Choose among the columns of one asset, or of a long table. `numeric` are those that hold numbers."""
    if options.value_column is not None:
        chosen = _as_named(named_column(columns, options.value_column, "value_column"), columns)
        if key(chosen.name) in names.RAW_PRICES:
            note_left_out([at for at in numeric if is_distribution(columns[at])], columns, notes)
        return chosen
    wanted = "returns" if options.units else options.kind
    named = preferred(columns, value_names(wanted))
    if named is not None and key(columns[named]) == "value" and len(numeric) > 1 and quotes.range:
        named = None  # the value traded
    if named is None and len(numeric) == 1:
        chosen = _as_named(numeric[0], columns)
    elif named is not None and key(columns[named]) not in names.RAW_PRICES:
        chosen = _as_named(named, columns)
    else:
        close = named if named is not None else _close(columns, numeric, quotes, notes)
        chosen = _best_form(
            close, {at: columns[at] for at in numeric if at != close}, columns, quotes, wanted
        )
        has_splits_only = all(key(columns[at]) in names.DIVISORS for at in chosen.factors)
        if chosen.column == close and chosen.kind == "prices" and has_splits_only:
            chosen = replace(chosen, distributions=distribution_columns(close, columns, quotes, notes))
    helpers = listing(
        repr(columns[at]) for at in (*chosen.factors, chosen.base, *chosen.distributions) if at is not None
    )
    notes.add(
        f"The values are in column {chosen.name!r}{f', adjusted by {helpers}' if helpers else ''}.",
        "value_column",
    )
    return chosen


def _as_named(column: int, columns: Columns) -> Field:
    kind = kind_named(columns[column])
    delisting = preferred(columns, names.DELISTING_RETURNS) if kind == "returns" else None
    return Field(column, columns[column], kind, delisting=delisting)


def _close(columns: Columns, numeric: list[int], quotes: Quotes, notes: Notes) -> int:
    close = quotes.close() if quotes.describe_one_asset() else None
    if close is None or key(columns[close]) in ("open", "high", "low"):
        candidates = quotes.range.within if quotes.range and close is None else numeric or list(columns)
        raise InputError(
            f"The values may be in any of {listing(columns[at] for at in candidates)}. "
            f"Set {option('value_column')}, or {option('id_column', 'none')} if each column is an asset."
        )
    notes.add(
        f"By their values, {listing(repr(columns[at]) for at in numeric)} describe one asset, whose price is "
        f"{columns[close]!r}. If each is an asset, set {option('id_column', 'none')}.",
        doubtful=not quotes.range or len(quotes.range.within) < 2 or bool(quotes.unrelated_prices()),
    )
    return close


def _best_form(close: int, others: Columns, columns: Columns, quotes: Quotes, wanted: Kind | None) -> Field:
    """The raw close, or whatever beside it has the dividends and splits that it lacks."""
    unknown = [
        at for at, name in others.items() if not is_field(name) or key(name) in ("change", *names.PRICES)
    ]
    price = (quotes.adjusted(close, unknown) if unknown else None) or close
    change = quotes.change_of(price) if unknown and wanted != "prices" else None
    if change and (change.is_adjusted or wanted == "returns" or (price == close and not quotes.is_complete)):
        return Field(
            change.column, columns[change.column], "returns", "percent" if change.is_percent else "decimal"
        )
    if price != close:
        return Field(price, columns[price], "prices")
    powers = {at: _power(at, name, close, quotes) for at, name in others.items()}
    if factors := {at: power for at, power in powers.items() if power}:
        return Field(close, columns[close], "prices", factors=factors)
    base = preferred(others, names.PREVIOUS_CLOSES)
    if (
        base is not None
        and wanted != "prices"
        and (quotes.is_adjusted_base(base, close) or wanted == "returns")
    ):
        return Field(close, columns[close], "returns", "decimal", base=base)
    return Field(close, columns[close], "prices")


def _power(column: int, name: str, close: int, quotes: Quotes) -> int:
    """The power of an adjustment factor that adjusts the close, or 0 for any other column."""
    if key(name) in names.DIVISORS:
        return -1
    if key(name) in names.MULTIPLIERS:
        return 1
    return quotes.exponent(column, close) if names.FACTOR.search(name) else 0
