"""From a file of holdings to weights."""

import math
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from monobayes._core import checks
from monobayes._core.exceptions import InputError, listing, warn
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import DecimalMark, ReadOptions
from monobayes.monotone._reading.tables.grid import read_grid

from .holdings import Holdings, matched
from .positions import Position, Positions, Units, read_positions

_MOST_NET, _MOST_GROSS = 5.0, 20.0  # times the total value; no account is levered further
_ROUNDING = 0.02  # of the whole, within which a file's own weights and total agree with its values


class NoPricesError(InputError):
    """Shares that cannot be valued."""


def read_holdings(
    path: str | os.PathLike[str],
    *,
    prices: pd.Series | pd.DataFrame | Mapping[Any, float] | None = None,
    value: float | None = None,
    cash: Collection[str] = (),
    units: Units | None = None,
    column: str | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
) -> Holdings:
    """Read a broker's or a fund's list of positions, or two columns of assets and amounts.

    Titles, totals, footnotes and extra columns are skipped. Values are preferred to weights, and weights to
    shares. Lines of cash and money funds become `cash`, and several lots of one asset are added.

    Parameters
    ----------
    path : str or path-like
        A CSV, Excel or Parquet file.
    prices : Series, dict or DataFrame, optional
        Prices by asset, to value shares that the file gives no price for. Of a table by date, the last ones
        are used, and an asset whose price never changes is cash.
    value : float, optional
        The total value, for a file of weights.
    cash : collection of str
        Further names that are cash.
    units : {"weights", "percent", "money", "shares"}, optional
        What the amounts are, where their column's name does not say.
    column : str, optional
        The name of the column of amounts.
    decimal : {".", ","}, optional
        The decimal mark.
    sheet : str, optional
        The workbook's sheet. The default is the first.

    Returns
    -------
    Holdings
        The weights, with the total value and the cash.

    Raises
    ------
    InputError
        If a position has no amount, shares have no price, or the weights cannot be shares of any wealth.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from monobayes import portfolio
    >>> text = "Symbol,Market Value\\nAAA,$5000\\nBBB,$4000\\nCash,$1000\\nTotal,$10000\\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "positions.csv").write_text(text)
    ...     portfolio.read_holdings(Path(folder, "positions.csv"))
    Holdings worth 10,000.00: AAA 50.0%, BBB 40.0%, and 10.0% in cash.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a file of holdings, not a {type(path).__name__}.")
    if units is not None:
        checks.choice("units", units, get_args(Units))
    value = None if value is None else checks.number("value", value, above=0)
    path, notes = Path(path).expanduser(), Notes()
    try:
        grid = read_grid(path, ReadOptions(decimal=decimal, sheet=sheet), notes)
        table = read_positions(grid, column, units, decimal, notes)
        if table.lines:
            holdings = _holdings(_with_prices(table, prices, cash), value, notes)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    except InputError as error:
        raise type(error)(f"{path}{',' if str(error).startswith('line') else ':'} {error}") from None
    if not table.lines:
        raise InputError(f"{path} holds no weights, values or shares.")
    for note in notes.made:
        if note.doubtful:
            warn(f"{note.text} ({path.name})")
    return holdings


def _with_prices(table: Positions, prices: Any, cash: Collection[str]) -> Positions:
    """Fill in the caller's prices, and mark what the caller or a constant price says is cash."""
    names = [position.name for position in table.lines]
    cash_names = set(matched(names, [cash] if isinstance(cash, str) else list(cash)))
    if isinstance(prices, pd.DataFrame):
        constant = prices.columns[(prices.nunique() == 1) & (prices.count() > 2)]
        cash_names |= set(matched(names, list(constant)))
        prices = prices.sort_index().ffill().iloc[-1]
    if not isinstance(prices, pd.Series | Mapping | None):
        raise InputError(f"prices must be a Series, a dict or a DataFrame, not {type(prices).__name__}.")
    last = pd.Series(prices, dtype=float).dropna()
    known = {name: float(last[label]) for name, label in matched(names, list(last.index)).items()}
    lines = [
        line._replace(
            price=line.price or known.get(line.name), is_cash=line.is_cash or line.name in cash_names
        )
        for line in table.lines
    ]
    return table._replace(lines=lines)


