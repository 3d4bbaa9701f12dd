"""The strategies of a backtest: our own, the rows of the paper's table, and the caller's own."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from monobayes import models, monotone
from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._data.dates import row_name
from monobayes.monotone._data.validation import unusable_columns

from .schedule import Window

# A strategy maps a window and the keywords for `monotone.fit` to weights, a portfolio or an estimate.
Strategy: TypeAlias = Callable[[Window, dict[str, Any]], Any]
StrategyChoice: TypeAlias = str | Callable[..., Any]

SHARED_KEYWORDS = ("random_seed", "cores", "progressbar", "characteristics")


def _fit(window: Window, sampling: dict[str, Any]) -> Any:
    return monotone.fit(window.total_returns, risk_free=window.risk_free, **sampling)


def _forecast(window: Window, sampling: dict[str, Any]) -> Any:
    return _fit(window, sampling | {"horizon": window.schedule.hold})


def _equal_weights(window: Window, sampling: dict[str, Any]) -> pd.Series:
    return pd.Series(1 / window.total_returns.shape[1], index=window.total_returns.columns)


def _value_weights(window: Window, sampling: dict[str, Any]) -> pd.Series:
    sizes = window.capitalizations
    assert sizes is not None
    unusable = sizes.index[~(sizes > 0)]
    if len(unusable):
        raise InputError(
            f"capitalizations has no positive value for {listing(unusable)} at {row_name(sizes.name)}."
        )
    return sizes / sizes.sum()


def _recent_periods(window: Window) -> pd.DataFrame:
    return window.returns.iloc[-window.schedule.min_history :].dropna(axis=1)


def _common_periods(window: Window) -> pd.DataFrame:
    return window.returns[_recent_periods(window).columns].dropna()


def _full_histories(window: Window) -> pd.DataFrame:
    return window.returns.dropna(axis=1)


def _complete_data(
    block_of: Callable[[Window], pd.DataFrame], window: Window, sampling: dict[str, Any], *, factor: bool
) -> Any:
    block = block_of(window)
    block = block.drop(columns=list(unusable_columns(block)))
    if block.empty:
        raise InputError("No asset has the unbroken history that this strategy needs.")
    return monotone.factor_model(block, window.market.loc[block.index]) if factor else block.cov()


def _shrinkage(window: Window, factor: bool) -> dict[str, Any]:
    """The paper's settings, which its classical and Bayesian rows share."""
    if factor:
        return {"delta": 0.0, "factors": window.market, "shrink_factors": True}
    return {"delta": 0.2, "factors": None}


def _classical(method: Any, window: Window, sampling: dict[str, Any], *, factor: bool) -> Any:
    options = _shrinkage(window, factor)
    return monotone.mle(window.returns, method=method, random_seed=sampling["random_seed"], **options)


def _bayesian(prior: str, window: Window, sampling: dict[str, Any], *, factor: bool) -> Any:
    sparsity = models.BetaBinomial(1, 100) if factor else models.UniformModels()
    paper = {
        "prior": prior,
        "sparsity": sparsity,
        "pool": False,
        "characteristics": None,
        **_shrinkage(window, factor),
    }
    return _fit(window, sampling | paper)


NAMED: dict[str, Strategy] = {
    "default": _fit,
    "eq": _equal_weights,
    "vw": _value_weights,
    "com": partial(_complete_data, _common_periods, factor=False),
    "min": partial(_complete_data, _recent_periods, factor=False),
    "rm": partial(_complete_data, _full_histories, factor=False),
    "fmin": partial(_complete_data, _recent_periods, factor=True),
    "fcom": partial(_complete_data, _common_periods, factor=True),
    "frm": partial(_complete_data, _full_histories, factor=True),
    "ridge": partial(_classical, "ridge", factor=False),
    "bridge": partial(_bayesian, "ridge", factor=False),
    "lasso": partial(_classical, "lasso", factor=False),
    "blasso": partial(_bayesian, "lasso", factor=False),
    "bng": partial(_bayesian, "normal-gamma", factor=False),
    "fridge": partial(_classical, "ridge", factor=True),
    "bfridge": partial(_bayesian, "ridge", factor=True),
    "flasso": partial(_classical, "lasso", factor=True),
    "bflasso": partial(_bayesian, "lasso", factor=True),
    "bfng": partial(_bayesian, "normal-gamma", factor=True),
    "forecast": _forecast,
}
STRATEGIES = tuple(NAMED)


def name_strategies(
    strategies: StrategyChoice | Iterable[StrategyChoice] | Mapping[str, StrategyChoice],
    *,
    has_capitalizations: bool,
) -> dict[str, StrategyChoice]:
    """Check the caller's choices, and give each the name under which it is reported."""
    if isinstance(strategies, Mapping):
        pairs = [(str(name), choice) for name, choice in strategies.items()]
    else:
        is_one = isinstance(strategies, str) or not isinstance(strategies, Iterable)
        choices: Any = [strategies] if is_one else strategies
        pairs = [(_own_name(choice), choice) for choice in choices]
    if not pairs:
        raise InputError("strategies is empty.")
    named: dict[str, StrategyChoice] = {}
    for name, choice in pairs:
        if not callable(choice) and choice not in STRATEGIES:
            raise InputError(
                f"Unknown strategy {choice!r}. Pass a callable or one of {', '.join(STRATEGIES)}."
            )
        if choice == "vw" and not has_capitalizations:
            raise InputError("The strategy 'vw' needs capitalizations.")
        if name in named:
            raise InputError(f"Two strategies are called {name!r}. Pass a dict to give each its own name.")
        named[name] = choice
    return named


def apply_strategy(choice: StrategyChoice, window: Window, sampling: dict[str, Any]) -> Any:
    if isinstance(choice, str):
        return NAMED[choice](window, sampling)
    wanted = _open_parameters(choice).intersection(SHARED_KEYWORDS)
    keywords = {name: sampling[name] for name in wanted if name in sampling}
    return choice(window.returns, **keywords)


def _own_name(choice: Any) -> str:
    if isinstance(choice, partial):
        return _own_name(choice.func)
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)


def _open_parameters(function: Callable[..., Any]) -> set[str]:
    """The names of the parameters that the caller has not already fixed with `partial`."""
    try:
        names = set(inspect.signature(function).parameters)
    except ValueError:  # some compiled functions have no signature
        return set()
    return names - set(function.keywords) if isinstance(function, partial) else names
