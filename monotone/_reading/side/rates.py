"""Whether an interest rate is yearly or per period, and in percent or decimal."""

from typing import NamedTuple, get_args

import numpy as np

from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._data.rates import HIGHEST_YEARLY_RATE
from monobayes.monotone._reading.layouts.panel import Panel
from monobayes.monotone._reading.notes import Notes
from monobayes.monotone._reading.options import Units
from monobayes.monotone._reading.returns.profile import Profile
from monobayes.monotone._reading.returns.units import IN_PERCENT, guess_units
from monobayes.monotone._reading.spelling.names import YEARLY_RATES, YIELDS, is_risk_free

# What cash pays in a year. A series is judged by its high values, since rates near zero fit any unit.
_USUAL, _LOW, _MOST_NEGATIVE = 0.04, 0.0025, -0.015
_LOWEST_PRICE = 50  # funds of bills and cash indices stand near 100, and rates in percent seldom do


class RateUnit(NamedTuple):
    is_yearly: bool
    units: Units

    def __str__(self) -> str:
        return f"{self.units}, {'per year' if self.is_yearly else 'per period'}"


_UNITS = [RateUnit(is_yearly, units) for is_yearly in (True, False) for units in get_args(Units)]


def is_price_of_cash(panel: Panel, name: str, notes: Notes) -> bool:
    """Whether a column is the value of a cash fund or index, and no rate."""
    values = panel.values[name].dropna()
    accrues = "index" in f"{name} {panel.field}".lower() and (values.diff().iloc[1:] > 0).all()
    if panel.percent.any() or not (accrues or values.min() > _LOWEST_PRICE):
        return False
    notes.add(
        f"The values of {name} are unlike a rate, and are taken as the price of a cash fund. "
        "If they are yearly rates, write /year after the file.",
        doubtful=True,
    )
    return True


def rate_unit(
    panel: Panel, name: str, is_yearly: bool | None, per_year: float | None, notes: Notes
) -> RateUnit:
    """Of the units that the file allows, the one that gives the most usual rate. Any rival is a doubt."""
    values = panel.values[name].dropna().to_numpy()
    if not values.any():
        return RateUnit(True, "decimal")
    per_year = periods_per_year(panel.values.index) or per_year or 12
    scales = {
        unit: (1 if unit.is_yearly else per_year) / (100 if unit.units == "percent" else 1) for unit in _UNITS
    }
    high = np.quantile(np.abs(values[values != 0]), 0.9)
    levels = {unit: high * scale for unit, scale in scales.items()}
    possible = [
        unit
        for unit in _UNITS
        if levels[unit] < HIGHEST_YEARLY_RATE and values.min() * scales[unit] > _MOST_NEGATIVE
    ]
    allowed = [unit for unit in _UNITS if is_yearly in (None, unit.is_yearly)]
    if panel.percent[:, panel.values.columns.get_loc(name)].any():
        allowed = [unit for unit in allowed if unit.units == "percent"]
    for hinted in possible, *_hints(panel, name, values):
        allowed = [unit for unit in allowed if unit in hinted] or allowed

    def surprise(unit: RateUnit) -> float:
        is_rare = unit == (False, "percent") and not is_risk_free(name)  # but for Kenneth French's RF
        return abs(np.log(levels[unit] / _USUAL)) + is_rare

    best, *others = sorted(allowed, key=surprise)
    rivals = [unit for unit in others if unit in possible and levels[unit] > _LOW]
    text = f"{name} is taken as a rate in {best}, which averages {values.mean() * scales[best]:.2%} a year."
    text += "".join(f" In {unit}, it would average {values.mean() * scales[unit]:.2%}." for unit in rivals)
    if doubtful := bool(rivals or (others and best not in possible)):
        text += (
            " To settle it, write /year or /period after the file, and % in the name of a column in percent."
        )
    notes.add(text, doubtful=doubtful)
    return best


def _hints(panel: Panel, name: str, values: np.ndarray) -> list[list[RateUnit]]:
    """The units that each sign in the file points to, strongest first."""
    labels, hints = f"{panel.title} {panel.field}", []
    if YIELDS.search(name) or YEARLY_RATES.search(f"{name} {labels}"):
        hints.append([unit for unit in _UNITS if unit.is_yearly])
    if panel.units:
        hints.append([unit for unit in _UNITS if unit.units == panel.units])
    # Nobody rounds a varying rate to whole percents.
    has_two_decimals = len(set(values)) > 3 and np.allclose(values, values.round(2), rtol=0, atol=1e-9)
    if has_two_decimals or IN_PERCENT.search(labels):
        hints.append([unit for unit in _UNITS if unit.units == "percent"])
    profile = Profile.of(panel.values.to_numpy())
    if (returns := profile.signed & (profile.negative > 0.2) & (panel.values.columns != name)).any():
        hints.append([RateUnit(False, guess_units(panel, profile, returns, Notes()))])
    return hints
