"""The few statistics that tell prices from returns and percent from decimals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_ENOUGH = 250  # values of a column that settle its medians


@dataclass(frozen=True)
class Profile:
    """One entry a column. Zeros are left out, since they are the same in any unit."""

    count: NDArray[np.float64]
    negative: NDArray[np.float64]  # the share of values below zero
    size: NDArray[np.float64]  # the median absolute value
    step: NDArray[np.float64]  # the median change in log size from one value to the next

    @classmethod
    def of(cls, numbers: NDArray[np.float64]) -> "Profile":
        return cls(*np.array([_column(column) for column in numbers.T]).T)

    @property
    def steady(self) -> NDArray[np.bool_]:
        """Prices and interest rates move by a fraction of their size; returns by about all of it."""
        return self.step < 0.25

    @property
    def signed(self) -> NDArray[np.bool_]:
        """The columns that are erratic and sometimes negative, as returns are."""
        return (self.negative > 0) & ~self.steady

    def share(self, columns: NDArray[np.bool_]) -> float:
        """The share of all values that lies in some columns."""
        return float(self.count[columns].sum() / max(1, self.count.sum()))

    def typical_size(self, columns: NDArray[np.bool_]) -> float:
        """The median size among some columns, weighted by their lengths."""
        return float(np.quantile(self.size[columns], 0.5, weights=self.count[columns], method="inverted_cdf"))


def _column(values: NDArray[np.float64]) -> tuple[float, float, float, float]:
    values = values[np.abs(values) > 0]
    if len(values) < 2:
        return len(values), float((values < 0).sum()), float(np.abs(values).sum()), np.nan
    stride = max(1, len(values) // _ENOUGH)
    earlier, later = np.abs(values[:-1:stride]), np.abs(values[1::stride])
    steps = np.abs(np.log(later) - np.log(earlier))
    return len(values), np.count_nonzero(values < 0) / len(values), _middle(later), _middle(steps)


def _middle(values: NDArray[np.float64]) -> float:
    return np.sort(values)[(len(values) - 1) // 2]  # several times faster than np.median on short arrays
