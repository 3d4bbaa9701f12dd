"""Numbers as people write them on a command line: 0.04, 4% or 4%/year."""

import math
from dataclasses import dataclass

from typer import BadParameter

from monobayes._core.exceptions import InputError


def fraction(text: str) -> float | None:
    """Return the number that `text` spells, with or without a percent sign, or None if it spells none."""
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return None


def parse_fraction(text: str | float) -> float:
    if (number := fraction(str(text))) is None:
        raise BadParameter(f"{text!r} is not a number such as 0.05 or 5%.")
    return number


@dataclass(frozen=True)
class Rate:
    """A return or a volatility, which is per period unless it is yearly."""

    value: float
    yearly: bool

    def mean(self, periods_per_year: float | None) -> float:
        return self.value / self._periods(periods_per_year)

    def volatility(self, periods_per_year: float | None) -> float:
        return self.value / math.sqrt(self._periods(periods_per_year))

    def _periods(self, periods_per_year: float | None) -> float:
        if not self.yearly:
            return 1.0
        if periods_per_year is None:
            raise InputError("A rate with /year needs data with regular dates. Give the rate per period.")
        return periods_per_year


def rate(text: str) -> Rate | None:
    number = fraction(text.removesuffix("/year"))
    return None if number is None else Rate(number, text.endswith("/year"))


def parse_rate(text: str) -> Rate:
    if (found := rate(text)) is None:
        raise BadParameter(f"{text!r} is not a rate such as 0.003, 0.3% or 4%/year.")
    return found
