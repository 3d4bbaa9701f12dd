"""Matching the caller's values to assets by label."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing

ByAsset: TypeAlias = pd.Series | Mapping[Any, float]


def positions(name: str, labels: pd.Index, assets: pd.Index) -> np.ndarray:
    """Find each label among the assets. A repeated or unknown label is an error."""
    if labels.has_duplicates:
        raise InputError(f"{name} repeats {listing(labels[labels.duplicated()].unique())}.")
    found = assets.get_indexer(labels)
    if (found < 0).any():
        unknown = listing(map(repr, labels[found < 0]))
        raise InputError(
            f"{name} names unknown assets: {unknown}. The assets are {listing(map(repr, assets))}."
        )
    return found


def by_asset(
    name: str, values: ByAsset, assets: pd.Index, *, default: float = 0.0, allow_infinite: bool = False
) -> np.ndarray:
    """Put labelled numbers in the order of `assets`, with `default` for those not named."""
    if not isinstance(values, pd.Series | Mapping):
        raise InputError(f"{name} must be a Series or a dict keyed by asset, not {type(values).__name__}.")
    series = values if isinstance(values, pd.Series) else pd.Series(dict(values), dtype=object)
    numbers = pd.to_numeric(series, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    unusable = np.isnan(numbers) if allow_infinite else ~np.isfinite(numbers)
    if unusable.any():
        raise InputError(f"{name} is not a finite number for {listing(series.index[unusable])}.")
    ordered = np.full(len(assets), default)
    ordered[positions(name, series.index, assets)] = numbers
    return ordered
