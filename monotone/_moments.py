"""A labelled mean and covariance."""

import math
from typing import NamedTuple

import pandas as pd

from monobayes._core.exceptions import InputError


class Moments(NamedTuple):
    """A mean and a covariance, labelled by asset. It unpacks as ``mean, covariance``.

    Parameters
    ----------
    mean : Series, shape (m,)
        The expected return of each asset.
    covariance : DataFrame, shape (m, m)
        The covariance of the returns, over a period of the same length.
    """

    mean: pd.Series
    covariance: pd.DataFrame

    def annualize(self, periods_per_year: float) -> "Moments":
        """Scale moments per period to a year, without compounding.

        Parameters
        ----------
        periods_per_year : float
            For example, 12 for monthly returns and 252 for daily ones.

        Returns
        -------
        Moments
            The mean (m,) and the covariance (m, m), each multiplied by `periods_per_year`.
        """
        if not 0 < periods_per_year < math.inf:
            raise InputError(f"periods_per_year must be a positive number, not {periods_per_year!r}.")
        return Moments(self.mean * periods_per_year, self.covariance * periods_per_year)
