"""The risk-free rate: matching it to the periods, and noticing the wrong unit."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError, listing, warn

from .calendars import on_calendar
from .dates import row_name
from .frames import as_pandas
from .frequency import periods_per_year
from .table import float_table

# Few currencies have paid more than this in a year, so a rate above it is more likely in another unit.
HIGHEST_YEARLY_RATE = 0.25
# Decimal returns do not have a yearly volatility this high, so such a table is taken to be in percent.
_PERCENT_VOLATILITY = 3.0
_EXCESS = re.compile(
    r"(mkt|rm|market|[-_ ])rf(?![a-z])|excess|(?<![a-z])(ex|xs)_?ret|risk.?premium|überrendite|超额|超過",
    re.IGNORECASE,
)


def is_named_as_excess(name: object) -> bool:
    """Whether a name, such as Mkt-RF, says that the cash rate has been subtracted."""
    return bool(_EXCESS.search(str(name)))


def period_rates(risk_free: Any, returns: pd.DataFrame) -> pd.Series:
    """Return the rate of each period of the returns, from one number or from a Series."""
    table = as_pandas(risk_free)
    if np.ndim(table) == 0:
        rates = np.full(len(returns), number("risk_free", risk_free))
    else:
        rates = _matched(table, returns, is_foreign=not isinstance(risk_free, pd.Series | pd.DataFrame))
    warn_of_rate_unit(rates, periods_per_year(returns.index), float(returns.std().median()))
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


def warn_of_rate_unit(rates: ArrayLike, per_year: float | None, volatility: float) -> None:
    """Warn if rates per period look yearly or in percent. `volatility` is a typical asset's, per period."""
    series = pd.Series(np.atleast_1d(rates))
    # Rates near zero look alike in any unit, so the highest level decides. One odd period does not.
    levels = series.rolling(min(len(series), 5)).median()
    rate = levels[levels.abs().idxmax()]
    periods = per_year or 12
    unit = 100 if volatility * np.sqrt(periods) > _PERCENT_VOLATILITY else 1
    if abs(yearly := rate * periods / unit) > HIGHEST_YEARLY_RATE:
        basis = f"With {periods:g} periods a year" if per_year else "If the periods are months"
        warn(
            f"risk_free is a rate per period, in the unit of the returns. {basis}, {rate:g} is {yearly:.0%} "
            f"a year. A rate of 4% a year is {0.04 * unit / periods:.3g}."
        )


def _matched(risk_free: Any, returns: pd.DataFrame, *, is_foreign: bool) -> np.ndarray:
    table = float_table(risk_free, "risk_free rates")
    if table.shape[1] != 1:
        raise InputError(f"risk_free must be a number or one Series, not {table.shape[1]} columns.")
    if not (is_foreign and isinstance(table.index, pd.RangeIndex)):
        rates = on_calendar(table, returns.index, "risk_free rates").to_numpy()[:, 0]
    elif len(table) == len(returns):
        rates = table.to_numpy()[:, 0]
    else:
        raise InputError(f"risk_free has {len(table)} rows and no labels; the returns have {len(returns)}.")
    if np.isnan(rates).any():
        dates = listing(map(row_name, returns.index[np.isnan(rates)]))
        raise InputError(f"risk_free must cover every period of the returns. It has no value at {dates}.")
    return rates
