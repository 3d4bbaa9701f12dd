"""Tests of a sequence of breaches, which should be independent and have the stated chance."""

import numpy as np
import pandas as pd
from scipy import special

BASEL_PERIODS = 250
_ZONES = {"green": 0.95, "yellow": 0.9999}  # the chance of no more breaches than there were is below this


def coverage_tests(breached: np.ndarray, level: float) -> pd.DataFrame:
    """Return the likelihood ratios of Kupiec (1995) and Christoffersen (1998), and their p-values."""
    kupiec = 2 * (_log_likelihood(breached) - _log_likelihood(breached, 1 - level))
    before, after = breached[:-1], breached[1:]
    independence = 2 * (
        _log_likelihood(after[before]) + _log_likelihood(after[~before]) - _log_likelihood(after)
    )
    statistics = np.maximum([kupiec, independence, kupiec + independence], 0.0)
    return pd.DataFrame(
        {"statistic": statistics, "p_value": special.chdtrc([1, 1, 2], statistics)},
        pd.Index(["kupiec", "christoffersen", "conditional_coverage"], name="test"),
    )


def basel_zone(breached: np.ndarray, level: float) -> str:
    """Grade the last 250 periods. At 99%, up to 4 breaches are green, and 10 or more are red."""
    recent = breached[-BASEL_PERIODS:]
    chance = special.bdtr(int(recent.sum()), len(recent), 1 - level) if recent.any() else 0.0
    return next((zone for zone, limit in _ZONES.items() if chance < limit), "red")


def _log_likelihood(breached: np.ndarray, chance: float | None = None) -> float:
    """Of independent breaches with this chance, or with the likeliest one."""
    hits, count = breached.sum(), len(breached)
    chance = hits / max(count, 1) if chance is None else chance
    return float(special.xlogy(hits, chance) + special.xlogy(count - hits, 1 - chance))
