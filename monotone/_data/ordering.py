"""The panel in the order that the sampler takes it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .pattern import column_order, regression_rows


class Ordered(NamedTuple):
    """The assets in the order of their regressions, and the periods from the fullest to the emptiest."""

    values: np.ndarray  # (periods, assets), NaN where missing
    names: pd.Index
    asset_order: np.ndarray  # the caller's position of each asset
    period_order: np.ndarray
    rows: np.ndarray  # (assets,) each regression uses this many leading periods


def ordered(returns: pd.DataFrame) -> Ordered:
    assets = column_order(returns.to_numpy())
    values = returns.to_numpy()[:, assets]
    needed = regression_rows(~np.isnan(values))
    periods = np.argsort(-needed.sum(axis=1), kind="stable")
    return Ordered(values[periods], returns.columns[assets], assets, periods, needed.sum(axis=0))
