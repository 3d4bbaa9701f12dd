"""One regression with its priors settled, in the kernels' units and in the caller's."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import qr

from monobayes._core.arviz import coordinate
from monobayes._core.checks import number
from monobayes._core.exceptions import InputError, listing

from ._data import checked_data
from ._errors import Errors, Normal, as_errors
from ._kernels.layout import SCALARS, SHORTLIST, Floats, Ints, Record, Regression
from ._priors import Flat, Prior, as_prior
from ._sparsity import SizePrior, checked_sparsity
from ._spec import default_sigma2_prior, new_spec

LARGEST_GRAM = 2000


class Units(NamedTuple):
    """The caller's X is x_center + x_unit · the kernels', and likewise y."""

    x_center: Floats
    x_unit: Floats
    y_center: float
    y_unit: float

    def coefficients(self, level: Any, slopes: Any) -> tuple[Any, Any]:
        """Return the caller's intercept (...) and beta (..., p), from arrays or tensors."""
        beta = slopes * (self.y_unit / self.x_unit)
        return self.y_center + self.y_unit * level - (beta * self.x_center).sum(axis=-1), beta


@dataclass(frozen=True, eq=False)
class Problem:
    reg: Regression
    prior: Prior
    size_prior: SizePrior | None
    errors: Errors
    units: Units
    X: pd.DataFrame
    y: pd.Series

    @property
    def forced_dim(self) -> str:
        """The dimension of the columns that are in every model. It is "covariate" if they all are."""
        return "forced" if self.reg.spec["target"] > self.reg.spec["forced"] else "covariate"

    @property
    def candidate_dim(self) -> str:
        """The dimension of the columns under the shrinkage prior. It is "covariate" if they all are."""
        return "candidate" if self.reg.spec["forced"] > 1 else "covariate"

    @property
    def indicators(self) -> str:
        """The free variable that marks the candidates in the model. "included" covers every covariate."""
        return "candidate_included" if self.reg.spec["forced"] > 1 else "included"

    @property
    def coords(self) -> dict[str, np.ndarray]:
        names, forced = coordinate(self.X.columns), self.reg.spec["forced"] - 1
        mixed = {"forced": names[:forced], "candidate": names[forced:]} if 0 < forced < len(names) else {}
        return {"covariate": names, **mixed}


def new_problem(
    X: Any, y: Any, *, prior: Any, sparsity: Any, errors: Any, sigma2_prior: Any, intercept_prior: Any = None
) -> Problem:
    """Check a caller's regression, and standardise it: X to unit norms and y to unit variance."""
    prior, errors = as_prior(prior), as_errors(errors, panel=False)
    flat = isinstance(prior, Flat)
    sparsity = checked_sparsity(sparsity, flat=flat)
    X, y = checked_data(X, y)
    rows, columns = X.shape
    design, response = X.to_numpy(), y.to_numpy()
    # The kernels' prior on the intercept has mean zero, so y is measured from that of the caller's.
    y_center, level_sd = (
        (response.mean(), np.inf) if intercept_prior is None else _level_prior(intercept_prior)
    )
    units = Units(design.mean(axis=0), design.std(axis=0) * np.sqrt(rows), y_center, response.std())
    standardised = ((design - units.x_center) / units.x_unit).T, (response - units.y_center) / units.y_unit
    series = np.ascontiguousarray(np.vstack([np.ones(rows), *standardised]))
    if sigma2_prior is None:
        sigma2_prior = default_sigma2_prior(rows, saturated=columns >= rows and sparsity is None)
    else:
        sigma2_prior = _standardised_sigma2_prior(sigma2_prior, units)
    if flat:
        _refuse_improper(series, X.columns, proper_sigma2=sigma2_prior[1] > 0)

    forced_sd = np.append(level_sd, np.full(columns if flat else 0, np.inf))
    size_prior = sparsity._size_prior(columns, min(columns, rows - 1)) if sparsity and columns else None
    spec = new_spec(
        weights=np.ones(rows),
        forced_sd=forced_sd,
        candidates=0 if flat else columns,
        prior=prior,
        size_prior=size_prior,
        errors=errors,
        sigma2_prior=sigma2_prior,
    )
    cached = len(series) if isinstance(errors, Normal) and not spec["wide"] and columns < LARGEST_GRAM else 0
    shortlist = 1 + np.argsort(-np.abs(series[1:-1] @ series[-1]).round(6), kind="stable")[:SHORTLIST]
    reg = new_regression(spec, series, forced_sd, series[:cached] @ series.T, shortlist)
    return Problem(reg, prior, size_prior, errors, units, X, y)


def new_regression(
    spec: Record, series: Floats, forced_sd: Floats, gram: Floats, shortlist: Ints
) -> Regression:
    """Allocate the state of one chain."""
    rows, slots = spec["rows"], spec["slots"] + 1
    return Regression(
        spec=spec,
        series=series,
        weights=np.ones(rows),
        scale=np.ones(len(series)),
        forced_mean=np.zeros(len(forced_sd)),
        forced_sd=forced_sd,
        gram=gram,
        shortlist=shortlist,
        now=np.zeros(1, SCALARS)[0],
        occupant=np.zeros(slots, dtype=np.int64),
        log_local=np.zeros(slots),
        z=np.zeros(slots),
        beta=np.zeros(slots),
        residual=np.zeros(rows),
        precision=np.ones(rows),
    )


def _standardised_sigma2_prior(pair: Any, units: Units) -> tuple[float, float]:
    if np.shape(pair) != (2,):
        raise InputError(f"sigma2_prior must be a pair (a, b), not {pair!r}.")
    a, b = (0.0 if value == 0 else number("Each of sigma2_prior", value, above=0) for value in pair)
    return a, b / units.y_unit**2


def _level_prior(pair: Any) -> tuple[float, float]:
    if np.shape(pair) != (2,):
        raise InputError(f"intercept_prior must be a pair (mean, scale), not {pair!r}.")
    mean, scale = pair
    return number("intercept_prior's mean", mean), number("intercept_prior's scale", scale, above=0)


def _refuse_improper(series: Floats, names: pd.Index, *, proper_sigma2: bool) -> None:
    rows = series.shape[1]
    if rows <= len(names) + 1:
        raise InputError(
            f"The flat prior needs n > p + 1, but X has {rows} rows and {len(names)} columns. "
            "Choose a shrinkage prior."
        )
    unexplained = np.abs(qr(series.T, mode="r")[0].diagonal()) / np.linalg.norm(series, axis=1)
    if (redundant := unexplained[1:-1] < 1e-6).any():
        raise InputError(
            f"These columns of X are combinations of earlier ones: {listing(names[redundant])}. "
            "Remove them, or choose a shrinkage prior."
        )
    if unexplained[-1] < 1e-10 and not proper_sigma2:
        raise InputError("X fits y exactly, so the flat prior's posterior is improper. Set sigma2_prior.")
