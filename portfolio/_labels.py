"""Matching the caller's values to assets by label."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError, listing, warn

from ._holdings.holdings import Holdings

ByAsset: TypeAlias = pd.Series | Mapping[Any, float]
IncludeDelisted: TypeAlias = bool | Iterable[Hashable]

MOST_INVESTED = 1.05  # rounded weights may sum to a little over one
MOST_LEVERED = 20.0
HIGHEST_COST = 0.05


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
    if isinstance(values, Holdings):
        values = values.among(assets).weights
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


def read_weights(name: str, values: ByAsset, assets: pd.Index) -> np.ndarray:
    """Order a portfolio's weights as `by_asset` does, and warn if they look like percent or money."""
    weights = by_asset(name, values, assets)
    total, size = weights.sum(), np.abs(weights).sum()
    if total > MOST_INVESTED or size > MOST_LEVERED:
        amount = f"{total:g}" if total > MOST_INVESTED else f"{size:g} in absolute value"
        warn(f"The {name} sum to {amount}, and are taken as fractions of wealth. Write 5% as 0.05.")
    return weights


def read_costs(costs: float | ByAsset, assets: pd.Index, *, decimal: bool = True) -> np.ndarray:
    """Return each asset's cost of trading. `decimal` says that the returns are decimals, not percent."""
    if np.isscalar(costs):
        rates = np.full(len(assets), number("costs", costs))
    else:
        rates = by_asset("costs", costs, assets)
    if rates.min() < 0:
        raise InputError(f"costs must not be negative, as they are for {listing(assets[rates < 0])}.")
    if decimal and rates.max() > HIGHEST_COST:
        message = (
            f"costs={rates.max():g} means {rates.max():.0%} of the value traded. "
            "Its unit is a fraction: write 10 basis points as 0.001."
        )
        if rates.max() >= 1:
            raise InputError(message)
        warn(message)
    return rates


def excluded_assets(delisted: pd.Index, include: IncludeDelisted, assets: pd.Index) -> np.ndarray:
    """Mark the delisted assets, but for those that `include_delisted` lets in: all, none, or some by name."""
    if isinstance(include, str):
        include = [include]
    if not isinstance(include, Iterable):
        return assets.isin([] if include else delisted)
    excluded = assets.isin(delisted)
    excluded[positions("include_delisted", pd.Index(list(include)), assets)] = False
    return excluded
