"""The differences between ArviZ 0.23 and ArviZ 1, which holds its groups in a DataTree."""

import warnings
from functools import cache
from importlib import import_module
from importlib.metadata import version
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

InferenceData: TypeAlias = Any  # az.InferenceData, or xr.DataTree from ArviZ 1


def inference_data(groups: dict[str, xr.Dataset]) -> InferenceData:
    if version("arviz").startswith("0."):
        return import_arviz().InferenceData(**groups)
    return xr.DataTree.from_dict(dict(groups))


def group(idata: InferenceData, name: str) -> xr.Dataset:
    found = idata[name]
    return found.to_dataset() if isinstance(found, xr.DataTree) else found


def diagnose(draws: xr.DataArray, statistic: str, **options: Any) -> xr.DataArray:
    """Return ArviZ's "ess", "rhat" or "mcse" of draws over chain and draw."""
    with np.errstate(all="ignore"):  # a constant has no R-hat
        return getattr(import_arviz(), statistic)(xr.Dataset({"x": draws}), **options)["x"]


def coordinate(labels: pd.Index) -> np.ndarray:
    """Return labels in a form that ArviZ can index and save."""
    if labels.dtype.kind in "iuf" or (isinstance(labels, pd.DatetimeIndex) and labels.tz is None):
        return labels.to_numpy()
    return np.array([str(label) for label in labels], dtype=object)


@cache  # warning filters belong to the process, so touch them only once
def import_arviz() -> Any:
    """Import ArviZ quietly. Version 0.23 announces 1.0, and fails if it cannot note that in its cache."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return import_module("arviz")
        except OSError:
            from unittest.mock import patch

            with TemporaryDirectory() as folder, patch("platformdirs.user_cache_dir", return_value=folder):
                return import_module("arviz")
