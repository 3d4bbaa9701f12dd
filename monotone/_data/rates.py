"""The risk-free rate: matching it to the periods, and noticing the wrong unit."""

from typing import Any

import numpy as np
import pandas as pd

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError, listing, warn

from .dates import row_name
from .frequency import periods_per_year
from .table import float_table
from .validation import matching_rows

# Few currencies have paid more than this in a year, so a rate above it is more likely in another unit.
_HIGHEST_YEARLY_RATE = 0.25
# Decimal returns do not have a yearly volatility this high, so such a table is taken to be in percent.
_PERCENT_VOLATILITY = 3.0


def period_rates(risk_free: Any, returns: pd.DataFrame) -> pd.Series:
    """Return the rate of each period of the returns, from one number or from a Series."""
    if np.ndim(risk_free) == 0:
        rates = np.full(len(returns), number("risk_free", risk_free))
    else:
        rates = _matched(risk_free, returns)
    warn_of_rate_unit(float(np.median(rates)), periods_per_year(returns.index), float(returns.std().median()))
    return pd.Series(rates, returns.index, name="risk_free")


def excess_returns(returns: pd.DataFrame, rates: pd.Series) -> pd.DataFrame:
    """Subtract the rates. An asset that is the rate itself has no risk left to estimate, and is refused."""
    excess = returns.sub(rates.to_numpy(), axis=0)
    if len(riskless := returns.columns[excess.std() <= 1e-9 * returns.std()]):
        raise InputError(
            f"These assets earn exactly risk_free, so their excess return is constant: {listing(riskless)}. "
            "Leave them out of the returns."
        )
    return excess


def warn_of_rate_unit(rate: float, per_year: float | None, volatility: float) -> None:
    """Warn if a rate per period looks yearly or in percent. `volatility` is a typical asset's, per period."""
    periods = per_year or 12
    unit = 100 if volatility * np.sqrt(periods) > _PERCENT_VOLATILITY else 1
    if abs(yearly := rate * periods / unit) > _HIGHEST_YEARLY_RATE:
        basis = f"With {periods:g} periods a year" if per_year else "If the periods are months"
        warn(
            f"risk_free is a rate per period, in the unit of the returns. {basis}, {rate:g} is {yearly:.0%} "
            f"a year. A rate of 4% a year is {0.04 * unit / periods:.3g}."
        )


def _matched(risk_free: Any, returns: pd.DataFrame) -> np.ndarray:
    table = float_table(risk_free, "risk_free rates")
    if table.shape[1] != 1:
        raise InputError(f"risk_free must be a number or one Series, not {table.shape[1]} columns.")
    if isinstance(risk_free, pd.Series | pd.DataFrame):
        rows = matching_rows(table.index, returns.index, "risk_free rates")
    elif len(table) == len(returns):
        rows = np.arange(len(table))
    else:
        raise InputError(f"risk_free has {len(table)} rows and no labels; the returns have {len(returns)}.")
    rates = np.where(rows >= 0, table.to_numpy()[rows, 0], np.nan)
    if np.isnan(rates).any():
        dates = listing(map(row_name, returns.index[np.isnan(rates)]))
        raise InputError(f"risk_free must cover every period of the returns. It has no value at {dates}.")
    return rates
