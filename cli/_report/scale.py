"""Figures as people read them: percentages, annualised where the dates allow."""

import math
from dataclasses import dataclass
from typing import Self

import pandas as pd

from monobayes.monotone._data.dates import row_name
from monobayes.monotone._data.fractions import in_fractions
from monobayes.monotone._data.frequency import spacing

PROB = 0.9  # the mass of every interval shown
INTERVAL = f"{PROB:.0%} interval"
NOTHING = "–"
_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "yearly": "year"}


@dataclass(frozen=True)
class Scale:
    """How to write the figures of one panel."""

    frequency: str | None
    periods_per_year: float | None
    in_fractions: bool

    @classmethod
    def of(cls, returns: pd.DataFrame) -> Self:
        found, are_returns = spacing(returns.index), in_fractions(returns.to_numpy())
        return cls(found and found.name, found.per_year if found and are_returns else None, are_returns)

    @property
    def unit(self) -> str:
        return "per year" if self.periods_per_year else "per period"

    @property
    def period(self) -> str:
        return _PERIODS.get(self.frequency or "", "period")

    def periods(self, count: int) -> str:
        return counted(count, self.period)

    def ahead(self, horizon: int | None) -> str:
        """Name the time that a fit's scenarios cover. Without a horizon it is no particular period."""
        if horizon is None:
            return f"a typical {self.period}"
        return f"the next {self.period if horizon == 1 else self.periods(horizon)}"

    def amount(self, value: float) -> str:
        """Write a return as it is, with enough digits to tell a bill fund's from zero."""
        if not math.isfinite(value):
            return NOTHING
        if not self.in_fractions:
            return f"{value:z.4g}"
        return f"{value:z,.{4 if 5e-7 < abs(value) < 1e-4 else 2}%}"

    def mean(self, per_period: float) -> str:
        return self.amount(per_period * (self.periods_per_year or 1))

    def volatility(self, per_period: float) -> str:
        return self.amount(per_period * math.sqrt(self.periods_per_year or 1))

    def sharpe_ratio(self, excess: float, volatility: float) -> str:
        return (
            f"{excess / volatility * math.sqrt(self.periods_per_year or 1):z.2f}" if volatility else NOTHING
        )


@dataclass(frozen=True)
class Money:
    """How to write a share of some holdings as an amount."""

    value: float
    currency: str

    def __call__(self, share: float) -> str:
        amount, unit = share * self.value, f"{self.currency} " if self.currency.isalpha() else self.currency
        return f"{'-' * (round(amount) < 0)}{unit}{abs(amount):,.0f}"

    def roughly(self, share: float) -> str:
        """Write three significant digits, which is all that a simulation of years can bear."""
        return self(float(f"{share * self.value:.3g}") / self.value)


def share(value: float) -> str:
    """Write a weight, or another part of a whole."""
    return f"{value:z,.2%}" if math.isfinite(value) else NOTHING


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def span(index: pd.Index) -> str:
    return f"{row_name(index[0])} to {row_name(index[-1])}"