def _holdings(table: Positions, value: float | None, notes: Notes) -> Holdings:
    lines = table.lines
    amounts = (
        _values_of_shares(lines) if table.units == "shares" else np.array([line.amount for line in lines])
    )
    if table.units in ("money", "shares"):
        if value is not None:
            raise InputError("the file gives the holdings' value itself. Leave out value (--value).")
        if (value := float(amounts.sum())) <= 0:
            raise InputError(f"the positions and the cash add up to {value:,.2f}, so they have no weights.")
        shares = amounts / value
        _compare_with_the_file(table, shares, notes)
    else:
        _refuse_repeats(lines)
        shares = _weights(amounts, table.units, notes)
        if any(line.is_cash or line.looks_like_cash for line in lines) and abs(shares.sum() - 1) > _ROUNDING:
            notes.add(
                f"With their cash, the weights sum to {shares.sum():.0%}. The cash takes up the difference.",
                doubtful=True,
            )
    if abs(shares.sum()) > _MOST_NET or np.abs(shares).sum() > _MOST_GROSS:
        raise InputError(
            f"as weights, the holdings would be {np.abs(shares).sum():,.0%} of wealth. Say what they are "
            "in the header, such as 'Weight (%)', 'Market Value' or 'Shares', "
            "or with units (--holdings-units)."
        )

    frame = pd.DataFrame(lines).assign(weight=shares)
    if len(counted_as_cash := frame["name"][frame["is_cash"] | frame["looks_like_cash"]].unique()):
        notes.add(f"Counted as cash: {listing(counted_as_cash)}.")
    frame = frame[~frame["is_cash"]]
    if frame["name"].duplicated().any():
        notes.add(
            f"Several lines are added for {listing(frame['name'][frame['name'].duplicated()].unique())}."
        )
    assets, presumed = (
        frame[frame["looks_like_cash"] == flag].groupby("name", sort=False) for flag in (False, True)
    )
    groups = assets["group"].first().rename_axis("asset")
    return Holdings(
        weights=assets["weight"].sum().rename_axis("asset"),
        value=value,
        currency=table.currency,
        groups=groups[groups != ""] if (groups != "").any() else None,
        notes=tuple(note.text for note in notes.made),
        _presumed_cash=presumed["weight"].sum().to_dict(),
    )


def _values_of_shares(lines: list[Position]) -> np.ndarray:
    """Cash without a price is counted in units of money."""
    prices = [line.price or float(line.is_cash or line.looks_like_cash) for line in lines]
    if unpriced := [line.name for line, price in zip(lines, prices, strict=True) if not 0 < price < math.inf]:
        raise NoPricesError(
            f"it holds numbers of shares, and no price is known for {listing(unpriced)}. "
            "Add a column of prices or of values, or give prices (--prices)."
        )
    return np.array([line.amount for line in lines]) * prices


def _weights(amounts: np.ndarray, units: Units | None, notes: Notes) -> np.ndarray:
    total = amounts.sum()
    if units is None and abs(total / 100 - 1) < 5 * _ROUNDING:
        notes.add(f"The holdings sum to {total:g}, and are taken as percentages.", doubtful=True)
        return amounts / 100
    if units == "percent" and abs(100 * total - 1) < _ROUNDING:
        notes.add(
            f"The holdings are marked as percentages and sum to {100 * total:g}, which leaves "
            f"{1 - total:.0%} in cash. If they are fractions, "
            "set units='weights' (--holdings-units weights).",
            doubtful=True,
        )
    return amounts


def _refuse_repeats(lines: list[Position]) -> None:
    """Lots of money or shares add up, but a weight that is there twice is more likely a slip."""
    seen = set()
    for line in lines:
        if line.name in seen and not (line.is_cash or line.looks_like_cash):
            raise InputError(f"line {line.line}: {line.name} is there twice.")
        seen.add(line.name)


def _compare_with_the_file(table: Positions, shares: np.ndarray, notes: Notes) -> None:
    """Warn if the file's own total or weights show that some of its positions are missing."""
    found = sum(line.amount for line in table.lines)
    if table.units == "money" and table.total and abs(found / table.total - 1) > _ROUNDING / 10:
        notes.add(
            f"The positions add up to {found:,.2f}, but the file's total is {table.total:,.2f}.",
            doubtful=True,
        )
    stated = np.array([line.stated_share for line in table.lines], dtype=float)
    given = ~np.isnan(stated)
    if all(np.abs(stated[given] / unit - shares[given]).sum() > 2 * _ROUNDING for unit in (1, 100)):
        notes.add(
            "The file's own weights are not its values over their sum, so it may list only part of a "
            "portfolio, or several. The values are used.",
            doubtful=True,
        )
