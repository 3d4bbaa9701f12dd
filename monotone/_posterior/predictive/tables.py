"""From a fit's returns to the table that its model describes, and back."""

import numpy as np

from monobayes._core.exceptions import InputError
from monobayes.monotone._model.model import PanelModel
from monobayes.monotone._posterior.contents import Contents, Rescaling
from monobayes.monotone._volatility.filter import Filter


def modelled_table(contents: Contents) -> np.ndarray:
    """Return the factors and the excess returns (periods, columns), rescaled if the fit is a forecast.

    Latent factors are NaN, and so are known ones that an earlier release did not save.
    """
    shift, scale = _rescaling(contents)
    return (_excess_table(contents) - shift) / scale


def as_returns(contents: Contents, table: np.ndarray) -> np.ndarray:
    """Undo `modelled_table`, and keep the assets (periods, assets) in the caller's order."""
    shift, scale = _rescaling(contents)
    return (shift + scale * table)[:, contents.columns] + _cash(contents)


def rescaling(contents: Contents, filtered: Filter, model: PanelModel, sigma2: np.ndarray) -> Rescaling:
    """Record the filter as a line for each cell. `sigma2` (chain, draw, columns) is the model's own."""
    excess, modelled = _excess_table(contents), model.values[np.argsort(model.data.period_order)]
    shift, scale = np.zeros(excess.shape), np.ones(excess.shape)
    standard = np.zeros((3, *contents.returns.shape))
    standard[1] = 1.0
    shift[:, contents.columns], scale[:, contents.columns], _ = filtered.restored(standard)
    shift = np.where(np.isnan(excess), shift, excess - scale * modelled)
    return Rescaling(shift, scale, np.concatenate(sigma2[:, :: contents.stride, : len(model.factors)]))


def _excess_table(contents: Contents) -> np.ndarray:
    known, returns = contents.loadings.columns, contents.returns
    table = np.full((len(returns), contents.regressions.size.shape[1]), np.nan)
    if contents.known_factors is not None:
        table[:, : len(known)] = contents.known_factors[known]
    table[:, contents.columns] = returns - _cash(contents)
    return table


def _cash(contents: Contents) -> np.ndarray | float:
    return 0.0 if contents.risk_free is None else contents.risk_free.to_numpy()[:, None]


def _rescaling(contents: Contents) -> tuple[np.ndarray | float, np.ndarray | float]:
    if contents.rescaling:
        return contents.rescaling.shift, contents.rescaling.scale
    if contents.forecast:
        raise InputError(
            "This forecast was saved by an earlier release, which did not keep how it rescaled the returns. "
            "Fit the returns again."
        )
    return 0.0, 1.0
