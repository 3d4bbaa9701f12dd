"""One task of a backtest: what one strategy holds after seeing one window."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from monobayes._core.exceptions import InputError
from monobayes.portfolio._labels import by_asset
from monobayes.portfolio._optimize.estimate import read_estimate
from monobayes.portfolio._optimize.optimizers import min_variance
from monobayes.portfolio._optimize.portfolio import Portfolio

from .mandate import Mandate
from .schedule import Window
from .strategies import StrategyChoice, apply_strategy
from .task_scope import task_scope


class Key(NamedTuple):
    """Which decision: `row` is the position of the first period held."""

    strategy: str
    path: int
    row: int


class Decision(NamedTuple):
    """Plain values that JSON keeps exactly. The weights follow the window's columns."""

    weights: list[float]
    predicted_volatility: float | None
    warnings: list[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Task:
    description: str
    strategy: StrategyChoice
    window: Window
    sampling: dict[str, Any]
    mandate: Mandate

    @property
    def nbytes(self) -> int:
        return 8 * self.window.total_returns.size


def decide(task: Task) -> Decision:
    try:
        with task_scope() as log:
            weights, volatility = _weights(
                apply_strategy(task.strategy, task.window, task.sampling), task.mandate
            )
        vector = by_asset("The result", weights, task.window.total_returns.columns)
    except InputError as error:
        raise InputError(f"{task.description}: {error}") from error
    except Exception as error:
        error.add_note(f"{task.description} raised this.")
        raise
    return Decision(vector.tolist(), volatility if math.isfinite(volatility) else None, log)


def _weights(result: Any, mandate: Mandate) -> tuple[Any, float]:
    """Take weights or a portfolio as they are, and turn an estimate into its minimum-variance portfolio."""
    if isinstance(result, pd.Series | Mapping):
        return result, math.nan
    if result is None or getattr(result, "ndim", None) == 1:
        raise InputError("A strategy must return weights labelled by asset, a Portfolio or an estimate.")
    if not isinstance(result, Portfolio):
        result = min_variance(result, **mandate.among(read_estimate(result).assets))
    return result.weights, result.volatility
