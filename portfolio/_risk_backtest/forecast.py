"""One task: the value at risk of the period after one window."""

from typing import Any, NamedTuple

import pandas as pd

from monobayes import monotone
from monobayes._core.exceptions import InputError
from monobayes.portfolio._backtest.task_scope import task_scope
from monobayes.portfolio._risk import risk

_IN_THE_TAIL = 200  # scenarios


class Task(NamedTuple):
    date: str
    window: pd.DataFrame  # of the holdings that can be fitted
    weights: pd.Series
    level: float
    sampling: dict[str, Any]

    @property
    def nbytes(self) -> int:
        return 8 * max(self.window.size, 1)


class Forecast(NamedTuple):
    """Plain values that JSON keeps exactly."""

    value_at_risk: float
    expected_shortfall: float
    warnings: list[tuple[str, str]]


def forecast(task: Task) -> Forecast:
    if task.weights.empty:
        return Forecast(0.0, 0.0, [])
    seed, scenarios = task.sampling["random_seed"], round(_IN_THE_TAIL / (1 - task.level))
    try:
        with task_scope() as log:
            fit = monotone.fit(task.window, horizon=1, progressbar=False, **task.sampling)
            result = risk(fit, task.weights, level=task.level, scenarios=scenarios, random_seed=seed)
    except InputError as error:
        raise InputError(f"The forecast for {task.date}: {error}") from error
    return Forecast(result.value_at_risk, result.expected_shortfall, log)
