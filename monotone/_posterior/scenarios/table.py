"""Scenarios as a labelled table, from checked arguments."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from monobayes._core import checks
from monobayes._core.blas import single_threaded_blas
from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._posterior.contents import Contents

from .predictive import Predictive
from .stress import FEWEST_SCENARIOS, stressed


def scenario_table(
    contents: Contents,
    count: int,
    given: pd.Series | Mapping[Hashable, float] | None,
    random_seed: checks.RandomSeed,
) -> pd.DataFrame:
    """Return what `Fit.scenarios` does."""
    count, assets = checks.count("count", count), contents.returns.columns
    with single_threaded_blas():  # the number of threads changes the order of sums
        predictive = Predictive(contents, checks.generator(random_seed))
        fixed = {} if given is None else _by_position(given, assets, predictive.floor)
        shape = max(count, FEWEST_SCENARIOS) if fixed else count, len(assets)
        blocks = predictive.blocks(shape[0], kept=len(assets))
        if fixed:
            values = stressed(contents, blocks, shape, fixed)[:count]
            np.maximum(values, predictive.floor, out=values)
        else:
            values = np.empty(shape)
            for block in blocks:
                values[block.rows] = block.returns
    return pd.DataFrame(values, pd.RangeIndex(count, name="scenario"), assets, copy=False)


def one_period_scenarios(contents: Contents, count: int, random_seed: checks.RandomSeed) -> pd.DataFrame:
    """Return scenarios of a single period, whose moments are the fit's whatever its horizon."""
    one_period = replace(contents, forecast=replace(contents.volatility, horizon=1))
    return scenario_table(one_period, count, None, random_seed)


def historical_scenarios(contents: Contents) -> pd.DataFrame:
    """Return the history with its gaps filled, and rescaled to the forecast's volatilities if it has one."""
    history, volatility = contents.imputed.draw, contents.volatility
    if contents.forecast is None:
        return history
    scores = volatility.standardized(history)
    offsets = (scores - scores.mean(axis=0)) / scores.std(axis=0) * np.sqrt(contents.covariance.diagonal())
    return pd.DataFrame(volatility.centre + offsets, history.index, history.columns)


def _by_position(given: object, assets: pd.Index, floor: float) -> dict[int, float]:
    if not isinstance(given, pd.Series | Mapping):
        raise InputError(f"given must be a Series or a dict keyed by asset, not {type(given).__name__}.")
    place = {name: position for position, name in enumerate(assets)}
    fixed = {}
    for name, value in given.items():
        if name not in place:
            raise InputError(
                f"given names {name!r}, which is not in the fit. The assets are {listing(assets)}."
            )
        if place[name] in fixed:
            raise InputError(f"given repeats {name}.")
        fixed[place[name]] = checks.number(f"The given return of {name}", value)
        if value < floor:
            raise InputError(
                f"The given return of {name} is {value:g}, a loss of more than everything. "
                f"Returns are fractions: write {value / 100:g} for {value:g}%."
            )
    return fixed
