"""Saying which limits contradict each other, once the solver has found that some do."""

import math
from dataclasses import replace

import numpy as np

from .covariance import Covariance
from .limits import Limits, Rule
from .program import Objective
from .solver import Solver
from .working_set import Infeasible, Stalled, Unbounded


def explain_conflict(limits: Limits) -> str:
    """Name a smallest set of limits that cannot hold together, and what one of them could reach."""
    limits = replace(limits, max_tracking_error=None)
    if not _is_feasible(simpler := replace(limits, custom=None)):
        limits = simpler
    for rule in limits.rules:
        others = tuple(other for other in limits.rules if other is not rule)
        if not _is_feasible(simpler := replace(limits, rules=others)):
            limits = simpler
    names = [*(["your own constraints"] if limits.custom else []), *(rule.name for rule in limits.rules)]
    if not names:
        return "No weights within min_weight and max_weight sum to 1."

    rest = " and ".join(["the bounds on each asset", *names[:-1]])
    message = f"No portfolio meets {names[-1]} together with {rest}."
    if not limits.rules:
        return message
    culprit, loosened = limits.rules[-1], replace(limits, rules=limits.rules[:-1])
    least = _least(loosened, culprit)
    most = 0.0 - _least(loosened, Rule(per_weight=-culprit.per_weight))
    return f"{message} {culprit.reach.format(least=least, most=most)}"


def _is_feasible(limits: Limits) -> bool:
    return _least(limits, Rule()) != math.inf


def _least(limits: Limits, rule: Rule) -> float:
    """The least value within the limits of the quantity that a rule bounds: +inf if they conflict."""
    solver = Solver(limits, Covariance(np.broadcast_to(0.0, (len(limits.lower),) * 2)))
    try:
        weights = solver.minimize(Objective(0.0, -rule.per_weight, rule.per_trade))
    except Infeasible:
        return math.inf
    except Unbounded:
        return -math.inf
    except Stalled:
        return math.nan
    trades = 0.0 if limits.holdings is None else np.abs(weights - limits.holdings)
    value = np.sum(rule.per_weight * weights + rule.per_trade * trades)
    return round(float(value), 7) + 0.0  # adding zero turns -0 into 0
