"""The backtest of Gramacy and Pantaleo (2010), on any panel."""

import zlib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from monobayes import models
from monobayes._core.checks import RandomSeed, count, generator, number
from monobayes._core.exceptions import InputError, warn
from monobayes._core.executors import as_executor
from monobayes._core.progress import progress
from monobayes.monotone._data.dates import row_name
from monobayes.monotone._data.frames import as_pandas
from monobayes.monotone._data.table import float_table
from monobayes.monotone._model.characteristics import checked_characteristics
from monobayes.portfolio._labels import ByAsset, read_costs
from monobayes.portfolio._optimize.limits import Group

from .checkpoint import Checkpoint
from .decision import Decision, Key, Task
from .dispatch import run_tasks
from .history import infer_periods_per_year, read_history, read_panel
from .ledger import Ledger
from .mandate import read_mandate
from .result import Backtest, compile_backtest
from .schedule import (
    Rebalance,
    first_held_row,
    plan_rebalances,
    read_schedule,
    refuse_too_many_paths,
    window_before,
)
from .strategies import StrategyChoice, name_strategies


def backtest(
    returns: pd.DataFrame,
    *,
    strategies: StrategyChoice | Iterable[StrategyChoice] | Mapping[str, StrategyChoice] = ("default", "eq"),
    window: int | None = None,
    hold: int | None = None,
    min_history: int | None = None,
    start: Any = None,
    assets: int | None = None,
    paths: int = 1,
    market: pd.Series | None = None,
    risk_free: float | pd.Series = 0.0,
    capitalizations: pd.DataFrame | None = None,
    characteristics: Any = None,
    periods_per_year: float | None = None,
    max_weight: float | None = None,
    allow_short: bool = False,
    groups: Mapping[str, Group] | None = None,
    benchmark: ByAsset | None = None,
    max_tracking_error: float | None = None,
    costs: float | ByAsset | None = None,
    buy_and_hold: bool = True,
    delisting_return: float = 0.0,
    draws: int | None = None,
    tune: int | None = None,
    chains: int | None = None,
    cores: int | None = None,
    random_seed: RandomSeed = None,
    executor: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progressbar: bool = True,
) -> Backtest:
    """Choose portfolios from rolling windows of the past, hold them, and measure how they did.

    Parameters
    ----------
    returns : DataFrame of shape (periods, assets)
        Simple total returns as decimals, with NaN for missing. If `monotone.read_returns` made them from
        prices, wealth follows those prices across a halt.
    strategies : names or callables, or a dict that names them
        `STRATEGIES` lists the names. A callable takes a window of returns in excess of `risk_free`, and
        gives weights by asset, a `Portfolio`, or an estimate whose minimum-variance portfolio is then held.
        It is passed `random_seed`, `cores` and `progressbar` if it has parameters of those names.
    window, hold : int, optional
        How many periods a strategy sees, and how many its portfolio is held. Five years and one by default.
    min_history : int, optional
        An asset is eligible if it has this many returns in the window and has not delisted.
        A fifth of the window by default.
    start : date or row label, optional
        The first period held. By default, the one after the first full window.
    assets, paths : int
        Draw this many eligible assets afresh at each rebalance, and repeat the whole run `paths` times.
        By default there is one path, with every eligible asset.
    market : Series, optional
        The market's total return. Results are compared with it, and it is the factor of the strategies
        that use one. By default, the average of the panel's assets. A day that `returns` lacks is compounded
        into the next, with a warning.
    risk_free : float or Series
        The return on cash in each period, as a decimal.
    capitalizations : DataFrame, optional
        Market values by date and asset, for the strategy "vw".
    characteristics : Series, dict or DataFrame, optional
        As for `monotone.fit`, for the strategies "default" and "forecast". They are the same in every window.
        A callable is passed them if it has a parameter of that name.
    periods_per_year : float, optional
        By default, read from the dates.
    max_weight, allow_short, groups, benchmark, max_tracking_error
        Limits for the strategies that give an estimate, as for `min_variance`. Each window uses those
        members of a group or of the benchmark that it has, and the benchmark is rescaled to its full weight.
    costs : float, or Series or dict by asset, optional
        The cost of buying or selling, as a fraction of the value traded: 0.001 is 10 basis points.
        Returns are then net of costs, including those of the first purchase.
    buy_and_hold : bool
        Let the weights drift between rebalances. Otherwise they are restored every period.
    delisting_return : float
        What a holding earns in the period after its last return. It then turns into cash.
    draws, tune, chains : int, optional
        For the named Bayesian strategies. By default, those of `monotone.fit`.
    cores : int, optional
        For each fit. By default that of `monotone.fit`, or one with an executor.
    random_seed : int, Generator or None
        Fixes the subsets and the fits, whatever the executor. When resuming, None means the saved seed.
    executor : concurrent.futures.Executor or Dask client, optional
        Runs the windows in parallel.
    checkpoint : path, optional
        A folder that keeps each finished window, so that the same call can resume. If the data, settings
        or strategies have changed, resuming fails with an error that says which.
    progressbar : bool
        Show progress on standard error.

    Returns
    -------
    Backtest
        Each strategy's returns, wealth and weights, and a table of annualised statistics.

    Examples
    --------
    >>> from monobayes import monotone, portfolio
    >>> returns = monotone.simulate_market(assets=6, periods=84, gaps=0, random_seed=0).returns
    >>> result = portfolio.backtest(returns, strategies=["fcom", "eq"], costs=0.001, progressbar=False)
    >>> result.returns.shape
    (24, 2)
    >>> list(result.summary.index)
    ['fcom', 'eq']
    """
    store = None if checkpoint is None else Checkpoint(checkpoint)
    returns, market, risk_free, capitalizations = map(
        as_pandas, (returns, market, risk_free, capitalizations)
    )
    if store:
        store, first_read = store.as_first_read(returns=returns, market=market, risk_free=risk_free)
        returns, market, risk_free = first_read.values()
    panel, earned = read_panel(returns)
    named = name_strategies(strategies, has_capitalizations=capitalizations is not None)
    if periods_per_year is None:
        periods_per_year = infer_periods_per_year(panel.index)
    periods_per_year = number("periods_per_year", periods_per_year, above=0)
    schedule = read_schedule(
        panel, periods_per_year, window=window, hold=hold, min_history=min_history, assets=assets, paths=paths
    )
    first_row = first_held_row(panel.index, schedule, start)
    unused_rows = max(first_row - schedule.window, 0)
    history = read_history(
        panel.iloc[unused_rows:],
        earned.iloc[unused_rows:],
        periods_per_year,
        market,
        risk_free,
        capitalizations,
        calendar=float_table(returns, "returns").index,
    )

    if number("delisting_return", delisting_return) < -1:
        raise InputError(f"delisting_return is a decimal of at least -1, not {delisting_return!r}.")
    charged = 0.0 if costs is None else read_costs(costs, panel.columns)
    ledger = Ledger(history, delisting_return=delisting_return, buy_and_hold=buy_and_hold, costs=charged)
    mandate = read_mandate(
        panel.columns,
        max_weight=max_weight,
        allow_short=allow_short,
        groups=groups,
        benchmark=benchmark,
        max_tracking_error=max_tracking_error,
    )
    described = None if characteristics is None else checked_characteristics(characteristics, panel.columns)
    sampler = _given_counts(draws=(draws, 1), tune=(tune, 0), chains=(chains, 1))
    pool = None if executor is None else as_executor(executor)
    cores = count("cores", cores) if cores is not None else None if pool is None else 1
    refuse_too_many_paths(schedule, len(panel) - first_row, len(named))
    seed = whole_seed(store.saved_seed if store and random_seed is None else random_seed)
    rebalances = plan_rebalances(
        history,
        schedule,
        first_row - unused_rows,
        seed,
        needs_last_return=store is not None and store.is_format_1,
    )

    settings = {
        "strategies": list(named),
        **asdict(schedule),
        "start": row_name(panel.index[first_row]),
        "market": "the average asset" if market is None else "given",
        "periods_per_year": periods_per_year,
        **mandate.settings,
        "costs": None if costs is None else _cost_setting(charged, panel.columns),
        "buy_and_hold": bool(buy_and_hold),
        "delisting_return": float(delisting_return),
        **dict.fromkeys(["draws", "tune", "chains"]),
        **sampler,
        "random_seed": seed,
    }
    if store:
        store.claim(
            settings,
            returns=panel,
            earned=earned.where(panel.isna()),
            market=market,
            risk_free=risk_free,
            capitalizations=capitalizations,
            characteristics=described,
            strategies=named,
        )

    def make_task(key: Key, rebalance: Rebalance) -> Task:
        date = row_name(history.returns.index[key.row])
        known = {} if described is None else {"characteristics": described.iloc[rebalance.assets]}
        return Task(
            description=f"Strategy {key.strategy!r} at {date} on path {key.path}",
            strategy=named[key.strategy],
            window=window_before(rebalance, history, schedule),
            sampling={
                **sampler,
                **known,
                "cores": cores,
                "random_seed": task_seed(seed, key),
                "progressbar": False,
            },
            mandate=mandate,
        )

    wanted = {Key(name, step.path, step.held_rows.start): step for step in rebalances for name in named}
    decisions = _decide_all(wanted, make_task, pool, store, progressbar)
    result = compile_backtest(history, ledger, rebalances, decisions, settings)
    _warn_once_each(result, windows=len(rebalances))
    return result


