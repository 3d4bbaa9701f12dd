"""Percent or decimal."""

import re

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._reading.layouts.panel import Panel, first_cell, overwritable
from monobayes.monotone._reading.notes import Notes, quoted
from monobayes.monotone._reading.options import Units, option

from .profile import Profile

# A yearly volatility of 1.5 is 150% as a decimal and 1.5% in percent. Few panels come near either.
_BOUNDARY = 1.5
_DOUBT = (1.0, 3.0)
IN_PERCENT = re.compile(
    r"\bin (%|per ?cent|prozent)|[(\[](%|percent)[)\]]|(percent(age)?|pct|%)[ _]returns", re.IGNORECASE
)
_BASIS_POINTS = re.compile(
    r"[(\[](in )?bps?[)\]]|\bin bps?\b|\D[ _]bps$|in.basis.?p(oint|unkt)", re.IGNORECASE
)
_MEDIAN_TO_DEVIATION = 1.48  # for a normal distribution


def decimal_returns(
    panel: Panel, profile: Profile, units: Units | None, are_logs: bool, notes: Notes
) -> tuple[pd.DataFrame, Units]:
    """Simple returns as decimals, and the file's units. A percent sign outranks the option.

    The panel's values are overwritten.
    """
    values, numbers = panel.values, panel.values.to_numpy()
    is_marked = panel.percent.any()
    unmarked = ((numbers > 0) | (numbers < 0)) & ~panel.percent if is_marked else profile.count[None] > 0
    guessed, units = units is None, units or panel.units
    if is_marked and not unmarked.any():
        if guessed and profile.count.any() and _scale(values, profile, profile.count > 0)[1] < _DOUBT[0] / 2:
            notes.add(
                "The returns are marked as percent, but are small enough to be decimals.",
                "units",
                doubtful=True,
            )
        units = "percent"
    elif units is None:
        if is_marked and (mixed := unmarked & panel.percent.any(axis=0)).any():
            raise InputError(
                f"The return of {first_cell(values, mixed)}, without the percent sign that others in its "
                f"column have. Set {option('units')} to say what such values are."
            )
        units = guess_units(panel, profile, np.asarray(unmarked.any(axis=0)), notes)
    in_percent = panel.percent | (units == "percent") if is_marked else np.array(units == "percent")
    if not are_logs and (ruinous := numbers < np.where(in_percent, -100, -1)).any():
        problem = (
            f"The return of {first_cell(values, ruinous)}, which in {units} units is a loss of over 100%."
        )
        if guessed:
            raise InputError(
                f"{problem} Correct it, list it in {option('missing')} if it marks a missing value, "
                f"set {option('units')} to confirm or change the units, or set {option('kind')} to "
                "'log_returns' or 'numbers'."
            )
        notes.add(problem, doubtful=True)
    returns = overwritable(values)
    if in_percent.any():
        np.divide(returns, 100, out=returns, where=in_percent)
    if are_logs:
        if (huge := returns > 50).any():
            raise InputError(f"The log return of {first_cell(values, huge)}, which is impossibly large.")
        np.expm1(returns, out=returns)
    return pd.DataFrame(returns, values.index, values.columns, copy=False), units


def _scale(values: pd.DataFrame, profile: Profile, columns: np.ndarray) -> tuple[float, float]:
    """The typical size of a return in some columns, and the yearly volatility that goes with it."""
    per_year = periods_per_year(values.index) or 12
    risky = columns & ~profile.steady
    size = profile.typical_size(risky if risky.any() else columns)
    if not risky.any() and profile.count.max() >= 12:  # an interest rate adds up instead, to well under 50%
        return size, _BOUNDARY * size * per_year / 0.5
    return size, _MEDIAN_TO_DEVIATION * size * np.sqrt(per_year)


def _may_be_calm(values: pd.DataFrame, scale: float) -> bool:
    """Whether these may be a calm asset's returns in percent.

    Read as decimals, those are very volatile, or rounded to whole percents, or steadily double in a year.
    """
    some = values.iloc[:, :20]
    numbers, means = some.to_numpy(), some.mean()
    is_rounded = (
        some.count().max() >= 12
        and not np.nanmax(np.abs(100 * numbers - np.round(100 * numbers)), initial=0) > 1e-9
    )
    soars = (means * (periods_per_year(values.index) or 12) > 0.7) & (means > 3 * some.sem())
    return bool(scale > 0.7 or (is_rounded and scale > 0.15) or soars.mean() > 0.5)


def guess_units(panel: Panel, profile: Profile, columns: np.ndarray, notes: Notes) -> Units:
    if not columns.any():
        return "decimal"
    values = panel.values
    size, scale = _scale(values, profile, columns)
    is_titled = bool(IN_PERCENT.search(panel.title))
    units: Units = "percent" if scale > (_DOUBT[0] / 2 if is_titled else _BOUNDARY) else "decimal"
    if isinstance(values.index, pd.DatetimeIndex):
        proven = units == "percent" and (values.to_numpy() < -1).any()
        doubtful = _DOUBT[0] < scale < _DOUBT[1] and not (proven or is_titled)
        doubtful |= units == "decimal" and (is_titled or _may_be_calm(values, scale))
    else:  # large values without dates may be no returns at all
        doubtful = scale > _DOUBT[0]
    notes.add(
        f"The returns are taken as {units}: a typical one is {size:.2g} in size.", "units", doubtful=doubtful
    )
    if label := next(filter(_BASIS_POINTS.search, (panel.field, panel.title, *values.columns.tolist())), ""):
        notes.add(
            f"{quoted(label.strip())} suggests basis points, but the returns are taken as {units}. "
            f"If they are basis points, divide them by 100 and set {option('units', 'percent')}.",
            doubtful=True,
        )
    odd = columns & ~profile.steady & (profile.count >= 5) & (profile.negative > 0.2)
    odd &= (profile.size < size / 30) | (profile.size > size * 30)
    if odd.any():
        notes.add(
            f"The returns of {listing(values.columns[odd])} are over 30 times larger or smaller than most. "
            "Check that every column has the same units.",
            doubtful=True,
        )
    return units
