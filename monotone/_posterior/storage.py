"""A fit as a netCDF file. docs/saved-format.md describes the layout; a change to it needs a new version."""

import ast
import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from monobayes._core.atomic import atomic_path
from monobayes._core.exceptions import InputError
from monobayes._core.executors import away_from_cluster
from monobayes.monotone._volatility.record import Feedback, Volatility

from .column_models import ColumnModels
from .column_storage import column_models, columns_group
from .contents import Choices, Contents, Imputed, Rescaling
from .draws import packed
from .format_2 import Format2Models
from .labels import index_from_json, index_to_json

FORMAT_VERSION = 3
_VERSION_KEY = "monobayes_format_version"
_FORECAST_AXES = {
    "centre": ("asset",),
    "history": ("period", "asset"),
    "weights": ("variance", "term"),
    "decays": ("average",),
    "follows": ("average",),
    "state": ("term",),
    "portfolio": ("asset",),
    "downside": (),
}
_RESCALING_AXES = ("period", "column"), ("period", "column"), ("stored_draw", "factor")


def write(contents: Contents, path: str | PathLike[str]) -> None:
    if not Path(path).parent.is_dir():
        raise InputError(f"Cannot save {path}: the folder {Path(path).parent} does not exist.")
    table, by_column, draws = ("period", "asset"), ("stored_draw", "column"), contents.regressions
    panel = xr.Dataset(
        {
            "returns": (table, contents.returns.to_numpy()),
            **{
                f"imputed_{name}": (table, part.to_numpy())
                for name, part in contents.imputed._asdict().items()
            },
            "covariance": (("asset", "asset_bis"), contents.covariance),
            "loadings": (("asset", "factor"), contents.loadings.to_numpy()),
            "period_labels": index_to_json(contents.returns.index),
            "asset_labels": index_to_json(contents.returns.columns),
            "factor_labels": index_to_json(contents.loadings.columns),
        }
    )
    if contents.risk_free is not None:
        panel["risk_free"] = "period", contents.risk_free.to_numpy()
    regressions = xr.Dataset(
        {
            "intercept": (by_column, draws.intercept),
            "variance": (by_column, draws.variance),
            "size": (by_column, draws.size.astype(np.int16)),
            "parent": ("term", draws.parent),
            "slope": ("term", draws.slope),
            "asset_column": ("asset", contents.columns),
        },
        attrs={"stride": contents.stride},
    )
    groups = {
        "/": xr.Dataset(
            attrs={_VERSION_KEY: FORMAT_VERSION, "choices": json.dumps(asdict(contents.choices))}
        ),
        "posterior": contents.posterior,
        "sample_stats": contents.sample_stats,
        "panel": panel,
        "regressions": regressions,
    }
    if contents.known_factors is not None:
        groups["known_factors"] = _known_factors_group(contents.known_factors)
    if contents.characteristics is not None:
        groups["characteristics"] = _characteristics_group(contents.characteristics)
    if isinstance(contents.column_models, Format2Models):
        groups["column_models"] = contents.column_models.group.drop_encoding()
    elif contents.column_models:
        groups["column_models"] = columns_group(contents.column_models)
    if contents.forecast:
        groups["forecast"] = _forecast_group(contents.forecast)
    if contents.rescaling:
        arrays = zip(Rescaling._fields, _RESCALING_AXES, contents.rescaling, strict=True)
        groups["rescaling"] = xr.Dataset({name: (axes, array) for name, axes, array in arrays})
    if contents.log_likelihood is not None:
        groups["log_likelihood"] = contents.log_likelihood
    checksums = {
        f"/{name}": {key: {"fletcher32": True} for key, array in group.items() if array.ndim and array.size}
        for name, group in groups.items()
        if name != "/"
    }
    # HDF5 crashes the process after a write that fails, as on a full disk, so it never sees the disk.
    with away_from_cluster():
        image = xr.DataTree.from_dict(groups).to_netcdf(engine="h5netcdf", encoding=checksums)
    with atomic_path(path) as scratch:
        scratch.write_bytes(image)


def read(path: str | PathLike[str]) -> Contents:
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}.")
    try:
        # Given a path, HDF5 would refuse a file that another process has locked.
        with (
            Path(path).open("rb") as file,
            xr.open_datatree(file, engine="h5netcdf", phony_dims="sort") as tree,
        ):
            _check_version(tree.attrs.get(_VERSION_KEY), path)
            tree.load()
            if tree.attrs[_VERSION_KEY] == 1:
                _migrate_from_1(tree)
            return _contents(tree)
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(
            f"{path} cannot be read: another program has locked it, or you lack permission."
        ) from error
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path} is not a whole monobayes fit: it is cut short, damaged or foreign."
        ) from error


def _known_factors_group(known: pd.DataFrame) -> xr.Dataset:
    return xr.Dataset(
        {"values": (("period", "factor"), known.to_numpy()), "labels": index_to_json(known.columns)}
    )


