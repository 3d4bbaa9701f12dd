"""Telling simple returns in fractions from returns in percent and from other data."""

import numpy as np
import pandas as pd

from .dates import as_dates


def in_fractions(values: np.ndarray) -> bool:
    """Whether no value loses more than everything, and a typical one is below 100% in size."""
    return bool(np.nanmin(values) >= -1 and np.nanmedian(np.abs(values)) < 1)


def could_be_returns(table: pd.DataFrame) -> bool:
    """Whether some value is a loss, and none loses more than everything.

    Only a dated table may be in percent. Without dates, almost any measurement would pass for that.
    """
    everything = 1 if as_dates(table.index) is None else 100
    return bool(-everything <= np.nanmin(table.to_numpy()) < 0)
