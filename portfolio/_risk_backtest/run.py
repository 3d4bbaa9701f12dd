"""Forecasting the value at risk of one book before each period, from a rolling window."""

from contextlib import closing
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from monobayes._core import checks
from monobayes._core.exceptions import ConvergenceWarning, InputError, listing, warn
from monobayes._core.executors import as_executor
from monobayes._core.progress import progress
from monobayes.models._data import MIN_OBSERVATIONS
from monobayes.monotone._data.dates import row_name
from monobayes.monotone._data.validation import unusable_columns
from monobayes.portfolio._backtest.checkpoint import Checkpoint
from monobayes.portfolio._backtest.decision import Key
from monobayes.portfolio._backtest.dispatch import run_tasks
from monobayes.portfolio._backtest.history import read_panel
from monobayes.portfolio._backtest.run import task_seed, whole_seed
from monobayes.portfolio._book import refuse_amounts
from monobayes.portfolio._holdings.holdings import Holdings
from monobayes.portfolio._labels import ByAsset, read_weights
from monobayes.portfolio._optimize.portfolio import Portfolio

from .forecast import Forecast, Task, forecast
from .result import RiskBacktest

_JOB = "value at risk"


def backtest_risk(
    returns: Any,
    weights: Portfolio | ByAsset,
    *,
    level: float = 0.99,
    window: int = 1000,
    periods: int | None = None,
    draws: int = 50,
    tune: int = 50,
    chains: int = 1,
    cores: int | None = 1,
    random_seed: checks.RandomSeed = 0,
    executor: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progressbar: bool = True,
) -> RiskBacktest:
    """Check the one-period value at risk of some holdings against the losses that followed.

    Before each period, the holdings' returns in the window are fitted with ``horizon=1``. The weights are
    the same in every period. A holding counts as cash, in the forecast and in the outcome, while it has no
    return or too few to fit.

    Parameters
    ----------
    returns : DataFrame (periods, assets)
        Simple returns in fractions. Only the held assets are used.
    weights : Holdings, Portfolio, or Series or dict by asset
        Shares of wealth. What is left over is cash, which earns nothing.
    level : float
        The level of the value at risk.
    window : int
        The number of past periods that each fit sees.
    periods : int, optional
        Test only this many of the last periods. The default is all that follow a whole window.
    draws, tune, chains, cores : int
        As in `monotone.fit`. One short chain is enough for a quantile, so its convergence is not reported.
    random_seed : int, Generator or None
        One seed gives one answer, whatever the executor.
    executor : Executor or Dask client, optional
        Where to run the fits.
    checkpoint : str or path-like, optional
        A folder that keeps each finished forecast, so that the same call resumes an interrupted run.
    progressbar : bool
        Whether to show the progress.

    Returns
    -------
    RiskBacktest
        The breaches with their dates, Kupiec's and Christoffersen's tests, and the Basel zone.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(3, 70, delistings=0, random_seed=0).returns
    >>> held = dict.fromkeys(returns, 0.3)
    >>> len(portfolio.backtest_risk(returns, held, level=0.95, window=60, progressbar=False).forecasts)
    10
    """
    panel, earned = read_panel(returns)
    held, value = _held(weights, panel.columns)
    past, earned = panel[held.index], earned[held.index]
    level, window = (
        checks.number("level", level, above=0.5, below=1),
        checks.count("window", window, least=MIN_OBSERVATIONS),
    )
    rows = _tested_rows(len(past), window, periods)
    sampler = {
        "draws": checks.count("draws", draws),
        "tune": checks.count("tune", tune, least=0),
        "chains": checks.count("chains", chains),
    }
    pool = None if executor is None else as_executor(executor)
    store = None if checkpoint is None else Checkpoint(checkpoint)
    seed = whole_seed(store.saved_seed if store and random_seed is None else random_seed)
    settings = {"measure": _JOB, "level": level, "window": window, **sampler, "random_seed": seed}
    if store:
        store.claim(settings, returns=past, earned=earned.where(past.isna()), weights=held)

    counted = earned.iloc[rows].notna()
    for place, row in enumerate(rows):
        counted.iloc[place] &= ~held.index.isin(list(unusable_columns(past.iloc[row - window : row])))
    _warn_of_uncounted(counted.loc[:, past.nunique() != 1])  # a constant price is cash by design

    def task(key: Key) -> Task:
        assets = held.index[counted.iloc[key.row - rows[0]]]
        sampling = sampler | {"cores": cores, "random_seed": task_seed(seed, key)}
        seen = past.iloc[key.row - window : key.row][assets]
        return Task(row_name(past.index[key.row]), seen, held[assets], level, sampling)

    keys = [Key(_JOB, 0, int(row)) for row in rows]
    done = {key: saved for key in keys if store and (saved := store.load_record(key, Forecast))}
    waiting = ((key, task(key)) for key in keys if key not in done)
    with (
        progress("Backtesting", len(keys), shown=progressbar, completed=len(done)) as advance,
        closing(run_tasks(waiting, pool, forecast)) as finished,
    ):
        for key, result in finished:
            if store:
                store.save(key, result)
            done[key] = result
            advance()

    table = pd.DataFrame([done[key] for key in keys], counted.index)
    table.insert(0, "return", earned.iloc[rows].where(counted, 0.0) @ held)
    table["breached"] = table["return"] < -table["value_at_risk"]
    logged = _summed_up(table.pop("warnings"))
    return RiskBacktest(table, level, value, logged, settings)


def _held(weights: Portfolio | ByAsset, assets: pd.Index) -> tuple[pd.Series, float | None]:
    value = weights.value if isinstance(weights, Holdings) else None
    weights = weights.among(assets) if isinstance(weights, Holdings) else weights
    vector = read_weights("weights", weights.weights if isinstance(weights, Portfolio) else weights, assets)
    refuse_amounts(vector)
    if not vector.any():
        raise InputError("The holdings are all cash, so there is no value at risk to check.")
    return pd.Series(vector, assets)[vector != 0], value


def _tested_rows(length: int, window: int, periods: int | None) -> np.ndarray:
    available = length - window
    if available < 1:
        raise InputError(
            f"window={window} leaves none of the {length:,} periods to test. Choose a shorter one."
        )
    count = available if periods is None else checks.count("periods", periods, most=available)
    return np.arange(length - count, length)


def _warn_of_uncounted(counted: pd.DataFrame) -> None:
    missed = (~counted).sum()
    if missed.any():
        counts = listing(f"{asset} in {count}" for asset, count in missed[missed > 0].items())
        warn(
            f"Some holdings count as cash in some of the {len(counted):,} periods, since they have no return "
            f"or too few before it: {counts}."
        )


def _summed_up(logs: pd.Series) -> pd.DataFrame:
    """Gather the fits' warnings about the data, and say in one warning what every window may have said."""
    entries = [
        (date, *entry)
        for date, log in logs.items()
        for entry in log
        if entry[0] != ConvergenceWarning.__name__
    ]
    table = pd.DataFrame(entries, columns=["date", "category", "message"]).set_index("date")
    if len(table):
        warn(
            f"The fits warned in {table.index.nunique()} of {len(logs)} windows; the result's .warnings "
            f"lists them. The first, at {row_name(table.index[0])}: {table['message'].iloc[0]}"
        )
    return table
