"""Telling simple returns in fractions from returns in percent and from other data."""

import numpy as np


def in_fractions(values: np.ndarray) -> bool:
    """Whether no value loses more than everything, and a typical one is below 100% in size."""
    return bool(np.nanmin(values) >= -1 and np.nanmedian(np.abs(values)) < 1)
