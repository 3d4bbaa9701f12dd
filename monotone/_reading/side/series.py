"""From the path of a market, of factors or of a rate to returns on a panel's periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import pandas as pd

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._data.frequency import spacing
from monobayes.monotone._data.rates import is_named_as_excess
from monobayes.monotone._reading.layouts.panel import Panel
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import Kind, ReadOptions, Units
from monobayes.monotone._reading.pipeline import load_panel, naming, to_returns
from monobayes.monotone._reading.report import Reading, Report
from monobayes.monotone._reading.returns.kind import check_prices, guess_kind
from monobayes.monotone._reading.returns.profile import Profile
from monobayes.monotone._reading.spelling.names import is_risk_free

from .periods import prices_on_periods, rates_on_periods, returns_on_periods
from .rates import is_price_of_cash, rate_unit

Role = Literal["market", "factors", "rate"]


@dataclass(frozen=True)
class SideFile:
    path: Path
    role: Role
    columns: Sequence[str] = ()  # none stands for all
    is_yearly: bool | None = None  # of a rate; None leaves it to be guessed


def read_side_file(
    file: SideFile, index: pd.Index, periods_per_year: float | None, cash: float | pd.Series | None = None
) -> Reading:
    """Read decimal returns for the periods of `index`. `cash` is added to a market's excess returns."""
    path, notes = file.path.expanduser(), Notes()
    kind: Kind | Literal["rates"]
    with naming(path):
        panel, names = _load(path, file, notes)
        if file.role == "rate" and (
            file.is_yearly is not None or not is_price_of_cash(panel, names[0], notes)
        ):
            unit = rate_unit(panel, names[0], file.is_yearly, periods_per_year, notes)
            rates = panel.values[names[0]] / (100 if unit.units == "percent" else 1)
            table = rates_on_periods(rates, unit.is_yearly, index, periods_per_year, notes).to_frame()
            return Reading(table, _report(table, path, "rates", unit.units, panel, notes))
        if file.role == "market" and is_named_as_excess(names[0]):
            table, kind, units = _total_returns(panel, names[0], index, cash, notes)
        else:
            table, kind, units = _returns(panel, names, index, notes, are_prices=file.role == "rate")
    return Reading(table, _report(table, path, kind, units, panel, notes))


def _load(path: Path, file: SideFile, notes: Notes) -> tuple[Panel, list[str]]:
    """The file's panel, and the columns wanted. One name may also be a field, such as Close."""
    wanted = list(file.columns)
    try:
        panel = load_panel(path, ReadOptions(), own := Notes())
        if unknown := [name for name in wanted if name not in panel.values.columns]:
            raise InputError(f"The file has no column {listing(unknown)}. It has {listing(panel.values)}.")
    except InputError as error:
        if len(wanted) != 1:
            raise
        try:
            panel, wanted = load_panel(path, ReadOptions(value_column=wanted[0]), own := Notes()), []
        except InputError:
            raise error from None
    notes.made += own.made
    names = wanted or list(panel.values.columns)
    if file.role != "factors" and len(names) > 1:
        raise InputError(f"One of the columns {listing(names)} is needed. Name it as FILE:COLUMN.")
    return panel, names


def _returns(
    panel: Panel,
    names: list[str],
    index: pd.Index,
    notes: Notes,
    *,
    are_prices: bool = False,
    summed: bool = False,
) -> tuple[pd.DataFrame, Kind, Units | None]:
    """Some columns' returns on the panel's periods, or their sum under the first name."""
    chosen = _with_other_returns(panel, names)
    kind = "prices" if are_prices else guess_kind(chosen, Profile.of(chosen.values.to_numpy()), None, notes)
    if kind == "prices" and spacing(index) and spacing(chosen.values.index):
        check_prices(chosen)
        return prices_on_periods(chosen.values[names], index, notes), kind, None
    returns, kind, units = to_returns(chosen, ReadOptions(kind=kind), notes)
    returns = returns[names].sum(axis=1, skipna=False).to_frame(names[0]) if summed else returns[names]
    return returns_on_periods(returns, index, notes), kind, units


def _with_other_returns(panel: Panel, names: list[str]) -> Panel:
    """The columns wanted. If they hold returns, the file's other returns help to show their unit."""
    is_wanted = panel.values.columns.isin(names)
    is_return = Profile.of(panel.values.to_numpy()).signed
    kept = is_wanted | (is_return & is_return[is_wanted].any())
    return replace(panel, values=panel.values.loc[:, kept].copy(), percent=panel.percent[:, kept])


def _total_returns(
    panel: Panel, name: str, index: pd.Index, cash: float | pd.Series | None, notes: Notes
) -> tuple[pd.DataFrame, Kind, Units | None]:
    """Add the cash rate back to an excess return: the file's own if it has one."""
    own_rate = list(filter(is_risk_free, panel.values.columns))[:1]
    table, kind, units = _returns(panel, [name, *own_rate], index, notes, summed=bool(own_rate))
    if own_rate:
        notes.add(f"{name} is an excess return, so {own_rate[0]} is added back.")
    elif cash is not None:
        table = table.add(cash, axis=0)
        notes.add(f"{name} is named as an excess return, so the return on cash is added back.", doubtful=True)
    else:
        notes.add(
            f"{name} is named as an excess return, and the market must be a total return. "
            "Give --risk-free, which is then added back.",
            doubtful=True,
        )
    return table.set_axis(["market"], axis=1), kind, units


def _report(
    table: pd.DataFrame,
    path: Path,
    kind: Kind | Literal["rates"],
    units: Units | None,
    panel: Panel,
    notes: Notes,
) -> Report:
    found = spacing(panel.values.index)
    return Report(table, path, kind, units, found.name if found else None, tuple(notes.made))
