"""The real panels that several benchmarks share, and a quiet way to fit them."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from monobayes import monotone

# Broad funds of stocks, bonds, commodities and property.
BASE_FUNDS = ["VTI", "VUG", "VB", "VEA", "VWO", "VGLT", "VGIT", "VCIT", "JNK", "SCHP", "IAU", "GSG", "SCHH"]


def table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0, parse_dates=True)


def monthly_funds(folder: Path) -> pd.DataFrame:
    """Compound the funds' daily returns over each month that they have in full."""
    daily = table(folder / "funds_daily.csv.gz")
    return (1 + daily.fillna(0)).resample("ME").prod().sub(1).mask(daily.isna().resample("ME").sum() > 0)


def quiet_fit(returns: pd.DataFrame, **options: Any) -> monotone.Fit:
    with warnings.catch_warnings(action="ignore"):
        return monotone.fit(returns, **{"cores": 1, "random_seed": 0, "progressbar": False} | options)
