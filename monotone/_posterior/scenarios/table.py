"""Scenarios as a labelled table, from checked arguments."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from monobayes._core import checks
from monobayes._core.blas import single_threaded_blas
from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._data.fractions import in_fractions
from monobayes.monotone._posterior.contents import Contents

from .simulator import Simulator, draws_for
from .stress import stressed


def scenario_table(
    contents: Contents,
    count: int,
    given: pd.Series | Mapping[Hashable, float] | None,
    random_seed: checks.RandomSeed,
    assets: np.ndarray | None = None,
) -> pd.DataFrame:
    """Return what `Fit.scenarios` does, for all the assets or for those at some positions."""
    count, names = checks.count("count", count), series_names(contents)
    shown = np.arange(len(contents.columns)) if assets is None else np.sort(assets)
    fixed = {} if given is None else _by_position(given, contents)
    series = np.union1d(shown, list(fixed)).astype(int)
    with single_threaded_blas():  # the number of threads changes the order of sums
        simulator = Simulator(
            contents, series, checks.generator(random_seed), draws_for(contents, series, count)
        )
        blocks = simulator.blocks(count, kept=len(series))
        if fixed:
            targets = pd.Series(list(fixed.values()), [names[position] for position in fixed])
            parts = stressed(simulator, blocks, count, np.searchsorted(series, list(fixed)), targets)
        else:
            parts = ((block.rows, simulator.totals(block)) for block in blocks)
        values, places = np.empty((count, len(shown))), np.searchsorted(series, shown)
        for rows, totals in parts:
            values[rows] = totals[:, places]
    return pd.DataFrame(
        values, pd.RangeIndex(count, name="scenario"), contents.returns.columns[shown], copy=False
    )


def series_names(contents: Contents) -> list[Hashable]:
    """Name all that can be simulated: the assets, and then the known factors."""
    return [*contents.returns.columns, *contents.loadings.columns]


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


def _by_position(given: object, contents: Contents) -> dict[int, float]:
    if not isinstance(given, pd.Series | Mapping):
        raise InputError(f"given must be a Series or a dict keyed by asset, not {type(given).__name__}.")
    assets, factors = contents.returns.columns, contents.loadings.columns
    # An asset comes before a factor of the same name.
    place = {name: position for position, name in reversed(list(enumerate(series_names(contents))))}
    floor = -1.0 if in_fractions(contents.returns.to_numpy()) else -np.inf
    fixed = {}
    for name, value in given.items():
        if name not in place:
            raise InputError(
                f"given names {name!r}, which is not in the fit. The assets are {listing(assets)}."
                + f" The known factors are {listing(factors)}." * (len(factors) > 0)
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
