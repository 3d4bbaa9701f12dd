"""The result of a backtest of the value at risk."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from monobayes._core.exceptions import listing
from monobayes.monotone._data.dates import row_name

from .coverage import BASEL_PERIODS, basel_zone, coverage_tests


@dataclass(frozen=True, eq=False, repr=False)
class RiskBacktest:
    """Forecasts of the value at risk beside what followed, as `backtest_risk` returns them.

    Attributes
    ----------
    forecasts : DataFrame (periods, 4)
        The holdings' ``return`` in each period, the ``value_at_risk`` and ``expected_shortfall`` that were
        forecast before it, and whether the value at risk was ``breached``.
    level : float
        The level of the value at risk.
    value : float or None
        The holdings' total value today, if it is known.
    warnings : DataFrame
        The ``category`` and ``message`` of each warning, by the period that was being forecast.
    settings : dict
        The options, with the seed that repeats the run.
    """

    forecasts: pd.DataFrame
    level: float
    value: float | None
    warnings: pd.DataFrame
    settings: dict[str, Any]

    @property
    def breaches(self) -> pd.DataFrame:
        """One row for each period whose loss was beyond the value at risk, by its date."""
        return self.forecasts[self.forecasts["breached"]].drop(columns="breached")

    @property
    def expected_breaches(self) -> float:
        """How many breaches a right value at risk would have had on average."""
        return len(self.forecasts) * (1 - self.level)

    @property
    def tests(self) -> pd.DataFrame:
        """The ``statistic`` and ``p_value`` of three tests. A small p-value speaks against the forecasts.

        ``kupiec`` tests the number of breaches, ``christoffersen`` whether one breach makes the next more
        likely, and ``conditional_coverage`` both at once.
        """
        return coverage_tests(self.forecasts["breached"].to_numpy(), self.level)

    @property
    def basel_zone(self) -> str:
        """The Basel Committee's "green", "yellow" or "red" for the last 250 periods."""
        return basel_zone(self.forecasts["breached"].to_numpy(), self.level)

    def __repr__(self) -> str:
        periods, breaches, p_values = self.forecasts.index, self.breaches.index, self.tests["p_value"]
        lines = [
            f"Backtest of the {100 * self.level:g}% value at risk, "
            f"{row_name(periods[0])} to {row_name(periods[-1])}",
            f"Breaches: {len(breaches)} in {len(periods):,} periods, "
            f"where {self.expected_breaches:.1f} were expected.",
            f"Kupiec's p-value is {p_values['kupiec']:.2g}, "
            f"and Christoffersen's is {p_values['christoffersen']:.2g}.",
            f"The Basel zone of the last {min(len(periods), BASEL_PERIODS)} periods is {self.basel_zone}.",
        ]
        return "\n".join(lines + [f"Breached at {listing(map(row_name, breaches))}."] * (len(breaches) > 0))