def _known_factors(group: xr.Dataset, periods: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(group["values"].values, periods, index_from_json(group["labels"].item()))


def _characteristics_group(table: pd.DataFrame) -> xr.Dataset:
    values = json.dumps([column.tolist() for _, column in table.items()])
    return xr.Dataset({"values": values, "labels": index_to_json(table.columns)})


def _characteristics(group: xr.Dataset, assets: pd.Index) -> pd.DataFrame:
    columns = json.loads(group["values"].item())
    typed = (pd.Series(values, assets, object if str in map(type, values) else float) for values in columns)
    table = pd.DataFrame(dict(enumerate(typed)), assets)
    return table.set_axis(index_from_json(group["labels"].item()), axis=1)


def _column_models(group: xr.Dataset) -> ColumnModels | Format2Models:
    """A fit of version 2 keeps that version's group, even once it has been saved again."""
    return Format2Models(group) if "outliers" in group else column_models(group)


def _forecast_group(forecast: Volatility) -> xr.Dataset:
    arrays = {"centre": forecast.centre, "history": forecast.history}
    arrays |= forecast.feedback._asdict() if forecast.feedback else {}
    return xr.Dataset(
        {name: (_FORECAST_AXES[name], array) for name, array in arrays.items()},
        attrs={"horizon": forecast.horizon},
    )


def _forecast(group: xr.Dataset) -> Volatility:
    feedback = Feedback(*(group[name].values for name in Feedback._fields))
    return Volatility(group["centre"].values, group["history"].values, int(group.attrs["horizon"]), feedback)


def _rescaling(group: xr.Dataset) -> Rescaling:
    return Rescaling(*(group[name].values for name in Rescaling._fields))


def _check_version(version: object, path: str | PathLike[str]) -> None:
    if not isinstance(version, int | np.integer):
        raise InputError(f"{path} is a netCDF file, but not a fit saved by monobayes.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format version {version}, and this monobayes reads up to {FORMAT_VERSION}. "
            "Upgrade monobayes to open it."
        )


def _migrate_from_1(tree: xr.DataTree) -> None:
    """Version 1 held the choices only as text, among the posterior's attributes."""
    text = tree["posterior"].attrs
    choices = {name: text[name] for name in ("prior", "sparsity", "errors", "factors", "engine")}
    choices |= {name: ast.literal_eval(text[name]) for name in ("delta", "pool", "half_life")}
    tree.attrs["choices"] = json.dumps(choices)


def _contents(tree: xr.DataTree) -> Contents:
    panel, stored = tree.children["panel"].dataset, tree.children["regressions"].dataset
    periods, assets, factors = (
        index_from_json(panel[f"{axis}_labels"].item()) for axis in ("period", "asset", "factor")
    )
    regressions = packed(
        *(stored[name].values for name in ("intercept", "variance", "size", "parent", "slope"))
    )
    columns = stored["asset_column"].values
    # The kernels do not check bounds.
    owners = np.repeat(np.indices(regressions.size.shape, np.int16)[1], regressions.size.ravel())
    if not (
        len(owners) == len(regressions.parent)
        and ((regressions.parent >= 0) & (regressions.parent < owners)).all()
        and ((columns >= 0) & (columns < regressions.size.shape[1])).all()
    ):
        raise ValueError("the regressions do not fit together")
    rates, models = panel.get("risk_free"), tree.children.get("column_models")
    known, traits = tree.children.get("known_factors"), tree.children.get("characteristics")
    rescaling, densities = tree.children.get("rescaling"), tree.children.get("log_likelihood")
    posterior = tree["posterior"].to_dataset()
    posterior.attrs = {name: np.asarray(value).item() for name, value in posterior.attrs.items()}
    return Contents(
        returns=pd.DataFrame(panel["returns"].values, periods, assets),
        choices=Choices(**json.loads(tree.attrs["choices"])),
        posterior=posterior,
        sample_stats=tree["sample_stats"].to_dataset(),
        covariance=panel["covariance"].values,
        loadings=pd.DataFrame(panel["loadings"].values, assets, factors),
        imputed=Imputed(
            *(pd.DataFrame(panel[f"imputed_{name}"].values, periods, assets) for name in Imputed._fields)
        ),
        regressions=regressions,
        stride=int(stored.attrs["stride"]),
        columns=columns,
        forecast=_forecast(tree.children["forecast"].dataset) if "forecast" in tree.children else None,
        risk_free=None if rates is None else pd.Series(rates.values, periods, name="risk_free"),
        column_models=None if models is None else _column_models(models.to_dataset()),
        known_factors=None if known is None else _known_factors(known.to_dataset(), periods),
        characteristics=None if traits is None else _characteristics(traits.to_dataset(), assets),
        rescaling=None if rescaling is None else _rescaling(rescaling.to_dataset()),
        log_likelihood=None if densities is None else densities.to_dataset(),
    )
