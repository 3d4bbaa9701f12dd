"""The data of a backtest, checked and matched by date."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError, listing, warn
from monobayes.monotone._data.calendars import on_calendar
from monobayes.monotone._data.dates import as_dates, row_name
from monobayes.monotone._data.frames import as_pandas
from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._data.gaps import bridged
from monobayes.monotone._data.rates import is_named_as_excess, warn_of_rate_unit
from monobayes.monotone._data.table import float_table
from monobayes.portfolio._labels import positions


@dataclass(frozen=True, eq=False)
class History:
    """Total returns per period, and what goes with them, all on one index.

    Strategies see `returns`. Wealth follows `earned`, which also has the price moves across halts.
    """

    returns: pd.DataFrame
    earned: pd.DataFrame
    market: pd.Series
    risk_free: pd.Series
    capitalizations: pd.DataFrame | None

    @cached_property
    def has_returns(self) -> np.ndarray:
        """False for a period that holds nothing but the move across a halt."""
        return self.returns.notna().to_numpy().any(axis=1)


def read_panel(returns: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Check that a panel holds decimal returns. Return it, and the same table as a holder earns it."""
    panel, earned = float_table(returns, "returns"), float_table(bridged(returns), "returns")
    if panel.index.has_duplicates:
        raise InputError(
            f"The returns repeat {listing(map(row_name, panel.index[panel.index.duplicated()]))}."
        )
    empty = earned.isna().all(axis=1)
    if empty.all():
        raise InputError("The returns are all missing.")
    if empty.any():
        dates = listing(map(row_name, panel.index[empty]))
        warn(f"No asset has a return at {dates}, so the backtest skips that.")
    _refuse_impossible_losses(panel)
    if panel.min(axis=None) > 0 and panel.median(axis=None) > 0.5:
        raise InputError("The returns look like prices. monotone.read_returns converts a file of prices.")
    return panel.loc[~empty], earned.loc[~empty]


def read_history(
    panel: pd.DataFrame,
    earned: pd.DataFrame,
    per_year: float,
    market: Any,
    risk_free: float | pd.Series,
    capitalizations: pd.DataFrame | None,
    calendar: pd.Index | None = None,
) -> History:
    """Match the other series to the panel. Without a market, the average asset stands in for it.

    `calendar` has all the periods of the caller's table, if the panel has only some of them.
    """
    calendar = panel.index if calendar is None else calendar
    if np.isscalar(risk_free):
        rate = pd.Series(number("risk_free", risk_free, above=-1), index=panel.index)
    else:
        rate = _on_panel_dates("risk_free", risk_free, panel.index, calendar)
    warn_of_rate_unit(rate, per_year, float(panel.std().median()))
    return History(
        returns=panel,
        earned=earned,
        market=earned.mean(axis=1)
        if market is None
        else _on_panel_dates("market", market, panel.index, calendar),
        risk_free=rate,
        capitalizations=None if capitalizations is None else _latest_known(capitalizations, panel),
    )


def infer_periods_per_year(index: pd.Index) -> float:
    dates = as_dates(index)
    if dates is None or (periods := periods_per_year(dates)) is None:
        raise InputError("The rows are not evenly spaced dates. Pass periods_per_year.")
    return periods


def _refuse_impossible_losses(table: pd.DataFrame) -> None:
    rows, columns = np.nonzero(table.to_numpy() < -1)
    if rows.size:
        row, column = rows[0], columns[0]
        asset, date = table.columns[column], row_name(table.index[row])
        raise InputError(
            f"{asset} has a return of {table.iat[row, column]:g} at {date}, a loss of more than everything. "
            "A backtest needs simple returns as decimals, not percent or logs."
        )


def _on_panel_dates(name: str, series: Any, index: pd.Index, calendar: pd.Index) -> pd.Series:
    series = as_pandas(series)
    if not isinstance(series, pd.Series | pd.DataFrame) or series.shape[1:] not in [(), (1,)]:
        raise InputError(f"{name} must be one Series of returns, indexed like the assets' returns.")
    table = float_table(series, f"{name} returns")
    if name == "market" and is_named_as_excess(table.columns[0]):
        warn(f"{table.columns[0]} is named as an excess return. Add the cash rate: market is a total return.")
    matched = on_calendar(table.set_axis([name], axis=1), calendar, f"{name} returns").loc[index]
    lacking = matched[name].isna()
    if lacking.any():
        raise InputError(f"{name} has no value at {listing(map(row_name, index[lacking]))}.")
    _refuse_impossible_losses(matched)
    return matched[name]


def _latest_known(capitalizations: pd.DataFrame, panel: pd.DataFrame) -> pd.DataFrame:
    """For each period, the last row of capitalisations dated no later."""
    capitalizations = as_pandas(capitalizations)
    if not isinstance(capitalizations, pd.DataFrame):
        raise InputError("capitalizations must be a DataFrame with a row a date and a column an asset.")
    table = float_table(capitalizations, "capitalizations")
    positions("capitalizations", table.columns, panel.columns)
    known, wanted = as_dates(table.index), as_dates(panel.index)
    if known is not None and wanted is not None:
        table = table.set_axis(known).reindex(wanted, method="ffill").set_axis(panel.index)
    return table.reindex(index=panel.index, columns=panel.columns)
