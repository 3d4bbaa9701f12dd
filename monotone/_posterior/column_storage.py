"""The columns' models as a netCDF group: their priors as numbers, and the data that they see."""

import json
from dataclasses import asdict

import numpy as np
import xarray as xr

from monobayes.models import Flat
from monobayes.models._errors import as_errors
from monobayes.models._priors import saved
from monobayes.models._sparsity import SizePrior
from monobayes.models._spec import PooledSigma
from monobayes.monotone._model.column_prior import ColumnPrior

from .column_models import ColumnModels

_AXES = {
    "period_order": ("period",),
    "weights": ("period",),
    "rows": ("column",),
    "scale_row": ("column",),
    "scales": ("length", "series"),
    "center": ("series",),
    "series": ("series", "period"),
    "precision": ("period",),
    "nu": ("column",),
}
_NO_SIZE_PRIOR = SizePrior(0, 0, 0.0, 0.0, 0.0)
_NOT_POOLED = PooledSigma(np.nan, np.nan, np.nan, np.nan)


def columns_group(models: ColumnModels) -> xr.Dataset:
    priors = models.priors
    variables = {f"{name}_values": (axes, getattr(models, name)) for name, axes in _AXES.items()} | {
        "forced": (("column",), [len(column.forced_sd) for column in priors]),
        "forced_mean": (("forced_term",), np.concatenate([column.forced_mean for column in priors])),
        "forced_sd": (("forced_term",), np.concatenate([column.forced_sd for column in priors])),
        "sigma2_prior": (("column", "pair"), np.array([column.sigma2 for column in priors], float)),
        "size_prior": (("column", "size_field"), [column.size_prior or _NO_SIZE_PRIOR for column in priors]),
        "pooled_sigma": (("column", "pooled_field"), [column.pooled or _NOT_POOLED for column in priors]),
        "power": (("column",), [column.power for column in priors]),
    }
    shrinkage = next((column.prior for column in priors if not isinstance(column.prior, Flat)), Flat())
    errors = json.dumps([models.errors.name, asdict(models.errors)], default=float)
    return xr.Dataset(variables, attrs={"prior": saved.to_json(shrinkage), "errors": errors})


def column_models(group: xr.Dataset) -> ColumnModels:
    errors, error_fields = json.loads(group.attrs["errors"])
    shrinkage, priors = saved.from_json(group.attrs["prior"]), []
    ends = np.cumsum(group["forced"].values)[:-1]
    forced = (np.split(group[name].values, ends) for name in ("forced_mean", "forced_sd"))
    tables = (group[name].values.tolist() for name in ("sigma2_prior", "size_prior", "pooled_sigma", "power"))
    for place, (mean, sd, sigma2, size, pooled, power) in enumerate(zip(*forced, *tables, strict=True)):
        priors.append(
            ColumnPrior(
                mean,
                sd,
                tuple(sigma2),
                pooled=None if np.isnan(pooled).any() else PooledSigma(*pooled),
                prior=shrinkage if len(sd) <= place else Flat(),
                size_prior=SizePrior(int(size[0]), int(size[1]), *size[2:]) if size[1] else None,
                power=power,
            )
        )
    return ColumnModels(
        priors,
        type(as_errors(errors, panel=True))(**error_fields),
        **{name: group[f"{name}_values"].values for name in _AXES},
    )
