"""A labelled mean and covariance."""

import math
from typing import NamedTuple

import pandas as pd

from monobayes._core.exceptions import InputError


class Moments(NamedTuple):
    """A mean (m,) and a covariance (m, m), labelled by asset. Unpacks as ``mean, covariance``."""

    mean: pd.Series
    covariance: pd.DataFrame

    def annualize(self, periods_per_year: float) -> "Moments":
        """Scale the mean and the covariance together, without compounding."""
        if not 0 < periods_per_year < math.inf:
            raise InputError(f"periods_per_year must be a positive number, not {periods_per_year!r}.")
        return Moments(self.mean * periods_per_year, self.covariance * periods_per_year)