def _cost_setting(costs: Any, assets: pd.Index) -> float | dict[str, float]:
    return float(costs[0]) if np.ptp(costs) == 0 else dict(zip(map(str, assets), costs.tolist(), strict=True))


def _given_counts(**options: tuple[int | None, int]) -> dict[str, int]:
    return {
        name: count(name, value, least=least) for name, (value, least) in options.items() if value is not None
    }


def whole_seed(random_seed: RandomSeed) -> int:
    """One integer, which can be recorded and passed back to repeat the run."""
    rng = generator(random_seed)
    return int(random_seed) if isinstance(random_seed, Integral) else int(rng.integers(2**53))


def task_seed(seed: int, key: Key) -> int:
    """A seed that depends neither on the order of the tasks nor on which other strategies run."""
    entropy = [seed, key.path, key.row, zlib.crc32(key.strategy.encode())]
    return int(np.random.SeedSequence(entropy).generate_state(1)[0])


def _decide_all(
    wanted: dict[Key, Rebalance],
    make_task: Callable[[Key, Rebalance], Task],
    executor: Executor | None,
    store: Checkpoint | None,
    progressbar: bool,
) -> dict[Key, Decision]:
    saved = {key: store.load(key, len(step.assets)) for key, step in wanted.items()} if store else {}
    decisions = {key: decision for key, decision in saved.items() if decision is not None}
    tasks = ((key, make_task(key, step)) for key, step in wanted.items() if key not in decisions)
    with (
        progress("Backtesting", len(wanted), shown=progressbar, completed=len(decisions)) as advance,
        closing(run_tasks(tasks, executor)) as finished,
    ):
        for key, decision in finished:
            if store:
                store.save(key, decision)
            decisions[key] = decision
            advance()
    return decisions


def _warn_once_each(result: Backtest, windows: int) -> None:
    """Sum up in one warning what a strategy may have said in every window."""
    for (strategy, category), logged in result.warnings.groupby(["strategy", "category"], sort=False):
        date, message = row_name(logged.index[0][-1]), logged["message"].iloc[0]
        warn(
            f"Strategy {strategy!r} warned in {logged.index.nunique()} of {windows} windows; the result's "
            f".warnings lists them. The first, at {date}: {message}",
            getattr(models, category),
        )
    ruined = result.wealth.eq(0).T.groupby("strategy", sort=False).any()
    for strategy, periods in ruined[ruined.any(axis=1)].iterrows():
        warn(
            f"Strategy {strategy!r} lost everything at {row_name(periods.idxmax())}. "
            "Its returns are NaN from then until its next rebalance, and its wealth stays at zero."
        )
