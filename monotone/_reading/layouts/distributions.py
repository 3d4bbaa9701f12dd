"""Dividends and other distributions beside a raw price, which a holder earns too."""

import numpy as np
import pandas as pd

from monobayes._core.exceptions import listing
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import option
from monobayes.monotone._reading.spelling import names
from monobayes.monotone._reading.spelling.names import is_distribution, is_field, key

from .header import Columns
from .quotes import DECISIVE, Quotes

_HIGHEST_YIELD = 0.25  # in a year; more than this is likelier a yearly total or another unit


def distribution_columns(price: int, columns: Columns, quotes: Quotes, notes: Notes) -> tuple[int, ...]:
    """The columns to add to a price. Names set the odds, and the price's falls on those days weigh in."""
    named = [at for at, name in columns.items() if is_distribution(name) and quotes.is_numeric(at)]
    unknown = [at for at, name in columns.items() if not is_field(name) and quotes.is_occasional(at)]
    found = [at for at in unknown if quotes.log_odds_of_falls(price, [at]) > DECISIVE]
    note_left_out([at for at in unknown if at not in found], columns, notes)
    if not named or key(columns[price]) in names.NET_ASSET_VALUES:  # a bond fund may pay without falling
        return (*named, *found)
    # yfinance lists dividends and splits beside a close that already has them.
    is_adjusted = "stocksplits" in map(key, columns.values())
    if quotes.log_odds_of_falls(price, named) > (DECISIVE if is_adjusted else -DECISIVE):
        return (*named, *found)
    notes.add(
        f"{columns[price]!r} is taken to include {listing(repr(columns[at]) for at in named)} already, "
        + ("as yfinance's does." if is_adjusted else "since it does not fall on the days of payment."),
        doubtful=not is_adjusted,
    )
    return ()


def note_left_out(left_out: list[int], columns: Columns, notes: Notes) -> None:
    if left_out:
        notes.add(
            f"The values in {listing(repr(columns[at]) for at in left_out)} are left out. "
            "If they are distributions, the returns lack them.",
            doubtful=True,
        )


def reinvested(prices: pd.DataFrame, paid: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The value of a holding that buys more with each distribution, at the first price on or after it."""
    total_paid = paid.reindex(prices.index.union(paid.index)).fillna(0.0).cumsum().reindex_like(prices)
    due = total_paid - total_paid.where(prices.notna()).ffill().shift()
    shares = (1 + (due / prices.where(prices > 0)).fillna(0.0)).cumprod()
    dates = prices.index
    years = (dates[-1] - dates[0]).days / 365 if isinstance(dates, pd.DatetimeIndex) else np.inf
    if (lavish := shares.iloc[-1] ** (1 / max(years, 1)) > 1 + _HIGHEST_YIELD).any():
        notes.add(
            f"The distributions of {listing(prices.columns[lavish])} add over {_HIGHEST_YIELD:.0%} a year. "
            "Each must be one payment, in the unit of the price. "
            f"To use the price alone, set {option('value_column')}.",
            doubtful=True,
        )
    return prices * shares
