"""From a caller's table and options to the model, which `fit` samples and `model` hands to PyMC."""

import math
from typing import Any, NamedTuple

import pandas as pd

from monobayes._core.exceptions import warn
from monobayes.models import StudentT

from ._data.delisting import doubtful_delistings
from ._data.rates import excess_returns
from ._data.validation import checked_returns
from ._model.model import PanelModel, new_model
from ._model.options import Options
from ._model.propriety import check_proper
from ._model.settings import Settings, checked_settings, period_weights
from ._volatility.filter import Filter


class Prepared(NamedTuple):
    filtered: Filter
    model: PanelModel


def checked(returns: Any, options: Options) -> tuple[pd.DataFrame, Settings]:
    table = checked_returns(returns, drop_unusable=options.drop_unusable)
    settings = checked_settings(table, options)
    if settings.are_returns and (doubt := doubtful_delistings(table)):
        warn(doubt)
    return table, settings


def prepared(table: pd.DataFrame, settings: Settings) -> Prepared:
    excess = table if settings.risk_free is None else excess_returns(table, settings.risk_free)
    filtered = Filter(
        excess,
        settings.known_factors,
        settings.horizon,
        period_weights(len(table), settings.half_life),
        learn_weights=settings.pool and not settings.half_life,
        # Under a t, the factors would fit a period that counts more than once exactly, and ν would collapse.
        largest_weight=1.0 if isinstance(settings.errors, StudentT) else math.inf,
    )
    model = new_model(filtered.returns, filtered.known, filtered.weights, settings)
    check_proper(model, settings)
    return Prepared(filtered, model)
